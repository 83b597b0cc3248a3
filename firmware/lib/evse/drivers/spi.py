"""An SPI bus that the loop shares with its chips' interrupt handlers.

Handlers never nest, so they need no lock among themselves. The loop claims the bus around its own
transfers; a handler that finds it claimed leaves a note, and runs when the loop lets go.
"""

import sys

import machine
import micropython
from machine import SPI, Pin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from evse.board import Part

_FREQUENCY_HZ = 8_000_000
_HARD_HANDLERS = sys.platform == "rp2"


class SpiBus:
    def __init__(self, spec: "Part") -> None:
        sck, mosi, miso = Pin(spec["sck_pin"]), Pin(spec["mosi_pin"]), Pin(spec["miso_pin"])
        self.spi = SPI(
            spec["bus"], baudrate=_FREQUENCY_HZ, polarity=0, phase=0, sck=sck, mosi=mosi, miso=miso
        )
        self.claimed = False
        self.interrupts: list[Interrupt] = []

    def claim(self) -> None:
        self.claimed = True

    def release(self) -> None:
        self.claimed = False
        for interrupt in self.interrupts:
            if interrupt.deferred:
                interrupt.run()

    def shut_down(self) -> None:
        """At exit, since handlers outlive the program: stop them, and silence their chips."""
        self.claimed = True
        for interrupt in self.interrupts:
            interrupt.shut_down()


class Interrupt:
    """A chip's active-low interrupt line. `serve` must allocate nothing."""

    def __init__(
        self, bus: SpiBus, pin: Pin, serve: "Callable[[], None]", silence: "Callable[[], None]"
    ) -> None:
        self._bus = bus
        self._pin = pin
        self._serve = serve
        self._silence = silence
        self._handler = self._handle  # binding a method allocates
        self.deferred = False
        bus.interrupts.append(self)
        options = {"hard": True} if _HARD_HANDLERS else {}
        pin.irq(handler=self._handler, trigger=Pin.IRQ_FALLING, **options)  # pyright: ignore[reportArgumentType]

    def run(self) -> None:
        """From the loop, but as a handler: nothing may come between the handler's transfers."""
        if _HARD_HANDLERS:
            state = machine.disable_irq()
            try:
                self._handle(None)
            finally:
                machine.enable_irq(state)
        else:
            try:
                micropython.schedule(self._handler, None)
            except RuntimeError:
                pass  # the queue is full, and `deferred` stays for the next release

    def shut_down(self) -> None:
        self._pin.irq(handler=None)
        self._silence()

    def _handle(self, _pin: object) -> None:
        self.deferred = self._bus.claimed
        if not self.deferred:
            self._serve()
