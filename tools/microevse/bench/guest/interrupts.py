"""Running a handler, and the handlers of pins and of `micropython.schedule`."""

from calls import PIN_HANDLERS, SCHEDULED_HANDLER
from fake_sys import report_unhandled
from link import chip, heap_lock, heap_unlock, last_exception

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable
    from typing import Any

of_pins: "dict[int, tuple[Callable[[Any], None] | None, object]]" = {}

_RING = 32  # two entries a call, and room for one more than the soft queue holds
_scheduled: "list[Any]" = [None] * _RING
_ends = [0, 0]  # where the next is put, and taken


def schedule(function: "Callable[[Any], None]", argument: object) -> None:
    if not chip.schedule():
        raise RuntimeError("schedule queue full")
    _scheduled[_ends[0]] = function
    _scheduled[_ends[0] + 1] = argument
    _ends[0] = (_ends[0] + 2) % _RING
    chip.sleep_us(0)  # the next branch, where it runs


def run(number: int, hard: bool) -> None:
    if number == SCHEDULED_HANDLER:
        function, argument = _scheduled[_ends[1]], _scheduled[_ends[1] + 1]
        _ends[1] = (_ends[1] + 2) % _RING
    else:
        function, argument = of_pins[number - PIN_HANDLERS]
    if not call(function, argument, hard) and hard:
        of_pins[number - PIN_HANDLERS] = (None, None)


def call(function: "Callable[[Any], None] | None", argument: object, hard: bool) -> bool:
    """Run any handler, a hard one with the heap locked. Returns False if it raised."""
    if hard:
        heap_lock()
    returned = _try(function, argument)
    if hard:
        heap_unlock()
    return returned


# Apart, and with two arguments: MicroPython puts a larger call frame on the firmware's heap.
def _try(function: "Callable[[Any], None] | None", argument: object) -> bool:
    try:
        if function:
            function(argument)
    except Exception:
        _report()
        return False
    return True


def _report() -> None:
    heap_lock()
    locked = heap_unlock()  # it returns the depth that is left
    if locked:
        heap_unlock()
    report_unhandled(last_exception())
    if locked:
        heap_lock()
