"""The MCU as the stand-ins in `guest/` see it: the calls that `guest/calls.py` lists.

Each call first spends its time, then acts. It takes and returns small ints, with at most one
buffer, so that it can also go through a pipe to the MicroPython process. An OSError here is an
OSError in the firmware.
"""

from collections.abc import Callable
from types import SimpleNamespace

from microevse.bench.guest.calls import BUFFER_CALLS, PLAIN_CALLS


def join_calls(*peripherals: object) -> SimpleNamespace:
    def find(name: str) -> Callable[..., int]:
        (call,) = [getattr(part, name) for part in peripherals if hasattr(part, name)]
        return call  # type: ignore[no-any-return]

    return SimpleNamespace(**{name: find(name) for name in PLAIN_CALLS + BUFFER_CALLS})
