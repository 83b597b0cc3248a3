"""An Elcon or TC charger, after the maker's protocol 1430. The enable is its mains."""

import struct

from microevse.bench.circuits.can_wire import CanWire
from microevse.bench.circuits.modules.can_module import CanModule
from microevse.bench.circuits.modules.converter import Physics
from microevse.bench.wires import Wires
from microevse.boardfile import Part

BOOT_MS = 1_000
START_MS = 1_000  # from the command, with a battery there
TIME_OUT_MS = 5_000
REPORT_MS = 1_000
ADDRESSES = (0xE5, 0xE7, 0xE8, 0xE9)
_HARDWARE, _NO_BATTERY, _TIMED_OUT = 0x01, 0x08, 0x10


class Elcon(CanModule):
    """It has no defaults: `default` makes it deaf, while it still reports."""

    def __init__(self, wires: Wires, spec: Part, wire: CanWire, number: int) -> None:
        physics = Physics(
            least_volts=spec["least_v"],
            watts=spec["rated_w"],
            farads=0,  # taken to be behind the unit's own output relay
            bleed_ohms=4_000,
            delay_ms=100,
            volts_per_s=200,
            rise_amperes_per_s=10,
            fall_amperes_per_s=100,
        )
        super().__init__(wires, wire, number, physics)
        self._address = ADDRESSES[number - 1]
        self._most_volts: float = spec["most_v"]
        self._most_amperes: float = spec["rated_a"]
        self._told_on = False
        self._unheard_ms = self._on_ms = 0

    def tick(self, enabled: bool, volts: float, amperes: float, battery: bool) -> None:
        if not enabled:
            if self._mains_ms:
                self._wake(False)
                self._told_on = False
                self._mains_ms = self._unheard_ms = self._on_ms = 0
            self._convert(False, volts)
            return
        self._mains_ms += 1
        self._unheard_ms += 1
        flags = (
            _HARDWARE * (self.broken == "fault")
            | _NO_BATTERY * (not battery or volts < self.physics.least_volts / 2)
            | _TIMED_OUT * (self._unheard_ms >= TIME_OUT_MS)
        )
        self._on_ms = self._on_ms + 1 if self._told_on and not flags else 0
        self._convert(self._on_ms >= START_MS, volts)
        if self._mains_ms == BOOT_MS:
            self._wake(True)
        if self._mains_ms % REPORT_MS == 0:
            tenths = (min(max(round(value * 10), 0), 0x7FFF) for value in (volts, amperes))
            self._say(0x18FF_5000 | self._address, struct.pack(">HHB3x", *tenths, flags))

    def _hear(self, can_id: int, data: bytes) -> None:
        if can_id != 0x1806_00F4 | self._address << 8 or len(data) != 8:
            return
        if self.broken != "default":
            volts, amperes, off = struct.unpack(">HHB3x", data)
            self._told_on = off == 0
            self._unheard_ms = 0
            self._aim(min(volts / 10, self._most_volts), min(amperes / 10, self._most_amperes))
