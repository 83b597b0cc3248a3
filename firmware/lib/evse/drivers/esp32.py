"""The ESP32's timer, ADC and watchdog."""

from machine import ADC, WDT, Pin, Timer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

# ESP-IDF waits in whole ticks of 10 ms, and the first may end at once. The default, 50 ms, would
# hold up the guard for longer than the permit lasts.
I2C_TIMEOUT_US = 20_000

_PARKED_WATCHDOG_MS = 24 * 3_600_000


class Adc:
    """`read` gives factory-calibrated microvolts and is safe in a handler."""

    def __init__(self, pin: int) -> None:
        self.read = ADC(Pin(pin), atten=ADC.ATTN_11DB).read_uv
        self.read()  # the first call sets up the calibration

    def to_mv(self, raw: int) -> int:
        return raw // 1_000

    def from_mv(self, pin_mv: int) -> int:
        return pin_mv * 1_000


def new_timer() -> Timer:
    return Timer(0)


def start_timer(timer: Timer, period_ms: int, handler: "Callable[[Timer], None]") -> None:
    """This port has only soft handlers: they wait for a garbage collection."""
    timer.init(mode=Timer.PERIODIC, period=period_ms, callback=handler)


def stop_watchdog() -> None:
    """It cannot be stopped here, only given a long time."""
    WDT(timeout=_PARKED_WATCHDOG_MS)
