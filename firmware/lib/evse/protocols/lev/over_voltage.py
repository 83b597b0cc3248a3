"""6.4.9 and DD.3.7.2: the output's voltage against the vehicle's target and limit."""

from evse.protocols.lev import faults
from evse.safety.faults import Fault
from evse.timing import Steady

# The guard trips above this after 30 ms. It is under 150 V by what the MCU's ADC may be off.
HIGHEST_MV = 148_000
HIGHEST_FOR_US = 30_000

# 1 s and 2 s, less the least that a reading lags: the stop must begin within 100 ms of those.
TARGET_MS = 980
LIMIT_MS = 1_980


class OverVoltage:
    def __init__(self) -> None:
        self._over_target = Steady(TARGET_MS)
        self._near_limit = Steady(LIMIT_MS)
        self._over_limit = Steady(LIMIT_MS)

    def step(
        self, output_mv: int, target_mv: int, limit_mv: int, rated_mv: int, elapsed_ms: int
    ) -> "Fault | None":
        """OVER_LIMIT is an emergency; the others are errors."""
        emergency_mv = limit_mv + max(1_500, limit_mv // 50)
        error_mv = min(limit_mv + 1_500, limit_mv + limit_mv * 15 // 1_000, rated_mv + 2_000)
        self._over_target.update(output_mv > target_mv + target_mv // 100, elapsed_ms)
        self._near_limit.update(output_mv > error_mv, elapsed_ms)
        if self._over_limit.update(output_mv > emergency_mv, elapsed_ms):
            return faults.OVER_LIMIT
        if self._near_limit.value:
            return faults.NEAR_LIMIT
        return faults.OVER_TARGET if self._over_target.value else None

    def reset(self) -> None:
        for steady in (self._over_target, self._near_limit, self._over_limit):
            steady.reset(False)
