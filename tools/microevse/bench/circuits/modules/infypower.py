"""Infypower REG1K0100, after protocol V1.13. The enable is its mains."""

import struct

from microevse.bench.circuits.can_wire import CanWire
from microevse.bench.circuits.modules.can_module import CanModule
from microevse.bench.circuits.modules.converter import Physics
from microevse.bench.wires import Wires
from microevse.boardfile import Part

BOOT_MS = 1_000
STARTING_MS = 3_000  # until then it answers with error 7
START_MS = 1_500  # from the command
TIME_OUT_MS = 10_000
ALL = 0x3F
_BAD_COMMAND, _BAD_DATA, _STARTING = 2, 3, 7
_DC_OFF, _FAULT, _LINK_LOST = 0x01, 0x02, 0x80

PHYSICS = Physics(
    least_volts=150,
    watts=30_000,
    farads=500e-6,
    bleed_ohms=600,
    delay_ms=20,
    volts_per_s=1_000,
    rise_amperes_per_s=100,
    fall_amperes_per_s=500,
)


class Infypower(CanModule):
    """It has no defaults: `default` makes it deaf, which is also silent."""

    def __init__(self, wires: Wires, spec: Part, wire: CanWire, number: int) -> None:
        super().__init__(wires, wire, number, PHYSICS)
        self._count: int = spec["count"]
        self._told_on = False
        self._unheard_ms = self._on_ms = 0

    def tick(self, enabled: bool, volts: float, amperes: float, battery: bool) -> None:
        self._output_volts, self._output_amperes = volts, amperes
        if not enabled and self._mains_ms:
            self._wake(False)
            self._aim(0, 0)
        self._mains_ms = self._mains_ms + 1 if enabled else 0
        if self._mains_ms == BOOT_MS:
            self._wake(True)
        self._unheard_ms += 1
        if not enabled or self._unheard_ms >= TIME_OUT_MS:
            self._told_on = False
        self._on_ms = self._on_ms + 1 if self._told_on and self.broken != "fault" else 0
        self._convert(self._on_ms >= START_MS, volts)

    def _hear(self, can_id: int, data: bytes) -> None:
        address, command, to, source = self._number - 1, *can_id.to_bytes(4, "big")[1:]
        if can_id >> 22 != 0x0A or to not in (address, ALL) or len(data) != 8:
            return
        if self.broken == "default":
            return
        command &= 0x3F
        error, reply = self._obey(command, data)
        self._unheard_ms = 0
        if to != ALL:
            self._say(error << 26 | 0x0A << 22 | command << 16 | source << 8 | address, reply)

    def _obey(self, command: int, data: bytes) -> tuple[int, bytes]:
        """The error code, and the reply's data."""
        volts, amperes = max(self._output_volts, 0), max(self._output_amperes, 0)
        if self._mains_ms < STARTING_MS:
            return _STARTING, bytes(8)
        if command == 0x1A:
            self._told_on = data[0] == 0
            return 0, data
        if command in (0x1B, 0x1C):
            millivolts, milliamperes = struct.unpack(">II", data)
            milliamperes //= self._count if command == 0x1B else 1
            if not 150_000 <= millivolts <= 1_000_000 or milliamperes > 100_000:
                return _BAD_DATA, data
            self._aim(millivolts / 1_000, milliamperes / 1_000)
            return 0, data
        if command == 0x04:
            flags = (
                _DC_OFF * (self._on_ms < START_MS)
                | _FAULT * (self.broken == "fault")
                | _LINK_LOST * (self._unheard_ms >= TIME_OUT_MS)
            )
            return 0, bytes((0, 0, 0, 0, round(self._wires.world.celsius) & 0xFF, 0, flags, 0))
        replies = {
            0x03: struct.pack(">ff", volts, amperes),
            0x09: struct.pack(">II", round(volts * 1_000), round(amperes * 1_000)),
            0x0A: struct.pack(">4H", 1_000, 150, 1_000, 3_000),
        }
        return (0, replies[command]) if command in replies else (_BAD_COMMAND, bytes(8))
