"""One outlet's present faults. Any of them forbids power."""

from evse.safety.faults import RESTART, RETRY, START, WHEN_GONE, Fault
from evse.timing import LONG_AGO_MS, aged

GONE_MS = 1_000
FIRST_RETRY_MS = 5_000
LONGEST_RETRY_MS = 320_000
FORGIVEN_MS = 600_000  # this long without a fault, and the retries start afresh

_SEEN = -1  # in place of a fault's age, for the step in which its cause is there


class FaultList:
    def __init__(self) -> None:
        self.gravest: Fault | None = None
        self.present: list[Fault] = []
        self._gone_ms: dict[str, int] = {}
        self._retry_ms = 0
        self._healthy_ms = LONG_AGO_MS

    def report(self, fault: Fault) -> None:
        """Say that the cause is there. Call it in every step for as long as it is."""
        if fault not in self.present:
            if fault.clears == RETRY and not self._any(RETRY):
                self._retry_ms = min(self._retry_ms * 2 or FIRST_RETRY_MS, LONGEST_RETRY_MS)
            self.present.append(fault)
            self._rank()
        self._gone_ms[fault.name] = _SEEN

    def has(self, fault: Fault) -> bool:
        return fault in self.present

    def step(self, unplugged: bool, start_pressed: bool, elapsed_ms: int) -> None:
        """Clear what its rule allows. Call it after the step's reports."""
        for index in range(len(self.present) - 1, -1, -1):
            fault = self.present[index]
            gone_ms = self._gone_ms[fault.name]
            if gone_ms == _SEEN:
                self._gone_ms[fault.name] = 0
            elif self._may_clear(fault, gone_ms, unplugged, start_pressed):
                self.present.pop(index)
                self._rank()
            else:
                self._gone_ms[fault.name] = aged(gone_ms, elapsed_ms)
        self._healthy_ms = 0 if self.present else aged(self._healthy_ms, elapsed_ms)
        if self._healthy_ms >= FORGIVEN_MS:
            self._retry_ms = 0
        elif unplugged:
            self._retry_ms = FIRST_RETRY_MS if self.present else 0

    def _may_clear(self, fault: Fault, gone_ms: int, unplugged: bool, start_pressed: bool) -> bool:
        if fault.clears == RESTART:
            return False
        if unplugged:
            return True  # the waits protect a contactor, which now has no reason to close
        if fault.clears == WHEN_GONE:
            return gone_ms >= GONE_MS
        if fault.clears == RETRY:
            return gone_ms >= self._retry_ms
        return fault.clears == START and start_pressed

    def _any(self, clears: str) -> bool:
        return any(fault.clears == clears for fault in self.present)

    def _rank(self) -> None:
        self.present.sort(key=lambda fault: fault.rank)
        self.gravest = self.present[0] if self.present else None
