"""`select`, for the serial port. The bench's terminal always reads what it is sent."""

from fake_sys import stdin
from link import chip

POLLIN = 1
POLLOUT = 4


class poll:
    def __init__(self) -> None:
        self._events: tuple[tuple[object, int], ...] = ()

    def register(self, stream: object, mask: int) -> None:
        if self._events:
            raise NotImplementedError("the bench polls one stream for each poll object")
        self._events = ((stream, mask),)

    def ipoll(self, timeout_ms: int) -> tuple[tuple[object, int], ...]:
        if timeout_ms:
            raise NotImplementedError("the bench does not wait in poll")
        typed = chip.serial_any()
        return () if self._events[0][0] is stdin and not typed else self._events
