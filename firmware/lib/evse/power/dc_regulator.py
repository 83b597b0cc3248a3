"""The power stage's two set-points: ramped, and trimmed by what is measured."""

from evse.power.dc_readings import DcReadings
from evse.timing import aged

# IS 17017-31, table BB.1, asks for at least 20, 100 and 200 A/s. A per second is mA per ms.
RISE_A_PER_S = 50
FALL_A_PER_S = 250
ERROR_FALL_A_PER_S = 400

SETTLED_MS = 300  # after a change, until the stage and the slow ADC have followed
TRIM_MS = 400  # the trims' time constant
MOST_VOLTAGE_TRIM_PERCENT = 2
MOST_CURRENT_TRIM_PERCENT = 5
NEAR_CEILING_PERCENT = 3  # this close, the voltage may be what holds the current down
_LONGEST_STEP_MS = 50  # a stall must not become one big step of a set-point


class Regulator:
    def __init__(self) -> None:
        self.ramp_ma = 0  # what should be flowing, voltage permitting
        self.voltage_mv = 0
        self.current_ma = 0
        self.near_ceiling = False
        self._voltage_trim_mv = 0
        self._current_trim_ma = 0
        self._settled_ms = 0

    def rest(self) -> None:
        self.ramp_ma = self._voltage_trim_mv = self._current_trim_ma = self._settled_ms = 0
        self.voltage_mv = self.current_ma = 0

    def precharge(
        self, voltage_mv: int, current_ma: int, readings: DcReadings, elapsed_ms: int
    ) -> None:
        """With the contactor open. At 1000 V a module's own error is too large to leave."""
        error_mv = voltage_mv - readings.stage_mv
        near = abs(error_mv) < voltage_mv * NEAR_CEILING_PERCENT // 100
        self._set_voltage(voltage_mv, error_mv if near else 0, min(elapsed_ms, _LONGEST_STEP_MS))
        self.current_ma = current_ma

    def end_precharge(self) -> None:
        """The trim is dropped: some of it was learnt while the voltage was still on its way."""
        self.current_ma = self._voltage_trim_mv = 0

    def ramp(self, wanted_ma: int, fall_a_per_s: int, elapsed_ms: int) -> None:
        highest_ma = self.ramp_ma + RISE_A_PER_S * min(elapsed_ms, _LONGEST_STEP_MS)
        ramp_ma = max(self.ramp_ma - fall_a_per_s * elapsed_ms, min(wanted_ma, highest_ma))
        # A power limit moves the current a little all the time, and must not hold up the trim.
        if abs(ramp_ma - self.ramp_ma) > self.ramp_ma // 500:
            self._settled_ms = 0
        self.ramp_ma = ramp_ma

    def follow(self, ceiling_mv: int, readings: DcReadings, elapsed_ms: int) -> None:
        elapsed_ms = min(elapsed_ms, _LONGEST_STEP_MS)
        self._settled_ms = aged(self._settled_ms, elapsed_ms)
        voltage_error_mv = ceiling_mv - readings.stage_mv
        current_error_ma = self.ramp_ma - readings.current_ma
        self.near_ceiling = voltage_error_mv < ceiling_mv * NEAR_CEILING_PERCENT // 100
        if not self.ramp_ma:
            # Just under the battery, since not every module can be set to no current.
            self.voltage_mv = min(ceiling_mv, readings.connector_mv) * 97 // 100
            self.current_ma = self._current_trim_ma = 0
            return

        settled = self._settled_ms >= SETTLED_MS
        most_trim_ma = self.ramp_ma * MOST_CURRENT_TRIM_PERCENT // 100 + 300
        # What the module would be short by with no trim: more than any trim, and it is the voltage.
        untrimmed_error_ma = current_error_ma + self._current_trim_ma
        held_back = settled and self.near_ceiling and untrimmed_error_ma > most_trim_ma
        if held_back:
            self._current_trim_ma -= self._current_trim_ma * elapsed_ms // TRIM_MS
        elif settled:
            self._current_trim_ma += current_error_ma * elapsed_ms // TRIM_MS
        self._current_trim_ma = max(-most_trim_ma, min(self._current_trim_ma, most_trim_ma))
        self.current_ma = max(0, self.ramp_ma + self._current_trim_ma)
        trimming = voltage_error_mv < 0 or held_back
        self._set_voltage(ceiling_mv, voltage_error_mv if trimming else 0, elapsed_ms)

    def _set_voltage(self, voltage_mv: int, error_mv: int, elapsed_ms: int) -> None:
        trim_mv = self._voltage_trim_mv + error_mv * elapsed_ms // TRIM_MS
        most_trim_mv = voltage_mv * MOST_VOLTAGE_TRIM_PERCENT // 100
        self._voltage_trim_mv = max(-most_trim_mv, min(trim_mv, most_trim_mv))
        self.voltage_mv = voltage_mv + self._voltage_trim_mv
