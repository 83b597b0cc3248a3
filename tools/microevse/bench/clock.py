"""Simulated time, in whole microseconds, and what is due when."""

import heapq
import itertools
from collections.abc import Callable

_NEVER = 1 << 62


class Clock:
    def __init__(self) -> None:
        self.now_us = 0
        self.next_us = _NEVER  # time may jump to anything before this
        self._order = itertools.count()
        self._due: list[tuple[int, bool, int, Callable[[], None]]] = [(_NEVER, True, -1, _nothing)]

    def at(self, when_us: int, action: Callable[[], None] | None, *, last: bool = False) -> None:
        """`last` puts the action after the others of the same instant."""
        heapq.heappush(self._due, (when_us, last, next(self._order), action or _nothing))
        if when_us < self.next_us:
            self.next_us = when_us

    def after(self, delay_us: int, action: Callable[[], None]) -> None:
        self.at(self.now_us + delay_us, action)

    def fire_next(self) -> None:
        self.now_us, _last, _order, action = heapq.heappop(self._due)
        self.next_us = self._due[0][0]
        action()


class Delayed:
    """One pending action, which a newer one replaces."""

    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self._pending: Callable[[], None] | None = None

    def start(self, delay_us: int, action: Callable[[], None]) -> None:
        def fire() -> None:
            if self._pending is fire:
                action()

        self._pending = fire
        self._clock.after(delay_us, fire)

    def cancel(self) -> None:
        self._pending = None


def _nothing() -> None:
    pass
