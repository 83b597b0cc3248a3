"""Mean Well NPB-…-48. It is always on the mains, and the enable is its remote on/off pin."""

from microevse.bench.circuits.can_wire import CanWire
from microevse.bench.circuits.modules.can_module import CanModule
from microevse.bench.circuits.modules.converter import Physics
from microevse.bench.wires import Wires
from microevse.boardfile import Part

START_MS = 300
REQUEST_GAP_US = 20_000  # a request that comes sooner is missed
CURVE_VOLTS = 57.6

OPERATION, VOLTAGE, CURRENT, FAULTS, CURVE, SYSTEM = 0x00, 0x20, 0x30, 0x40, 0xB4, 0xC2
_CHARGER_MODE, _NO_EEPROM = 0x0080, 0x0400
_OVER_TEMPERATURE, _OUTPUT_OFF = 0x02, 0x40

# Rated amperes, in hundredths, and watts.
_MODELS = {"450": (680, 456.96), "750": (1_130, 759.36), "1200": (1_800, 1_209.6)}
_MODELS["1700"] = (2_500, 1_680)


class MeanWell(CanModule):
    """It has no time-out. `default` holds the set-points at their factory values."""

    def __init__(self, wires: Wires, spec: Part, wire: CanWire, number: int) -> None:
        self._rated, watts = _MODELS[spec["part"].split("-")[1]]
        physics = Physics(
            least_volts=42,
            watts=watts,
            farads=1_500e-6,
            bleed_ohms=1_000,
            delay_ms=50,
            volts_per_s=150,
            rise_amperes_per_s=60,
            fall_amperes_per_s=200,
        )
        super().__init__(wires, wire, number, physics)
        self._factory = {VOLTAGE: round(CURVE_VOLTS * 100), CURRENT: self._rated}
        self.registers = {OPERATION: 1, CURVE: 0x0084, SYSTEM: 0x0002, **self._factory}
        self.can_spare_eeprom = True  # older firmware cannot
        self.eeprom_writes = 0
        self._charger_mode = True
        self._on_ms = 0
        self._request_us = -REQUEST_GAP_US
        self._wake(True)

    def tick(self, enabled: bool, volts: float, amperes: float, battery: bool) -> None:
        self._output_volts, self._output_amperes = volts, amperes
        on = enabled and self.registers[OPERATION] and self.broken != "fault"
        self._on_ms = self._on_ms + 1 if on else 0
        if self._on_ms == 1:
            self._charger_mode = bool(self.registers[CURVE] & _CHARGER_MODE)
            self._follow()
        self._convert(self._on_ms >= START_MS, volts)

    def _break(self) -> None:
        super()._break()
        if self.broken == "default":
            self.registers |= self._factory
            self._follow()

    def _follow(self) -> None:
        source = self._factory if self._charger_mode else self.registers
        self._aim(source[VOLTAGE] / 100, source[CURRENT] / 100)

    def _hear(self, can_id: int, data: bytes) -> None:
        if can_id != 0x000C_0100 + self._number - 1 or len(data) < 2:
            return
        if self._clock.now_us - self._request_us < REQUEST_GAP_US:
            return
        self._request_us = self._clock.now_us
        command = int.from_bytes(data[:2], "little")
        size = 1 if command == OPERATION else 2
        if len(data) == 2 + size:
            self._write(command, int.from_bytes(data[2:], "little"))
        elif len(data) == 2 and (value := self._read(command)) is not None:
            self._say(can_id - 0x100, data + value.to_bytes(size, "little"))

    def _write(self, command: int, value: int) -> None:
        allowed = {
            OPERATION: range(2),
            VOLTAGE: range(4_200, 8_001),
            CURRENT: range(self._rated // 5, self._rated + 1),
            CURVE: range(0x10000),
            SYSTEM: range(0x10000),
        }
        if value not in allowed.get(command, ()):
            return
        if self.broken == "default" and command in self._factory:
            return
        self.eeprom_writes += not self.registers[SYSTEM] & _NO_EEPROM
        if command == SYSTEM and not self.can_spare_eeprom:
            value &= ~_NO_EEPROM
        self.registers[command] = value
        self._follow()

    def _read(self, command: int) -> int | None:
        if command == FAULTS:
            off = self._on_ms < START_MS
            return _OVER_TEMPERATURE * (self.broken == "fault") | _OUTPUT_OFF * off
        measured = {
            0x60: self._output_volts * 100,
            0x61: self._output_amperes * 100,
            0x62: self._wires.world.celsius * 10,
        }
        if command in measured:
            return round(measured[command]) & 0xFFFF
        return self.registers.get(command)
