"""The serial console, beside the running loop. Neither its input nor its output ever blocks."""

import asyncio
import select
import sys

from evse.services import commands
from evse.station.station import Station

POLL_MS = 10
MAX_LINE = 120
BYTES_PER_POLL = 64  # what a 115200 baud line sends in under 6 ms
MAX_PENDING = 2_048

_CTRL_C, _BACKSPACE, _TAB, _LF, _CR, _DELETE = 3, 8, 9, 10, 13, 127
_LINE_ENDS = (_CR, _LF)


class ReplRequested(Exception):
    """Ctrl-C was typed. Whoever catches this turns the power off first."""


class Console:
    def __init__(self, station: Station) -> None:
        self._station = station
        self._readable = select.poll()
        self._readable.register(sys.stdin, select.POLLIN)
        self._writable = select.poll()
        self._writable.register(sys.stdout, select.POLLOUT)
        self._byte = bytearray(1)
        self._line = ""
        self._too_long = False
        self._after_cr = False
        self._pending = ""

    async def run(self) -> None:
        while True:
            for _ in range(BYTES_PER_POLL):
                if not _ready(self._readable):
                    break
                sys.stdin.buffer.readinto(self._byte)  # type: ignore[attr-defined]
                self._take(self._byte[0])
                if self._byte[0] in _LINE_ENDS:
                    break  # one command a turn, so that a flood cannot hold up the loop
            self._flush()
            await asyncio.sleep_ms(POLL_MS)

    def _take(self, byte: int) -> None:
        after_cr, self._after_cr = self._after_cr, byte == _CR
        if byte == _CTRL_C:
            raise ReplRequested
        if byte in _LINE_ENDS:
            if not (after_cr and byte == _LF):
                self._enter()
        elif byte in (_BACKSPACE, _DELETE):
            if self._line:
                self._line = self._line[:-1]
                self._send("\b \b")
        elif len(self._line) >= MAX_LINE:
            self._too_long = True
        else:
            # Anything but plain ASCII spoils the word that it is in, rather than vanish from it.
            char = " " if byte == _TAB else chr(byte) if 32 <= byte < _DELETE else "?"
            self._line += char
            self._send(char)

    def _enter(self) -> None:
        if self._too_long:
            answer = [f"error: a line can have {MAX_LINE} characters at most"]
        else:
            answer = commands.execute(self._station, self._line)
        self._line = ""
        self._too_long = False
        self._send("\n" + "".join(line + "\n" for line in answer))

    def _send(self, text: str) -> None:
        if len(self._pending) + len(text) <= MAX_PENDING:
            self._pending += text

    def _flush(self) -> None:
        line = None if self._pending else self._station.log.take()
        if line:
            # What is half typed is shown again below it. Noise on the wire must not hide a fault.
            self._send(("\n" if self._line else "") + line + "\n" + self._line)
        # One character at a time: a write that does not fit the USB buffer blocks for 500 ms.
        sent = 0
        while sent < min(len(self._pending), BYTES_PER_POLL) and _ready(self._writable):
            sys.stdout.write(self._pending[sent])
            sent += 1
        if sent:
            self._pending = self._pending[sent:]


def _ready(poller: "select.poll") -> bool:
    for _event in poller.ipoll(0):  # unlike `poll`, this allocates nothing
        return True
    return False
