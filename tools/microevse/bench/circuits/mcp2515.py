"""An MCP2515 as the MCU meets it: chip select, the SPI instructions of section 12, and INT."""

from microevse.bench.circuits import mcp2515_layout as at
from microevse.bench.circuits.can_wire import CanWire
from microevse.bench.circuits.mcp2515_engine import Engine
from microevse.bench.wires import Wires
from microevse.boardfile import Part

_WRITE, _READ, _BIT_MODIFY = 0x02, 0x03, 0x05
_READ_STATUS, _RX_STATUS, _RESET = 0xA0, 0xB0, 0xC0
_READ_RX_BUFFER = {0x90: 0x61, 0x92: 0x66, 0x94: 0x71, 0x96: 0x76}
_LOAD_TX_BUFFER = {0x40: 0x31, 0x41: 0x36, 0x42: 0x41, 0x43: 0x46, 0x44: 0x51, 0x45: 0x56}
_BIT_MODIFIABLE = frozenset(
    (0x0C, 0x0D, *range(0x0F, 0x80, 16), *range(0x28, 0x2E), *at.TXB, *at.RXB)
)
_START_PERIODS = 128  # of the crystal, for which a reset holds the chip
_MOST_HZ = 10_000_000


class Mcp2515Chip:
    """`name` is the one that the script's `fail` and `reset` know it and its wire by."""

    def __init__(
        self, wires: Wires, spi_spec: Part, can_spec: Part, wire: CanWire, name: str
    ) -> None:
        self._wires = wires
        self._wire = wire
        self._name = name
        self._int_pin = can_spec["int_pin"]
        self._start_us = _START_PERIODS // can_spec["crystal_mhz"]
        self._int_level = 1
        self._missing = False
        self._deaf_until_us = 0
        self._taken: bytearray | None = None  # since chip select fell
        self._registers = bytearray(128)
        crystal_hz = can_spec["crystal_mhz"] * 1_000_000
        self._engine = Engine(self._registers, wire, crystal_hz, self._drive_int)
        pins = (spi_spec["sck_pin"], spi_spec["mosi_pin"], spi_spec["miso_pin"])
        wires.spi.setdefault(pins, []).append(self)
        wires.spi_pins.update((can_spec["cs_pin"], self._int_pin))
        wires.on_drive[can_spec["cs_pin"]] = self._drive_select
        wires.digital[self._int_pin] = lambda: self._int_level
        wires.on_change.append(self._refresh)
        wires.resets[name] = self.power_up

    def power_up(self) -> None:
        self._taken = None
        self._deaf_until_us = self._wires.clock.now_us + self._start_us
        self._engine.reset()

    def exchange(self, data: bytes, hertz: int, mode: int) -> bytes | None:
        taken = self._taken
        if taken is None or hertz > _MOST_HZ or mode not in (0, 3):
            return None
        start = len(taken)
        taken += data
        return self._obey(taken, start).rjust(len(taken), b"\xff")[start:] if data else b""

    def _obey(self, taken: bytearray, start: int) -> bytes:
        """Act on the bytes from `start` on. Returns the end of what the chip has said."""
        instruction, count, engine = taken[0], len(taken), self._engine
        if instruction == _READ_STATUS:
            return bytes((self._status(),)) * (count - 1)
        if instruction in _READ_RX_BUFFER:
            return self._read(_READ_RX_BUFFER[instruction], count - 1)
        if instruction == _READ and count > 2:
            return self._read(taken[1], count - 2)
        if instruction == _RX_STATUS:
            return bytes((self._rx_status(),)) * (count - 1)
        if instruction in _LOAD_TX_BUFFER:
            for index in range(max(1, start), count):
                engine.write(_LOAD_TX_BUFFER[instruction] + index - 1 & 0x7F, taken[index])
        elif instruction == _WRITE:
            for index in range(max(2, start), count):
                engine.write(taken[1] + index - 2 & 0x7F, taken[index])
        elif instruction == _BIT_MODIFY and start < 4 <= count:
            address = taken[1] & 0x7F
            mask = taken[2] if address in _BIT_MODIFIABLE else 0xFF
            engine.write(address, engine.read(address) & ~mask | taken[3] & mask)
        elif instruction & 0xF8 == 0x80 and not start:  # RTS
            for number, control in enumerate(at.TXB):
                if instruction >> number & 1:
                    engine.write(control, self._registers[control] | at.TXREQ)
        elif instruction == _RESET:
            self.power_up()
        return b""

    def _read(self, address: int, count: int) -> bytes:
        return bytes([self._engine.read(address + index & 0x7F) for index in range(count)])

    def _status(self) -> int:
        flags = self._registers[at.CANINTF]
        status = flags & 3
        for number, control in enumerate(at.TXB):
            pair = self._registers[control] >> 3 & 1 | flags >> number + 1 & 2
            status |= pair << 2 + 2 * number
        return status

    def _rx_status(self) -> int:
        full = self._registers[at.CANINTF] & 3
        if not full:
            return 0
        control = at.RXB[full == 2]
        hit = self._registers[control] & (7 if full == 2 else 1)
        rolled_over = 6 if full == 2 and hit < 2 else 0
        return full << 6 | (self._registers[control + 2] & 0x08) << 1 | hit + rolled_over

    def _drive_select(self, level: int | None) -> None:
        """Undriven, it is pulled up."""
        taken = self._taken
        if level != 0:
            self._taken = None
            if taken and taken[0] in _READ_RX_BUFFER:
                self._registers[at.CANINTF] &= ~(2 if taken[0] & 4 else 1)
                self._drive_int()
        elif (
            taken is None and not self._missing and self._wires.clock.now_us >= self._deaf_until_us
        ):
            self._taken = bytearray()

    def _drive_int(self) -> None:
        level = 0 if self._registers[at.CANINTE] & self._registers[at.CANINTF] else 1
        if level != self._int_level:
            self._int_level = level
            self._wires.edge(self._int_pin, level)

    def _refresh(self) -> None:
        failed = self._wires.world.failed
        self._wire.peers_asleep = f"{self._name}_ack" in failed
        self._wire.disturbed = f"{self._name}_bus" in failed
        if self._missing != (self._name in failed):
            self._missing = not self._missing
            self.power_up()
