"""The hardware watchdog, fed only while both the loop and the guard advance."""

from machine import WDT

from evse.safety.guard import Guard

TIMEOUT_MS = 4_000  # well over the guard's 1 s, so that a hung loop first gets a named fault
STEPS_WITHOUT_GUARD = 5


class GuardStopped(Exception):
    pass


class Watchdog:
    def __init__(self, guard: Guard) -> None:
        self._guard = guard
        self._missed_steps = 0
        self._wdt = WDT(timeout=TIMEOUT_MS)

    def feed(self) -> None:
        """Call after each step of the loop."""
        guard = self._guard
        guard.silent_us = 0
        if guard.ticked:
            guard.ticked = False
            self._missed_steps = 0
            self._wdt.feed()
            return
        self._missed_steps += 1
        if self._missed_steps >= STEPS_WITHOUT_GUARD:
            # A board with no permit line would stay live until the reset.
            raise GuardStopped("the guard's timer has stopped")
