"""The RP2040's timer, ADC and watchdog."""

from machine import ADC, Pin, Timer, mem32

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

I2C_TIMEOUT_US = 2_000

_REFERENCE_MV = 3_300
_WATCHDOG_CTRL_CLEAR = 0x4005B000  # CTRL at 0x40058000, through the alias that clears bits
_WATCHDOG_ENABLE = 1 << 30


class Adc:
    """`read` gives raw counts and is safe in an interrupt."""

    def __init__(self, pin: int) -> None:
        self.read = ADC(Pin(pin)).read_u16

    def to_mv(self, raw: int) -> int:
        return raw * _REFERENCE_MV // 65_535

    def from_mv(self, pin_mv: int) -> int:
        return pin_mv * 65_535 // _REFERENCE_MV


def new_timer() -> Timer:
    """Keep the result: the collector stops a timer that nothing refers to."""
    return Timer(-1)


def start_timer(timer: Timer, period_ms: int, handler: "Callable[[Timer], None]") -> None:
    timer.init(mode=Timer.PERIODIC, period=period_ms, callback=handler, hard=True)


def stop_watchdog() -> None:
    mem32[_WATCHDOG_CTRL_CLEAR] = _WATCHDOG_ENABLE
