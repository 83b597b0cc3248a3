"""The residual current monitor's self-test: inject, see the guard trip, see it recover."""

from evse.timing import aged

IDLE, INJECTING, RECOVERING, PASSED = 0, 1, 2, 3

TRIP_WITHIN_MS = 1_000  # a 100 ms pulse has proved too short for an RCM14
RECOVER_WITHIN_MS = 1_000
QUIET_MS = 50
VALID_MS = 2_000
LONGEST_STEP_MS = 40  # the guard may not have looked during a longer one: it proves no more


class RcdCheck:
    """Once started it runs to its end, so that its own trip is never taken for a real one."""

    def __init__(self) -> None:
        self.state = IDLE
        self.failed = False  # for one step
        self._answered = False
        self._state_ms = 0
        self._quiet_ms = 0

    def running(self) -> bool:
        return INJECTING <= self.state <= RECOVERING

    def start(self) -> None:
        if self.state == IDLE:
            self._enter(INJECTING)

    def forget(self) -> None:
        if self.state == PASSED:
            self._enter(IDLE)

    def step(self, tripped: bool, elapsed_ms: int) -> None:
        self.failed = False
        if self.state == IDLE:
            return
        if self.running():
            elapsed_ms = min(elapsed_ms, LONGEST_STEP_MS)
        self._state_ms = aged(self._state_ms, elapsed_ms)
        if self.state == INJECTING:
            if tripped or self._state_ms >= TRIP_WITHIN_MS:
                self._answered = tripped
                self.failed = not tripped
                self._enter(RECOVERING)
        elif self.state == RECOVERING:
            self._quiet_ms = 0 if tripped else self._quiet_ms + elapsed_ms
            if self._quiet_ms >= QUIET_MS:
                self._enter(PASSED if self._answered else IDLE)
            elif self._state_ms >= RECOVER_WITHIN_MS:
                self._enter(IDLE)  # the trip is now seen as what it is: a real one
        elif self._state_ms >= VALID_MS:
            self._enter(IDLE)

    def _enter(self, state: int) -> None:
        self.state = state
        self._state_ms = self._quiet_ms = 0
