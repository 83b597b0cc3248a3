"""TCA9555 I/O expander, at register level."""

from collections.abc import Callable

from microevse.bench.wires import Wires

_INPUT, _OUTPUT, _POLARITY, _CONFIGURATION = 0, 2, 4, 6  # each is a pair: port 0, port 1


class Tca9555:
    def __init__(self, wires: Wires) -> None:
        self._world = wires.world
        self.pins: dict[int, Callable[[], int]] = {}  # the others have only their pull-ups
        self.power_up()

    def power_up(self) -> None:
        self._registers = bytearray((0, 0, 0xFF, 0xFF, 0, 0, 0xFF, 0xFF))
        self._pointer = 0

    def answers(self) -> bool:
        return "expander" not in self._world.failed

    def write(self, data: bytes) -> None:
        self._pointer = data[0] & 7
        for byte in data[1:]:
            if self._pointer >= _OUTPUT:
                self._registers[self._pointer] = byte
            self._pointer ^= 1

    def read(self, count: int) -> bytes:
        registers = self._registers
        outside = 0xFFFF
        for pin, level in self.pins.items():
            if not level():
                outside &= ~(1 << pin)
        for port in (0, 1):
            inputs = registers[_CONFIGURATION + port]
            levels = (outside >> 8 * port) & inputs | registers[_OUTPUT + port] & ~inputs
            registers[_INPUT + port] = levels ^ registers[_POLARITY + port] & inputs
        # A longer read alternates between the two registers of the pair.
        return bytes([registers[self._pointer ^ index & 1] for index in range(count)])
