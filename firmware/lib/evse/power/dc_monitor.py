"""Hold what is measured of a DC output against what was set."""

from evse.power.dc_readings import NO_CURRENT_MA, REVERSED_MV, DcReadings
from evse.power.dc_regulator import Regulator
from evse.safety import dc_faults
from evse.safety.fault_list import FaultList
from evse.timing import LONG_AGO_MS, Steady, aged

WELDED_MS = 200
NOT_CLOSED_MS = 200
SHORT_MS = 120  # volts and amperes are read in turn, so a step can look like a short for a round
SHORT_LEAST_MA = 3_000
SHORT_MOST_MILLIOHMS = 100  # the test load of IS 17017-31 is 1.2 ohms
OVER_CURRENT_MS = 500
SLOWEST_FALL_A_PER_S = 20  # what a slow module is given to follow a lower set-point
REVERSE_MS = 200
LOAD_DUMP_MS = 800
SUDDEN_MS = 200  # a battery that fills takes far longer to let the current die away
IMPOSED_MV = 1_000
NO_OUTPUT_MS = 3_000
FLOWING_MA = 2_000


class Monitor:
    def __init__(self, fault_list: FaultList, start_ms: int) -> None:
        self._faults = fault_list
        self._welded = Steady(WELDED_MS)
        self._not_closed = Steady(NOT_CLOSED_MS)
        self._shorted = Steady(SHORT_MS)
        self._over_current = Steady(OVER_CURRENT_MS)
        self._reverse = Steady(REVERSE_MS)
        self._dumped = Steady(LOAD_DUMP_MS)
        self._no_output = Steady(NO_OUTPUT_MS + start_ms)
        self._allowed_ma = 0
        self._flowed_ms = LONG_AGO_MS
        self._cut_off = False

    def contactor(self, coil: bool, readings: DcReadings, elapsed_ms: int) -> bool:
        """Returns whether the contactor has disobeyed."""
        conducts = readings.contacts_closed or abs(readings.current_ma) > FLOWING_MA
        if self._welded.update(conducts and not coil, elapsed_ms):
            self._faults.report(dc_faults.CONTACTOR_WELDED)
        if self._not_closed.update(coil and not readings.contacts_closed, elapsed_ms):
            self._faults.report(dc_faults.CONTACTOR_NOT_CLOSED)
        return bool(self._welded.value or self._not_closed.value)

    def output(
        self, regulator: Regulator, regulating: bool, readings: DcReadings, elapsed_ms: int
    ) -> bool:
        """Call while the contactor is closed. Returns whether it must open at once."""
        current_ma, ramp_ma = readings.current_ma, regulator.ramp_ma
        self._allowed_ma = max(ramp_ma, self._allowed_ma - SLOWEST_FALL_A_PER_S * elapsed_ms)
        over = current_ma > self._allowed_ma + max(self._allowed_ma // 10, FLOWING_MA)
        if self._over_current.update(over, elapsed_ms):
            self._faults.report(dc_faults.OVER_CURRENT)

        short_mv = current_ma * SHORT_MOST_MILLIOHMS // 1_000
        shorted = current_ma > SHORT_LEAST_MA and readings.connector_mv < min(short_mv, 10_000)
        if self._shorted.update(shorted, elapsed_ms):
            self._faults.report(dc_faults.OUTPUT_SHORT)

        if self._reverse.update(current_ma < -NO_CURRENT_MA, elapsed_ms):
            self._faults.report(dc_faults.REVERSE_CURRENT)
        reversed_battery = readings.connector_mv < REVERSED_MV
        if reversed_battery:
            self._faults.report(dc_faults.BATTERY_UNFIT)

        self._judge_missing_current(regulator, regulating, readings, elapsed_ms)
        return bool(
            self._over_current.value
            or self._shorted.value
            or self._reverse.value
            or reversed_battery
        )

    def _judge_missing_current(
        self, regulator: Regulator, regulating: bool, readings: DcReadings, elapsed_ms: int
    ) -> None:
        current_ma = readings.current_ma
        self._flowed_ms = 0 if current_ma > FLOWING_MA else aged(self._flowed_ms, elapsed_ms)
        starved = regulator.ramp_ma > FLOWING_MA and current_ma < NO_CURRENT_MA
        self._cut_off = starved and (self._cut_off or self._flowed_ms < SUDDEN_MS)
        imposed = readings.connector_mv > readings.stage_mv + IMPOSED_MV
        # At the voltage that it asked for, a full battery looks just like none.
        dumped = self._cut_off and regulator.near_ceiling and not (regulating or imposed)
        if self._dumped.update(dumped, elapsed_ms):
            self._faults.report(dc_faults.LOAD_DUMP)
        if self._no_output.update(starved and not regulator.near_ceiling, elapsed_ms):
            self._faults.report(dc_faults.NO_OUTPUT)

    def forget_output(self) -> None:
        self._allowed_ma = 0
        self._flowed_ms = LONG_AGO_MS
        self._cut_off = False
        for steady in (self._shorted, self._over_current, self._reverse):
            steady.reset(False)
        self._dumped.reset(False)
        self._no_output.reset(False)
