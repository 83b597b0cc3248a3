"""The voltage of an output whose contactor has closed before the vehicle's has."""

from evse.power.dc_readings import NO_CURRENT_MA, DcReadings
from evse.timing import Steady

CREEP_MV_PER_MS = 2
HELD_ABOVE_MV = 300
HELD_ABOVE_MS = 80


class LoadSearch:
    """Holds the output near the precharge voltage, for the vehicle's contactor to close onto.

    It creeps upward, since a battery at the very same voltage would show in no reading.
    """

    def __init__(self) -> None:
        self.found = False
        self._voltage_mv = 0
        self._held_above = Steady(HELD_ABOVE_MS)

    def start(self, voltage_mv: int, found: bool) -> None:
        self._voltage_mv, self.found = voltage_mv, found
        self._held_above.reset(False)

    def step(self, open_mv: int, driving: bool, readings: DcReadings, elapsed_ms: int) -> int:
        """Returns the highest voltage to set, for as long as no load is `found`."""
        if driving:
            self._voltage_mv += CREEP_MV_PER_MS * elapsed_ms
        self._voltage_mv = min(self._voltage_mv, open_mv)
        own_mv = max(self._voltage_mv, readings.stage_mv)
        above = driving and readings.connector_mv > own_mv + HELD_ABOVE_MV
        if self._held_above.update(above, elapsed_ms) or readings.current_ma >= NO_CURRENT_MA:
            self.found = True
        return self._voltage_mv
