"""Limits on what is measured: the mains voltage, the temperature and the vehicle's current."""

from evse.timing import Steady, aged

MAINS_TOLERANCE_PERCENT = 15
MAINS_RETURN_PERCENT = 12
MAINS_SETTLE_MS = 1_000  # rides through dips and swells

# From each temperature in tenths of a degree, the percentage of the current that is left.
DERATING = ((650, 75), (720, 50), (790, 25))
DERATING_HYSTERESIS = 30
TOO_HOT = 850
COOL_AGAIN = 700
HEAT_SETTLE_MS = 200

FOLLOW_MS = 5_200  # Table 6, sequence 6, and the pilot's own delay
OVERDRAW_MS = 7_000  # 3.1 wants 5 s at least, and the meter lags
OVERDRAW_LEAST_MA = 2_000


class MainsWindow:
    def __init__(self) -> None:
        self.over = Steady(MAINS_SETTLE_MS)
        self.under = Steady(MAINS_SETTLE_MS)
        self.inside = False  # by the newest reading

    def step(self, lowest_mv: int, highest_mv: int, nominal_mv: int, elapsed_ms: int) -> None:
        outside = self.over.value or self.under.value
        margin_mv = (
            nominal_mv * (MAINS_RETURN_PERCENT if outside else MAINS_TOLERANCE_PERCENT) // 100
        )
        over = highest_mv > nominal_mv + margin_mv
        under = lowest_mv < nominal_mv - margin_mv
        self.inside = not over and not under
        self.over.update(over, elapsed_ms)
        self.under.update(under, elapsed_ms)


class Heat:
    def __init__(self) -> None:
        self.too_hot = Steady(HEAT_SETTLE_MS)
        self._stage = Steady(HEAT_SETTLE_MS, 0)

    def step(self, decicelsius: int, elapsed_ms: int) -> None:
        stage = 0
        for start, _percent in DERATING:
            margin = DERATING_HYSTERESIS if self._stage.value > stage else 0
            if decicelsius >= start - margin:
                stage += 1
        self._stage.update(stage, elapsed_ms)
        limit = COOL_AGAIN if self.too_hot.value else TOO_HOT
        self.too_hot.update(decicelsius >= limit, elapsed_ms)

    def derate(self, current_ma: int, least_ma: int) -> int:
        """Lower a current for the heat, but not under the least that a vehicle can use."""
        if self._stage.value == 0 or current_ma <= least_ma:
            return current_ma
        return max(least_ma, current_ma * DERATING[self._stage.value - 1][1] // 100)


class Overdraw:
    """Clause 3.1: a vehicle that keeps drawing over 10 %, and over 2 A, more than its offer."""

    def __init__(self) -> None:
        self.confirmed = False
        self._allowed_ma = 0
        self._lower_for_ms = 0
        self._over_ms = 0

    def forget(self) -> None:
        self._over_ms = 0

    def step(self, offer_ma: int, drawn_ma: int, elapsed_ms: int) -> None:
        self._lower_for_ms = aged(self._lower_for_ms, elapsed_ms)
        if offer_ma >= self._allowed_ma or self._lower_for_ms >= FOLLOW_MS:
            self._allowed_ma = offer_ma
            self._lower_for_ms = 0
        if drawn_ma > self._allowed_ma + max(self._allowed_ma // 10, OVERDRAW_LEAST_MA):
            self._over_ms = min(self._over_ms + elapsed_ms, OVERDRAW_MS)
        else:
            # It drains no faster than it fills, so that short dips buy the vehicle nothing.
            self._over_ms = max(self._over_ms - elapsed_ms, 0)
        self.confirmed = self._over_ms >= OVERDRAW_MS
