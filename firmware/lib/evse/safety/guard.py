"""The guard: the only code that writes the power pins or reads the MCU's ADC.

It runs from a hardware timer, so it goes on when the loop is blocked. It knows no protocol.
`tick` and all that it calls are safe in a hard interrupt: they allocate nothing, and every
value in them stays under 2**30.
"""

from time import ticks_us

from machine import Pin
from micropython import const

from evse.drivers import mcu
from evse.safety.faults import GUARD_LATE, LOOP_SILENT, Fault

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from evse.board import Part

_TICK_MS = const(2)
_TICKS_MASK = const(0x3FFFFFFF)  # both ports' ticks wrap at 2**30
_LOOP_SILENT_US = const(1_000_000)
_HOLD_MS_WITHOUT_PERMIT = const(60)


class Watch:
    """Trips when its source has stayed outside a window for `confirm_us`."""

    def __init__(self, read: "Callable[[], int]", confirm_us: int) -> None:
        self.read = read
        self.confirm_us = confirm_us
        self.low, self.high = 0, -1  # an empty window, until the station arms it
        self.outside_us = confirm_us
        self.value = 0  # the last reading that was not a glitch
        self.tripped = False  # set by the guard, cleared by the loop

    def arm(self, low: int, high: int) -> None:
        self.low, self.high = low, high


class Interlock:
    """One outlet's power pins, and the watches that can turn them all off."""

    def __init__(self) -> None:
        self.outputs: list[Pin] = []
        self.watches: list[Watch] = []
        self.motors: list[Pin] = []  # the loop times these, so they must stop when it does
        self.requested = 0  # one bit for each output
        self.closed = 0
        self.tripped = False  # some watch is: a tick has no time to ask each
        self.stall: Fault | None = None  # set by the guard, cleared by the loop

    def add_output(self, pin: int) -> int:
        """Returns its bit. Add contactors first: they are switched in this order."""
        self.outputs.append(Pin(pin, Pin.OUT, value=0))
        return 1 << len(self.outputs) - 1

    def acknowledge(self, watch: Watch) -> bool:
        """From the loop: whether `watch` has tripped. That withdraws the request first."""
        if watch.tripped:
            self.requested = 0
            watch.tripped = False
            self.tripped = False  # before the search, so that a trip during it is kept
            for other in self.watches:
                if other.tripped:
                    self.tripped = True
            return True
        return watch.outside_us >= watch.confirm_us

    def acknowledge_stall(self) -> "Fault | None":
        stall = self.stall
        if stall:
            self.requested = 0
            self.stall = None
        return stall


class Guard:
    def __init__(self, permit: "Part | None") -> None:
        self.interlocks: list[Interlock] = []
        self.ticked = False  # set by the guard, cleared by the watchdog
        self.silent_us = 0  # cleared by the watchdog, on behalf of the loop
        self._permit = Pin(permit["pin"], Pin.OUT, value=0) if permit else None
        # The monostable may be 20 % short, and a tick pulses it at its end: 60 ms gives 45 ms.
        self._late_us = (permit["hold_ms"] if permit else _HOLD_MS_WITHOUT_PERMIT) * 750
        self._last_us = 0
        self._timer = mcu.new_timer()

    def start(self) -> None:
        self._last_us = ticks_us()
        self.tick(None)  # so that the loop's first step has readings
        mcu.start_timer(self._timer, _TICK_MS, self.tick)

    def shut_down(self) -> None:
        """The stall holds the coils off against a tick that is due or already queued."""
        for interlock in self.interlocks:
            interlock.stall = GUARD_LATE
            for output in interlock.outputs:
                output(0)
            interlock.closed = 0
            interlock.requested = 0
        self._timer.deinit()

    def tick(self, _timer: object) -> None:
        try:
            now_us = ticks_us()
            # Quicker than ticks_diff.
            gap_us = (now_us - self._last_us) & _TICKS_MASK  # type: ignore[operator]
            self._last_us = now_us
            stall = None
            if gap_us > self._late_us:
                stall = GUARD_LATE
                gap_us = self._late_us
            silent_us = self.silent_us
            if silent_us < _LOOP_SILENT_US:
                self.silent_us = silent_us + gap_us
            else:
                stall = LOOP_SILENT
            powered = False
            for interlock in self.interlocks:
                if _enforce(interlock, stall, gap_us):
                    powered = True
            permit = self._permit if powered else None
            if permit:
                permit(1)
                permit(0)
            self.ticked = True
        except BaseException:
            self.shut_down()  # a hard timer would stop by itself, but a soft one would go on
            raise


def _enforce(interlock: Interlock, stall: "Fault | None", gap_us: int) -> int:
    """Walk the watches and set the outputs. Returns those that are on.

    Six watches and four outputs just fit the RP2040's 250 us, so this calls no helper, not even
    `max`, and chains no comparison. Measure any change with `make benchmark`.
    """
    if stall:
        interlock.stall = stall
        if stall is LOOP_SILENT:
            for motor in interlock.motors:
                motor(0)
    closed = 0 if interlock.stall or interlock.tripped else interlock.requested
    for watch in interlock.watches:
        read = watch.read  # quicker than a method call, on MicroPython
        value = read()
        if value >= watch.low and value <= watch.high:
            watch.value = value
            if watch.outside_us:
                # Drain rather than clear: a source that is mostly outside must still trip.
                outside_us = watch.outside_us - 2 * gap_us
                watch.outside_us = outside_us if outside_us > 0 else 0
        else:
            # The first reading outside says nothing about the time before it.
            outside_us = watch.outside_us
            outside_us = outside_us + gap_us if outside_us else 1
            confirm_us = watch.confirm_us
            if outside_us < confirm_us:
                watch.outside_us = outside_us
                closed &= interlock.closed  # a doubt does not open, but it does not close
            else:
                watch.outside_us = confirm_us
                watch.value = value
                watch.tripped = True
                interlock.tripped = True
                closed = 0
    if closed != interlock.closed:
        interlock.closed = bits = closed
        if closed:
            for output in interlock.outputs:
                output(bits & 1)
                bits >>= 1
        else:  # apart, because a tick that trips has the least time to spare
            for output in interlock.outputs:
                output(0)
    return closed
