"""The nets between the MCU's pins and the rest of the board."""

from collections.abc import Callable
from typing import Protocol

from microevse.bench.clock import Clock
from microevse.bench.roughness import Roughness
from microevse.bench.trace import Trace
from microevse.bench.world import CanOrder, World


class I2cDevice(Protocol):
    def answers(self) -> bool: ...
    def write(self, data: bytes) -> None: ...
    def read(self, count: int) -> bytes: ...


class UartDevice(Protocol):
    baud: int

    def answer(self, request: bytes) -> tuple[int, bytes]:
        """The delay in µs, and the reply, which may be empty."""


class SpiDevice(Protocol):
    def exchange(self, data: bytes, hertz: int, mode: int) -> bytes | None:
        """None while it does not drive MISO."""


class Wires:
    """The circuits hang their ends here, by pin number, and the MCU finds them."""

    def __init__(self, clock: Clock, trace: Trace, world: World, rough: Roughness) -> None:
        self.clock = clock
        self.trace = trace
        self.world = world
        self.rough = rough
        self.on_drive: dict[int, Callable[[int | None], None]] = {}  # None: no longer driven
        self.on_pwm: dict[int, Callable[[float, float], None]] = {}  # hertz, fraction high
        self.digital: dict[int, Callable[[], int]] = {}
        self.analog_mv: dict[int, Callable[[], float]] = {}
        self.i2c: dict[tuple[int, int, int], I2cDevice] = {}  # by SDA, SCL and address
        self.uart: dict[tuple[int, int], UartDevice] = {}  # by the MCU's TX and RX
        self.spi: dict[tuple[int, int, int], list[SpiDevice]] = {}  # by SCK, MOSI and MISO
        self.spi_pins: set[int] = set()  # its chips' select and interrupt lines
        self.on_edge: dict[int, Callable[[int], None]] = {}  # the MCU's pin interrupts
        self.on_can: list[Callable[[CanOrder], None]] = []  # the script sends a frame
        self.resets: dict[str, Callable[[], None]] = {}  # chips that the script can reset
        self.on_change: list[Callable[[], None]] = []  # the world has changed

    def edge(self, pin: int, level: int) -> None:
        """A circuit tells of a new level on a pin that can interrupt."""
        if pin in self.on_edge:
            self.on_edge[pin](level)

    def world_changed(self) -> None:
        for refresh in self.on_change:
            refresh()
