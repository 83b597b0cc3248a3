"""Tables 1 and 2, 6.4.10.4 and 6.5.10.4: whether a transfer must end, and by which shutdown."""

from evse.power.demand import ERROR_STOP, OFF, ON, STOP
from evse.protocols.lev import faults
from evse.protocols.lev.over_voltage import OverVoltage
from evse.protocols.lev.supply import Supply
from evse.protocols.lev.vehicle import Vehicle
from evse.safety.fault_list import FaultList

MINUTE_MS = 60_000


class Shutdown:
    def __init__(self, vehicle: Vehicle, supply: Supply, fault_list: FaultList) -> None:
        self._vehicle = vehicle
        self._supply = supply
        self._faults = fault_list
        self._over_voltage = OverVoltage()
        self.reset()

    def reset(self) -> None:
        self.action = ON  # or the gravest stop so far in this transfer
        self._minutes = self._minute_ms = 0
        self._over_voltage.reset()

    def minutes_left(self) -> "int | None":
        """Of the vehicle's most charging time. A most time of 0 is taken as not given."""
        most = self._vehicle.says.most_minutes
        return max(0, most - self._minutes) if most else None

    def step(self, energised: bool, dc_mode: bool, elapsed_ms: int) -> None:
        """Call from the tests until the contactor is open. `energised`: no stop has begun."""
        supply = self._supply
        if supply.delivering:
            self._minute_ms += elapsed_ms
            self._minutes += self._minute_ms // MINUTE_MS
            self._minute_ms %= MINUTE_MS
        if energised or not supply.open:
            self._report_vehicle()
        far_over = dc_mode and supply.delivering and self._report_voltage(elapsed_ms)
        if supply.tripped or far_over or not self._vehicle.says.latched:
            self.action = OFF
        elif self._faults.gravest:
            self.action = min(self.action, ERROR_STOP)
        elif supply.held_off or self.minutes_left() == 0 or not self._vehicle.permits():
            self.action = min(self.action, STOP)

    def _report_vehicle(self) -> None:
        vehicle, fault_list = self._vehicle, self._faults
        if self._supply.pilot_tripped:
            fault_list.report(faults.PILOT_LOST)
        if not vehicle.says.latched:
            fault_list.report(faults.UNLATCHED)
        if not vehicle.complete:
            fault_list.report(faults.CAN_TIMEOUT)
        if vehicle.says.wrong_position:
            fault_list.report(faults.VEHICLE_ERROR)

    def _report_voltage(self, elapsed_ms: int) -> bool:
        """Returns whether it is an emergency."""
        vehicle, supply = self._vehicle, self._supply
        excess = self._over_voltage.step(
            supply.dc_output_mv, vehicle.target_mv, vehicle.limit_mv, supply.dc_rated_mv, elapsed_ms
        )
        if excess:
            self._faults.report(excess)
        return excess is faults.OVER_LIMIT
