"""Huawei R4850 and R4875 rectifiers, one request at a time.

Left alone for 60 s a module turns on at its stored defaults, even from standby. So the settings
are repeated for as long as it answers, and the defaults are made harmless.
"""

from micropython import const

from evse.drivers.modules.can_stage import CanStage
from evse.drivers.modules.unit import POLL_MS, Unit, put

TYPE_CHECKING = False
if TYPE_CHECKING:
    from evse.board import Part
    from evse.drivers.mcp2515 import Mcp2515
    from evse.drivers.modules import OpenCan
    from evse.net.can import Frame

# IDs, with the address in bits 22 to 16.
_WRITE = const(0x108080FE)
_READ = const(0x108082FE)
_IDENTIFY = const(0x108050FE)
_ECHO = const(0x1080807E)
_READING = const(0x1080827E)
_IDENTITY = const(0x1080507F)

# The settings, and the low byte of each one's register.
_STANDBY = const(0)
_FAN = const(1)  # these two are flags, in byte 3
_CURRENT = const(2)
_VOLTAGE = const(3)
_DEFAULT_CURRENT = const(4)
_DEFAULT_VOLTAGE = const(5)
_SETTINGS = const(6)
_REGISTERS = b"\x32\x34\x03\x00\x04\x01"
_LIMIT_IN_FORCE = const(0x76)
_ALARMS = const(0x83)

_ACCEPTED = const(0x01)
_SHUT_DOWN = const(0x1D)  # byte 7: over-voltage latch, fault, protection, fan
_OUTPUT_OFF = const(0x02)  # byte 6
_UNKNOWN = const(-1)
_REPLY_MS = const(50)
_MOST_COUNTS = const(1_250)
_SLACK_COUNTS = const(40)
_LEAST_DEFAULT = const(48 * 1_024)


class Huawei(CanStage):
    start_ms = 10_000  # the manual gives 3 to 8 s from the mains

    def __init__(self, spec: "Part", open_can: "OpenCan") -> None:
        scale_ma = 75_000 if spec["part"] == "r4875" else 52_000
        units = [Rectifier(index + 1, scale_ma) for index in range(spec["count"])]
        super().__init__(spec, open_can, 125_000, units)


class Rectifier(Unit):
    def __init__(self, address: int, scale_ma: int) -> None:
        self._address = address << 16
        super().__init__(tuple(base | self._address for base in (_ECHO, _READING, _IDENTITY)))
        self._scale_ma = scale_ma  # for 1024 counts, until the module tells its own
        self._data = bytearray(8)
        self._wanted = [1, 0, 0, 0, 0, _LEAST_DEFAULT]
        self._echoed = [_UNKNOWN] * _SETTINGS
        self._turn = self._polls = self._refused = 0
        self.forget()

    def forget(self) -> None:
        """The defaults are in the module's EEPROM, so they are written once only."""
        super().forget()
        for setting in range(_SETTINGS if self._refused else _DEFAULT_CURRENT):
            self._echoed[setting] = _UNKNOWN
        self._identify_tries = 3
        self._refused = 0  # a bit for each setting
        self._awaited = self._primed = self._limit_seen = False

    def hear(self, frame: "Frame") -> bool:
        if frame.length != 8:
            return False
        data, kind = frame.data, frame.can_id ^ self._address
        if kind == _IDENTITY:
            if data[1] == 1 and 40 <= data[5] <= 220:  # half amperes
                self._scale_ma = data[5] * 500
                self._identify_tries = 0
            return True  # the rest of the burst passes before the next request
        self._awaited = False
        if kind == _ECHO:
            self._hear_echo(data)
        elif data[0] == _ACCEPTED and data[1] == _ALARMS:
            self.alarm = bool(data[7] & _SHUT_DOWN or self._refused & ~(1 << _FAN))
            self.working = self._primed and not data[6] & _OUTPUT_OFF
        elif data[0] == _ACCEPTED and data[1] == _LIMIT_IN_FORCE:
            self._check_limit(data[6] << 8 | data[7])
        return True

    def speak(self, bus: "Mcp2515") -> bool:
        if self._awaited and self.sent_ms < _REPLY_MS:
            return False
        wanted, echoed = self._wanted, self._echoed
        wanted[_CURRENT] = self._counts(self.current_ma)
        wanted[_VOLTAGE] = self.voltage_mv * 128 // 125
        self._primed = self._primed and self.run
        wanted[_STANDBY] = int(not self._primed)
        wanted[_FAN] = int(self.run)  # on automatic it passes 80 °C at full load

        if wanted[_STANDBY] and echoed[_STANDBY] != 1:
            return self._write(bus, _STANDBY)
        if self._identify_tries:
            self._identify_tries -= 1
            return self._send(bus, _IDENTIFY, 0, 0)
        if self.polled_ms >= POLL_MS:
            return self._poll(bus)
        for _ in range(_SETTINGS):
            self._turn = (self._turn + 1) % _SETTINGS
            if wanted[self._turn] != echoed[self._turn]:
                return self._write(bus, self._turn)
        return False

    def _hear_echo(self, data: bytearray) -> None:
        for setting in range(_SETTINGS):
            if data[1] == _REGISTERS[setting]:
                self._echoed[setting] = data[3] if setting <= _FAN else data[6] << 8 | data[7]
                self._refused &= ~(1 << setting)
                self._refused |= (data[0] != _ACCEPTED) << setting
        # It leaves standby only with this charge's voltage, and with its defaults stored.
        echoed = self._echoed
        self._primed = self._primed or (
            self.run
            and not self._refused & ~(1 << _FAN)
            and min(echoed[_CURRENT], echoed[_DEFAULT_CURRENT], echoed[_DEFAULT_VOLTAGE]) >= 0
            and abs(echoed[_VOLTAGE] - self.voltage_mv * 128 // 125) < 1_024
        )

    def _check_limit(self, counts: int) -> None:
        """Settings cannot be read back, but this shows a default: more than ours, or our zero."""
        if not self.working or self.alarm:
            self._limit_seen = False
            self.strikes = 0
            return
        too_much = counts > self._counts(self.peak_ma) + _SLACK_COUNTS
        nothing = self._limit_seen and not counts and self._wanted[_CURRENT] > _SLACK_COUNTS
        self.strikes = self.strikes + 1 if too_much or nothing else 0
        self._limit_seen = self._limit_seen or counts > 0

    def _poll(self, bus: "Mcp2515") -> bool:
        self.polled_ms = 0
        self._polls = (self._polls + 1) % 16
        if self._polls % 4 == 0:
            self._echoed[self._polls // 4] = _UNKNOWN  # so that it is sent again
        return self._send(bus, _READ, _ALARMS if self._polls & 1 else _LIMIT_IN_FORCE, 0)

    def _counts(self, current_ma: int) -> int:
        return min(current_ma * 1_024 // self._scale_ma, _MOST_COUNTS)

    def _write(self, bus: "Mcp2515", setting: int) -> bool:
        if setting <= _FAN:
            return self._send(bus, _WRITE, _REGISTERS[setting], 0, self._wanted[setting])
        return self._send(bus, _WRITE, _REGISTERS[setting], self._wanted[setting])

    def _send(self, bus: "Mcp2515", kind: int, register: int, value: int, flag: int = 0) -> bool:
        data = self._data
        data[0] = int(kind != _IDENTIFY)
        data[1] = register
        data[3] = flag
        put(data, 6, 2, value)
        self._awaited = True
        return bus.send(kind | self._address, data)
