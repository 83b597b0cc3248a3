"""Timers that are told how much time has passed, so that neither a clock nor its wrap matters."""

LONG_AGO_MS = 86_400_000


def aged(timer_ms: int, elapsed_ms: int) -> int:
    """Advance a stopwatch. It stops at a day, so it stays a small int."""
    return timer_ms + elapsed_ms if timer_ms < LONG_AGO_MS else timer_ms


class Steady:
    """A debouncer: `value` follows a reading once that has stayed the same for `settle_ms`."""

    def __init__(self, settle_ms: int, value: int = False) -> None:
        self._settle_ms = settle_ms
        self._candidate = value
        self._candidate_ms = 0
        self.value = value

    def update(self, reading: int, elapsed_ms: int) -> int:
        if reading != self._candidate:
            self._candidate = reading
            self._candidate_ms = 0
        elif reading != self.value:
            # Two readings on either side of one long step prove nothing: take three at least.
            self._candidate_ms += min(elapsed_ms, self._settle_ms // 2)
            if self._candidate_ms >= self._settle_ms:
                self.value = reading
        return self.value

    def reset(self, value: int) -> None:
        self.value = self._candidate = value
