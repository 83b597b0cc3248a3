"""The nets between the MCU's pins and the rest of the board."""

from collections.abc import Callable
from typing import Protocol

from microevse.bench.clock import Clock
from microevse.bench.roughness import Roughness
from microevse.bench.trace import Trace
from microevse.bench.world import World


class I2cDevice(Protocol):
    def answers(self) -> bool: ...
    def write(self, data: bytes) -> None: ...
    def read(self, count: int) -> bytes: ...


class UartDevice(Protocol):
    baud: int

    def answer(self, request: bytes) -> tuple[int, bytes]:
        """The delay in µs, and the reply, which may be empty."""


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
        self.on_change: list[Callable[[], None]] = []  # the world has changed

    def world_changed(self) -> None:
        for refresh in self.on_change:
            refresh()
