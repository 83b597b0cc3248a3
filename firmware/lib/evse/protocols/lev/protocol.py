"""Translate between a light vehicle and a demand for power."""

from evse.net.lev_messages import AUTH_PASSED
from evse.power.demand import OFF, ON, TEST, Demand
from evse.protocols.lev import faults, pilot, sequence
from evse.protocols.lev.handshake import Handshake
from evse.protocols.lev.sequence import ENERGISED, TERMINATING, Sequence
from evse.protocols.lev.shutdown import Shutdown
from evse.protocols.lev.supply import Supply
from evse.protocols.lev.vehicle import Vehicle
from evse.safety.fault_list import FaultList
from evse.safety.faults import PILOT_SHORT
from evse.timing import LONG_AGO_MS, Steady, aged

PILOT_SETTLE_MS = 30
MATING_MS = 150  # frames from this long before B1 are the new vehicle's: the pilot is slower
AVAILABLE_HOLD_MS = 20_200  # EE.5, and the 100 ms that a value may wait for its frame
REGULATE_PERMILLE = 997  # of the target, which may be passed by no more than 1 %


class LevProtocol:
    def __init__(self, supply: Supply, fault_list: FaultList) -> None:
        self.supply = supply
        self.vehicle = Vehicle()
        self.sequence = Sequence()
        self.handshake = Handshake(self.vehicle, supply, fault_list)
        self.shutdown = Shutdown(self.vehicle, supply, fault_list)
        self.demand = Demand()
        self.dc_mode = True
        self.available_ma = 0  # as the vehicle is told
        self._faults = fault_list
        self._pilot = Steady(PILOT_SETTLE_MS, pilot.OPEN)
        self._available_ms = LONG_AGO_MS

    def holds_faults(self) -> bool:
        """What ended a transfer stays on show until the vehicle has withdrawn its permission."""
        return self.sequence.state in sequence.ENDING

    def step(self, pilot_mv: int, elapsed_ms: int) -> None:
        """Call after the vehicle has heard the step's frames."""
        state = self.sequence.state
        level = self._pilot.update(pilot.classify(pilot_mv), elapsed_ms)
        self.sequence.watch_pilot(level == pilot.OPEN, elapsed_ms)
        if level == pilot.ERROR:
            self._faults.report(PILOT_SHORT)
        self.handshake.step(state, self.dc_mode, elapsed_ms)
        if self.vehicle.reports_error() and state != "A":
            self._faults.report(faults.VEHICLE_ERROR)
        if state in ENERGISED or state in TERMINATING:
            self.shutdown.step(state in ENERGISED, self.dc_mode, elapsed_ms)
        self._set_inputs()
        self.sequence.step(elapsed_ms)
        if self.sequence.state != state:
            self._entered(state)
        self._update_available(elapsed_ms)
        self._set_demand()

    def _set_inputs(self) -> None:
        machine, vehicle, supply = self.sequence, self.vehicle, self.supply
        says, handshake = vehicle.says, self.handshake
        machine.talking, machine.complete = vehicle.talking, vehicle.complete
        machine.compatible = handshake.compatible
        machine.incompatible_ms = handshake.incompatible_ms
        machine.authenticated = handshake.authentication.status == AUTH_PASSED
        machine.rejected = handshake.authentication.refusal is not None
        machine.latched, machine.wants_dc = bool(says.latched), bool(says.wants_dc)
        machine.enabled = bool(says.charging_enabled)
        blocked = supply.held_off or supply.tripped or says.wrong_position
        machine.may_start = vehicle.permits() and not blocked
        machine.troubled = self._faults.gravest is not None
        machine.must_stop = self.shutdown.action != ON
        machine.tests_passed = supply.cable_tested if self.dc_mode else supply.ac_sound
        machine.delivering, machine.open = supply.delivering, supply.open
        if machine.state in ("A", "B1", "B2", "B3", "B4"):
            self.dc_mode = machine.wants_dc if vehicle.complete else supply.dc_rated_mv > 0

    def _entered(self, left: str) -> None:
        state = self.sequence.state
        if state == "A":
            self.vehicle.forget()
            self.handshake.forget()
        elif state == "B1" and left == "A":
            self.vehicle.forget_before(MATING_MS)
        elif state == "B1":
            self.handshake.refuse(left)
        elif state == "B2":
            self.handshake.authentication.restart()
        elif state == "E1":
            self.shutdown.reset()

    def _update_available(self, elapsed_ms: int) -> None:
        transferring = self.sequence.state in ("D1", "D2", "D3", "D4")
        self._available_ms = aged(self._available_ms, elapsed_ms) if transferring else LONG_AGO_MS
        available_ma = self.supply.dc_ma // 100 * 100
        if self._available_ms >= AVAILABLE_HOLD_MS and available_ma != self.available_ma:
            self.available_ma = available_ma
            self._available_ms = 0 if transferring else LONG_AGO_MS

    def _set_demand(self) -> None:
        demand, vehicle, supply = self.demand, self.vehicle, self.supply
        says, state = vehicle.says, self.sequence.state
        if state in TERMINATING:
            demand.action = self.shutdown.action
        elif state in ENERGISED and state != "C1":
            demand.action = TEST if state == "D1" else ON
        else:
            demand.action = OFF
        # The vehicle hears "ready" before the contactor closes.
        shown = self.sequence.state_ms >= sequence.SHOWN_MS
        demand.may_close = shown and not self.handshake.mismatch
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
        demand.open_mv = min(demand.voltage_mv, vehicle.target_mv // 10 * REGULATE_PERMILLE // 100)
        if demand.regulating:
            demand.voltage_mv = demand.open_mv
