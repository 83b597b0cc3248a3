"""Huawei R4850G2 and R4875, with the enable on the mains: the slower of its two hardware stops."""

import struct

from microevse.bench.circuits.can_wire import CanWire
from microevse.bench.circuits.modules.can_module import CanModule
from microevse.bench.circuits.modules.converter import Physics
from microevse.bench.wires import Wires
from microevse.boardfile import Part

BOOT_MS = 1_000
WAKE_MS = 1_000  # from standby
TIME_OUT_MS = 60_000
BROADCAST_MS = 377
SUPPLY_VOLTS = 36  # its controller also runs from the DC side

VOLTAGE, DEFAULT_VOLTAGE, LIMIT, DEFAULT_LIMIT, STANDBY, FAN = (
    0x100, 0x101, 0x103, 0x104, 0x132, 0x134,
)  # fmt: skip
_RANGES = {
    VOLTAGE: range(0xA400, 0xEA68),
    DEFAULT_VOLTAGE: range(0xC000, 0xE99B),
    LIMIT: range(1_251),
    DEFAULT_LIMIT: range(1_251),
    STANDBY: range(2),
    FAN: range(3),
}
_MODULE_FAULT, _SHUT_DOWN, _HEALTHY = 1 << 2, 1 << 9, 1 << 28


class Huawei(CanModule):
    """`default` keeps it on its stored defaults, though it still echoes what is written."""

    def __init__(self, wires: Wires, spec: Part, wire: CanWire, number: int) -> None:
        big = spec["part"] == "r4875"
        physics = Physics(
            least_volts=41,
            watts=4_050 if big else 3_050,
            farads=4_700e-6,
            bleed_ohms=400,
            delay_ms=40,
            volts_per_s=100,
            rise_amperes_per_s=100,
            fall_amperes_per_s=300,
        )
        super().__init__(wires, wire, number, physics)
        self._nominal_amperes = 75 if big else 52  # 1024 counts
        self._start_ms = wires.rough.between_us(3_000, 8_000, 3_000)
        self._id = 0x1080_007E | number << 16
        self._awake_ms = self._standby_left_ms = 0
        self._running = False
        self.registers = {DEFAULT_VOLTAGE: 0xD600, DEFAULT_LIMIT: 1_250}
        self.eeprom_writes = 0
        self._fall_back()

    def tick(self, enabled: bool, volts: float, amperes: float, battery: bool) -> None:
        self._output_volts, self._output_amperes = volts, amperes
        self._mains_ms = self._mains_ms + 1 if enabled else 0
        if not enabled and (volts < SUPPLY_VOLTS or not self._awake):
            if self._awake:
                self._wake(False)
                self._fall_back()
            self._convert(False, volts)
            return
        if self._mains_ms == BOOT_MS:
            self._wake(True)
        self._awake_ms += 1
        self._unheard_ms += 1
        if self._unheard_ms == TIME_OUT_MS:
            self._fall_back()
        ready = self._mains_ms >= self._start_ms and self.broken != "fault"
        if self.registers[STANDBY]:
            self._standby_left_ms = WAKE_MS
        elif self._standby_left_ms:
            self._standby_left_ms -= 1
        self._running = ready and not self._standby_left_ms
        self._convert(self._running, volts)
        if self._awake_ms % BROADCAST_MS == 0:
            load = round(max(amperes, 0) / self._nominal_amperes * 1_024) & 0xFFFF
            self._say(self._id ^ 0x0080_1100, struct.pack(">HxBxxH", 1, not ready, load))
            self._say(self._id | 0x1180, struct.pack(">HxxxBH", 3, self._running, load))

    def _break(self) -> None:
        super()._break()
        if self.broken == "default":
            self._fall_back()

    def _fall_back(self) -> None:
        stored = self.registers
        stored |= {VOLTAGE: stored[DEFAULT_VOLTAGE], LIMIT: stored[DEFAULT_LIMIT]}
        stored |= {STANDBY: 0, FAN: 0}
        self._unheard_ms = 0
        self._follow()

    def _follow(self) -> None:
        limit_amperes = self.registers[LIMIT] / 1_024 * self._nominal_amperes
        self._aim(self.registers[VOLTAGE] / 1_024, limit_amperes)

    def _hear(self, can_id: int, data: bytes) -> None:
        if can_id & 0x1F80_00FF != 0x1080_00FE or can_id >> 16 & 0x7F not in (0, self._number):
            return
        if len(data) != 8:
            return
        command = can_id >> 8 & 0xFF
        reply_id = self._id | command << 8
        register, flag, value = struct.unpack(">HxBI", data)
        if command == 0x80:
            accepted = self._write(register, flag if register in (STANDBY, FAN) else value)
            self._say(reply_id, data if accepted else b"\x21" + data[1:])
        elif command == 0x82:
            reading = self._readings().get(register)
            status = 0x2000 if reading is None else 0
            self._say(reply_id, struct.pack(">HxxI", register | status, reading or 0))
        elif command == 0x40:
            self._burst(reply_id, [struct.pack(">HxxI", *row) for row in self._readings().items()])
        elif command == 0x50:
            first = bytes((0, 1, 0, 0, 0x40, 2 * self._nominal_amperes, 0x0E, 0x2C))
            self._burst(reply_id, [first, *(struct.pack(">H6x", row) for row in range(2, 7))])

    def _burst(self, reply_id: int, rows: list[bytes]) -> None:
        for row in rows:
            self._say(reply_id | (row is not rows[-1]), row)

    def _write(self, register: int, value: int) -> bool:
        if value not in _RANGES.get(register, ()):
            return False
        self._unheard_ms = 0
        self.eeprom_writes += register in (DEFAULT_VOLTAGE, DEFAULT_LIMIT)
        if self.broken != "default" or register not in (VOLTAGE, LIMIT):
            self.registers[register] = value
            self._follow()
        return True

    def _readings(self) -> dict[int, int]:
        volts, amperes = max(self._output_volts, 0), max(self._output_amperes, 0)
        celsius, watts = max(self._wires.world.celsius, 0), volts * amperes
        scaled = {0x170: watts / 0.96, 0x171: 50, 0x172: watts / 0.96 / 230, 0x173: watts}
        scaled |= {0x174: 0.96, 0x175: volts, 0x178: 230, 0x17F: celsius, 0x180: celsius}
        scaled |= {0x181: amperes, 0x182: amperes}
        most = self.physics.watts / max(volts, 1) / self._nominal_amperes * 1_024
        alarms = _MODULE_FAULT * (self.broken == "fault") | _SHUT_DOWN * (not self._running)
        readings = {register: round(value * 1_024) for register, value in scaled.items()}
        readings |= {0x10E: 0, 0x176: min(self.registers[LIMIT], round(most))}
        return dict(sorted(readings.items())) | {0x183: _HEALTHY | alarms}
