"""The guest's end of the pipe, on MicroPython. On CPython the bench supplies this module itself."""

import gc
import io
import sys
from array import array

import calls
import micropython

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

modules = sys.modules
heap_lock = micropython.heap_lock
heap_unlock = micropython.heap_unlock
handlers: "list[Callable[[int, bool], None]]" = []

_read = sys.stdin.buffer.readinto  # type: ignore[attr-defined]
_write = sys.stdout.buffer.write
_request = array("i", [0] * 6)
_reply = array("i", [0] * 2)
_heap_at_boot = [0]
_NOT_GIVEN = -(1 << 29)
_NAMES = calls.PLAIN_CALLS + calls.BUFFER_CALLS


def execute(name: str, namespace: "dict[str, Any]") -> None:
    """Run one of the firmware's two scripts."""
    if not _heap_at_boot[0]:
        _heap_at_boot[0] = _live_bytes()
    path = sys.argv[1] + "/" + name
    with io.open(path) as file:
        code = compile(file.read(), path, "exec")
    exec(code, namespace)


def describe(error: BaseException) -> str:
    text: Any = io.StringIO()
    sys.print_exception(error, text)
    return text.getvalue()


def last_exception() -> "Any":
    """In an `except` clause. Naming the exception with `as` would double the caller's frame."""
    return sys.exc_info()[1]


def _live_bytes() -> int:
    gc.collect()
    return gc.mem_alloc()


def _send(index: int, a: int, b: int, c: int) -> None:
    request = _request
    request[0] = index
    request[1] = (a != _NOT_GIVEN) + (b != _NOT_GIVEN) + (c != _NOT_GIVEN)
    request[2] = a
    request[3] = b
    request[4] = c
    _write(request)
    request[5] = 0


def _result() -> int:
    while _read(_reply):
        kind = _reply[0]
        value = _reply[1]
        if kind == calls.RESULT:
            return value
        if kind == calls.OS_ERROR:
            raise OSError(value)
        if kind == calls.KEYBOARD_INTERRUPT:
            raise KeyboardInterrupt
        if kind == calls.HEAP_LIVE:
            value = _live_bytes() - _heap_at_boot[0]
        elif kind == calls.HEAP_TOTAL:
            value = micropython.mem_total() & 0x3FFFFFFF  # type: ignore[attr-defined]
        else:
            handlers[0](value, kind == calls.HARD_HANDLER)
        _send(calls.DONE, value, 0, 0)
    raise SystemExit  # the bench has gone


def _plain(index: int) -> "Callable[..., int]":
    def call(a: int = _NOT_GIVEN, b: int = _NOT_GIVEN, c: int = _NOT_GIVEN) -> int:
        _send(index, a, b, c)
        return _result()

    return call


def _with_buffer(index: int) -> "Callable[..., int]":
    def call(
        buffer: bytearray, a: int = _NOT_GIVEN, b: int = _NOT_GIVEN, c: int = _NOT_GIVEN
    ) -> int:
        _request[5] = len(buffer)
        _send(index, a, b, c)
        return _exchange(index, buffer)

    return call


def _exchange(index: int, buffer: bytearray) -> int:
    if buffer:
        _write(buffer)
    result = _result()
    if buffer and _NAMES[index] in calls.FILLING_CALLS:
        _read(buffer)
    return result


class _Chip:
    def __init__(self) -> None:
        for index, name in enumerate(_NAMES):
            if name in calls.PLAIN_CALLS:
                setattr(self, name, _plain(index))
            else:
                setattr(self, name, _with_buffer(index))


chip: "Any" = _Chip()
