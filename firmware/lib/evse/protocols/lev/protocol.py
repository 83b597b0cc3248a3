"""Translate between a light vehicle and a demand for power."""

from evse.net.lev_messages import AUTH_PASSED
from evse.power.demand import ERROR_STOP, OFF, ON, STOP, TEST, Demand
from evse.protocols.lev import compatibility, faults, over_voltage, pilot, sequence
from evse.protocols.lev.authentication import Authentication
from evse.protocols.lev.sequence import ENERGISED, TERMINATING, Sequence
from evse.protocols.lev.supply import Supply
from evse.protocols.lev.vehicle import Vehicle
from evse.safety.fault_list import FaultList
from evse.safety.faults import PILOT_SHORT, Fault
from evse.timing import LONG_AGO_MS, Steady, aged

PILOT_SETTLE_MS = 30
REFUSAL_MS = 2_000  # in B1, before the vehicle may try again
MISMATCH_SETTLE_MS = 500  # while charging, so that one bad frame or a dip of the mains is let pass
AVAILABLE_HOLD_MS = 20_200  # EE.5, and the 100 ms that a value may wait for its frame
REGULATE_PERMILLE = 997  # of the target, which may be passed by no more than 1 %


class LevProtocol:
    def __init__(self, supply: Supply, fault_list: FaultList) -> None:
        self.supply = supply
        self.vehicle = Vehicle()
        self.sequence = Sequence()
        self.authentication = Authentication()
        self.demand = Demand()
        self.dc_mode = True
        self.available_ma = 0  # as the vehicle is told
        self.charging_ms = 0
        self.refusal: Fault | None = None  # why the sequence went back to B1
        self.mismatch: Fault | None = None
        self._faults = fault_list
        self._pilot = Steady(PILOT_SETTLE_MS, pilot.OPEN)
        self._still_mismatched = Steady(MISMATCH_SETTLE_MS)
        self._over_voltage = over_voltage.OverVoltage()
        self._available_ms = LONG_AGO_MS
        self._stop = ON  # the gravest stop so far in this transfer

    def holds_faults(self) -> bool:
        """What ended a transfer stays on show until the vehicle has withdrawn its permission."""
        return self.sequence.state in ("C4", "D4", "E1", "E2")

    def step(self, pilot_mv: int, elapsed_ms: int) -> None:
        """Call after the vehicle has heard the step's frames."""
        state = self.sequence.state
        self._watch_pilot(pilot_mv, elapsed_ms)
        self._assess(elapsed_ms)
        if self.vehicle.reports_error() and state != "A":
            self._faults.report(faults.VEHICLE_ERROR)
        if state in ENERGISED or state in TERMINATING:
            self._stop = min(self._stop, self._stop_needed(elapsed_ms))
        self._set_inputs()
        self.sequence.step(elapsed_ms)
        if self.sequence.state != state:
            self._entered(state)
        self._update_available(elapsed_ms)
        self._set_demand()

    def _watch_pilot(self, pilot_mv: int, elapsed_ms: int) -> None:
        machine = self.sequence
        level = self._pilot.update(pilot.classify(pilot_mv), elapsed_ms)
        is_open = level == pilot.OPEN
        machine.pilot_open_ms = aged(machine.pilot_open_ms, elapsed_ms or 1) if is_open else 0
        machine.pilot_has_opened = machine.state != "A" and (machine.pilot_has_opened or is_open)
        if level == pilot.ERROR:
            self._faults.report(PILOT_SHORT)

    def _assess(self, elapsed_ms: int) -> None:
        machine, vehicle = self.sequence, self.vehicle
        state = machine.state
        handshake = state in ("B1", "B2")
        mismatch = None
        if vehicle.complete and state != "A":
            mismatch = compatibility.mismatch(vehicle.says, self.supply, handshake)
            if state in ENERGISED and vehicle.says.wants_dc != self.dc_mode:
                mismatch = faults.WRONG_MODE
        known = vehicle.complete and compatibility.all_known(vehicle.says)
        machine.compatible = known and not mismatch
        waiting = state == "B2" and not machine.compatible
        machine.incompatible_ms = machine.incompatible_ms + elapsed_ms if waiting else 0
        if state == "B2" and machine.compatible:
            self.authentication.step(vehicle, elapsed_ms)

        settled = self._still_mismatched.update(mismatch is not None, elapsed_ms)
        self.mismatch = mismatch if settled or state not in ENERGISED else None
        # In B1 a mismatch must not keep the handshake from starting.
        if self.mismatch and (state != "B1" or self.refusal):
            self._faults.report(self.mismatch)
        if self.refusal is faults.HANDSHAKE_TIMEOUT:
            if machine.compatible:
                self.refusal = None
            elif not mismatch:
                self._faults.report(faults.HANDSHAKE_TIMEOUT)
        elif self.refusal:
            self._faults.report(self.refusal)
            if machine.state_ms >= REFUSAL_MS:
                self.refusal = None

    def _stop_needed(self, elapsed_ms: int) -> int:
        """Tables 1 and 2, 6.4.10.4 and 6.5.10.4. ON for none."""
        vehicle, supply, fault_list = self.vehicle, self.supply, self._faults
        says, powered = vehicle.says, self.sequence.state in ENERGISED or not supply.open
        excess = None
        if self.dc_mode and supply.delivering:
            excess = self._over_voltage.step(
                supply.dc_output_mv,
                vehicle.target_mv,
                vehicle.limit_mv,
                supply.dc_rated_mv,
                elapsed_ms,
            )
        if excess:
            fault_list.report(excess)
        if powered and supply.pilot_tripped:
            fault_list.report(faults.PILOT_LOST)
        if powered and not says.latched:
            fault_list.report(faults.UNLATCHED)
        if supply.tripped or not says.latched or excess is faults.OVER_LIMIT:
            return OFF

        if powered and not vehicle.complete:
            fault_list.report(faults.CAN_TIMEOUT)
        if powered and says.wrong_position:
            fault_list.report(faults.VEHICLE_ERROR)
        if fault_list.gravest:
            return ERROR_STOP

        if supply.delivering:
            self.charging_ms = aged(self.charging_ms, elapsed_ms)
        # A most time of 0 is taken as not given.
        timed_out = bool(says.most_minutes) and self.charging_ms // 60_000 >= (
            says.most_minutes or 0
        )
        return STOP if timed_out or supply.held_off or not vehicle.permits() else ON

    def _set_inputs(self) -> None:
        machine, vehicle, supply = self.sequence, self.vehicle, self.supply
        says = vehicle.says
        machine.talking, machine.complete = vehicle.talking, vehicle.complete
        machine.authenticated = self.authentication.status == AUTH_PASSED
        machine.rejected = self.authentication.refusal is not None
        machine.latched, machine.wants_dc = bool(says.latched), bool(says.wants_dc)
        machine.enabled = bool(says.charging_enabled)
        blocked = supply.held_off or supply.tripped or says.wrong_position
        machine.may_start = vehicle.permits() and not blocked
        machine.troubled = self._faults.gravest is not None
        machine.must_stop = self._stop != ON
        machine.tests_passed = supply.cable_tested if self.dc_mode else supply.ac_sound
        machine.delivering, machine.open = supply.delivering, supply.open
        if machine.state in ("B1", "B2", "B3", "B4"):
            self.dc_mode = machine.wants_dc if vehicle.talking else supply.dc_rated_mv > 0

    def _entered(self, left: str) -> None:
        machine = self.sequence
        if machine.state == "A":
            self.vehicle.forget()
            self.authentication.restart()
            self.authentication.identifier = ""
            self.refusal = None
        elif machine.state == "B1":
            if left == "A":
                self.vehicle.forget_identifier()
            elif left == "B2":
                self.refusal = self.authentication.refusal or faults.HANDSHAKE_TIMEOUT
            elif left == "B3" and machine.compatible:
                self.refusal = faults.NOT_LATCHED
            if machine.rejected:
                self.vehicle.forget_identifier()
        elif machine.state == "B2":
            self.authentication.restart()
        elif machine.state in ("C1", "D1"):
            self._stop = ON
            self.charging_ms = 0
            self._over_voltage.reset()

    def _update_available(self, elapsed_ms: int) -> None:
        self._available_ms = aged(self._available_ms, elapsed_ms)
        may_change = self.sequence.state != "D3" or self._available_ms >= AVAILABLE_HOLD_MS
        available_ma = self.supply.dc_ma // 100 * 100
        if may_change and available_ma != self.available_ma:
            self.available_ma = available_ma
            self._available_ms = 0

    def _set_demand(self) -> None:
        demand, vehicle, supply, state = self.demand, self.vehicle, self.supply, self.sequence.state
        says = vehicle.says
        if state in TERMINATING:
            demand.action = self._stop
        elif state in ENERGISED and state != "C1":
            demand.action = TEST if state == "D1" else ON
        else:
            demand.action = OFF
        # The vehicle hears "ready" before the contactor closes.
        demand.may_close = self.sequence.state_ms >= sequence.SHOWN_MS
        if not self.dc_mode:
            demand.current_ma = supply.ac_ma
            return
        # A lower limit binds at once, though the vehicle may be told only later.
        demand.current_ma = min(says.request_ma or 0, self.available_ma, supply.dc_ma)
        demand.power_w = supply.dc_w
        demand.battery_mv = says.battery_mv or 0
        demand.regulating = bool(says.voltage_control)
        # BB.3: without voltage control the load sets the voltage; passing the target is an error.
        demand.voltage_mv = min(vehicle.limit_mv, supply.dc_rated_mv)
        if demand.regulating:
            regulated_mv = vehicle.target_mv // 10 * REGULATE_PERMILLE // 100
            demand.voltage_mv = min(demand.voltage_mv, regulated_mv)
