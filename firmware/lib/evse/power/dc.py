"""The DC core: cable test, precharge, delivery and the three stops. It knows no protocol."""

from evse.power import dc_regulator
from evse.power.dc_load_search import LoadSearch
from evse.power.dc_monitor import Monitor
from evse.power.dc_readings import BATTERY_LEAST_MV, NO_CURRENT_MA, REVERSED_MV, DcReadings
from evse.power.dc_regulator import Regulator
from evse.power.demand import ERROR_STOP, OFF, ON, TEST, Demand
from evse.safety import dc_faults
from evse.safety.fault_list import FaultList
from evse.timing import LONG_AGO_MS, Steady, aged

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    class StageLimits(Protocol):
        @property
        def least_mv(self) -> int: ...
        @property
        def most_mv(self) -> int: ...
        @property
        def least_ma(self) -> int: ...
        @property
        def start_ms(self) -> int: ...
        @property
        def needs_battery(self) -> bool: ...


IDLE, TESTING, TESTED, PRECHARGING, CLOSING, DELIVERING, STOPPING = range(7)

REST_MS = 2_000  # between an opening and the next test, so that nothing can chatter
RELEASE_MS = 60  # for the contacts, and for the slow ADC to see it
TOUCH_SAFE_MV = 60_000

# The test source is 12 V behind 1 kilohm: a short of 1 kilohm leaves 6 V.
TEST_PASS_MV = 8_000
TEST_LEAST_MS = 300
TEST_MOST_MS = 2_000  # a vehicle's inlet may have capacitors to fill

PRECHARGE_MA = 2_000
PRECHARGE_WITHIN_MV = 3_000  # or 1 %, if that is more
PRECHARGE_UNDER_MV = 1_000  # so that nothing flows as the contacts meet
PRECHARGE_SETTLE_MS = 100
PRECHARGE_MOST_MS = 5_000
BATTERY_WAIT_MS = 1_500  # for one whose voltage was not reported to show itself

# A stop ends by opening under load if the module is slower than the standards' 100 and 200 A/s.
STOP_MA_PER_MS, STOP_MARGIN_MS = 100, 150
ERROR_MA_PER_MS, ERROR_MARGIN_MS = 200, 60


class DcCore:
    def __init__(self, stage: "StageLimits", readings: DcReadings, fault_list: FaultList) -> None:
        self.state = IDLE
        self.regulator = Regulator()
        self._stage = stage
        self._readings = readings
        self._faults = fault_list
        self._monitor = Monitor(fault_list, stage.start_ms)
        self._search = LoadSearch()
        self._matched = Steady(PRECHARGE_SETTLE_MS)
        self._state_ms = 0
        self._open_ms = LONG_AGO_MS
        self._stop_left_ms = 0
        self._power_limit_ma = 0

    def coil(self) -> bool:
        return self.state >= CLOSING

    def stage_on(self) -> bool:
        return self.state >= PRECHARGING

    def is_open(self) -> bool:
        idle = self.state == IDLE and self._open_ms >= RELEASE_MS
        return idle and not self._readings.contacts_closed

    def touch_safe(self) -> bool:
        return self.is_open() and abs(self._readings.connector_mv) <= TOUCH_SAFE_MV

    def step(self, demand: Demand, tripped: bool, fresh: bool, elapsed_ms: int) -> None:
        """`tripped`: the guard has cut the power. `fresh`: the readings can be judged."""
        self._state_ms = aged(self._state_ms, elapsed_ms)
        self._open_ms = 0 if self.coil() else aged(self._open_ms, elapsed_ms)
        disobeyed = fresh and self._monitor.contactor(self.coil(), self._readings, elapsed_ms)
        action = OFF if tripped or disobeyed else demand.action
        if self.state == IDLE:
            if action == TEST and self._open_ms >= REST_MS and self.is_open():
                self._enter(TESTING)
        elif action == OFF:
            self._enter(IDLE)
        elif self.state >= DELIVERING:
            self._deliver(demand, elapsed_ms)
        elif action < TEST:
            self._enter(IDLE)  # no current flows yet
        elif self.state == TESTING:
            self._test()
        elif self.state == TESTED:
            if action == ON:
                self._enter(PRECHARGING)
        elif self.state == PRECHARGING:
            self._precharge(demand, fresh, elapsed_ms)
        elif fresh and self._readings.contacts_closed:
            self._enter(DELIVERING)

    def _enter(self, state: int) -> None:
        self.state = state
        self._state_ms = 0
        if state == IDLE:
            self.regulator.rest()
            self._matched.reset(False)
            self._monitor.forget_output()

    def _test(self) -> None:
        """A battery on the pins passes too: a short would not leave it any voltage."""
        connector_mv = self._readings.connector_mv
        if self._state_ms < TEST_LEAST_MS:
            return
        if connector_mv >= TEST_PASS_MV:
            self._enter(TESTED)
        elif connector_mv < REVERSED_MV:
            self._faults.report(dc_faults.BATTERY_UNFIT)
        elif self._state_ms >= TEST_MOST_MS:
            self._faults.report(dc_faults.CABLE_SHORT)

    def _precharge(self, demand: Demand, fresh: bool, elapsed_ms: int) -> None:
        stage, readings = self._stage, self._readings
        if readings.connector_mv < REVERSED_MV:
            self._faults.report(dc_faults.BATTERY_UNFIT)
            return
        measured = readings.connector_mv > BATTERY_LEAST_MV
        battery_mv = readings.connector_mv if measured else demand.battery_mv
        most_mv = demand.voltage_mv if measured else demand.open_mv
        goal_mv = max(stage.least_mv, min(battery_mv, most_mv, stage.most_mv))
        current_ma = max(PRECHARGE_MA, stage.least_ma)
        self.regulator.precharge(goal_mv - PRECHARGE_UNDER_MV, current_ma, readings, elapsed_ms)
        within_mv = max(PRECHARGE_WITHIN_MV, goal_mv // 100)
        fits = not measured or abs(goal_mv - battery_mv) <= within_mv
        near = stage.needs_battery or abs(readings.stage_mv - goal_mv) <= within_mv
        waited = battery_mv > 0 or self._state_ms >= BATTERY_WAIT_MS
        ready = fits and near and waited and fresh and readings.confirmed and demand.may_close
        if self._matched.update(fits and near, elapsed_ms) and ready:
            self.regulator.end_precharge()
            self._power_limit_ma = self._allowed_by_power_ma(demand)
            # A stage that waits for a battery puts no voltage on an open output.
            self._search.start(goal_mv, measured or stage.needs_battery)
            self._enter(CLOSING)
        elif self._state_ms >= PRECHARGE_MOST_MS + stage.start_ms:
            self._faults.report(dc_faults.PRECHARGE_FAILED if fits else dc_faults.BATTERY_UNFIT)

    def _deliver(self, demand: Demand, elapsed_ms: int) -> None:
        regulator, readings = self.regulator, self._readings
        if self.state == DELIVERING and demand.action == ON:
            regulator.ramp(self._wanted_ma(demand), dc_regulator.FALL_A_PER_S, elapsed_ms)
        elif self._stop(demand.action == ERROR_STOP, elapsed_ms):
            self._enter(IDLE)
            return
        ceiling_mv = demand.voltage_mv
        if not self._search.found:
            driving = regulator.ramp_ma > 0
            ceiling_mv = self._search.step(demand.open_mv, driving, readings, elapsed_ms)
        regulator.follow(min(ceiling_mv, self._stage.most_mv), readings, elapsed_ms)
        if self._monitor.output(regulator, demand.regulating, readings, elapsed_ms):
            self._enter(IDLE)

    def _allowed_by_power_ma(self, demand: Demand) -> int:
        decivolts = max(self._readings.connector_mv, self._stage.least_mv) // 100
        return demand.power_w * 1_000 // decivolts * 10

    def _wanted_ma(self, demand: Demand) -> int:
        limit_ma = self._allowed_by_power_ma(demand)
        # Smoothed: on a resistor the voltage follows the current, and the two would hunt.
        smooth_ma = self._power_limit_ma + (limit_ma - self._power_limit_ma) // 16
        self._power_limit_ma = min(smooth_ma, limit_ma + limit_ma // 20)
        wanted_ma = min(demand.current_ma, self._power_limit_ma)
        return wanted_ma if wanted_ma >= self._stage.least_ma else 0

    def _stop(self, error: bool, elapsed_ms: int) -> bool:
        """Ramp down. Returns whether it is time to open."""
        regulator, current_ma = self.regulator, self._readings.current_ma
        if error:
            needed_ms = current_ma // ERROR_MA_PER_MS + ERROR_MARGIN_MS
        else:
            needed_ms = current_ma // STOP_MA_PER_MS + STOP_MARGIN_MS
        if self.state == DELIVERING:
            self._enter(STOPPING)
            self._stop_left_ms = needed_ms
            # Where the voltage holds the current down, the ramp must start from what flows.
            regulator.ramp_ma = max(0, min(regulator.ramp_ma, current_ma + NO_CURRENT_MA))
        else:
            self._stop_left_ms -= elapsed_ms
            if error and current_ma >= NO_CURRENT_MA:  # a normal stop may turn into an error stop
                self._stop_left_ms = min(self._stop_left_ms, needed_ms)
        fall = dc_regulator.ERROR_FALL_A_PER_S if error else dc_regulator.FALL_A_PER_S
        regulator.ramp(0, fall, elapsed_ms)
        return self._stop_left_ms <= 0 or (not regulator.ramp_ma and current_ma < NO_CURRENT_MA)
