"""Mean Well NPB chargers, used as supplies. A write gets no reply, so everything is read back."""

from micropython import const

from evse.board.ratings import unit_ratings
from evse.drivers.modules.can_stage import CanStage
from evse.drivers.modules.unit import POLL_MS, Unit

TYPE_CHECKING = False
if TYPE_CHECKING:
    from evse.board import Part
    from evse.drivers.mcp2515 import Mcp2515
    from evse.drivers.modules import OpenCan
    from evse.net.can import Frame

_REQUEST = const(0x000C0100)
_REPLY = const(0x000C0000)

_OPERATION = const(0x00)
_VOLTAGE = const(0x20)
_CURRENT = const(0x30)
_FAULTS = const(0x40)
_CURVE = const(0xB4)
_SYSTEM = const(0xC2)
_POLLS = b"\x00\x40\x20\x30"

_SHUT_DOWN = const(0x3F)  # fan, over-temperature, over-voltage, overload, short, mains
_OUTPUT_OFF = const(0x40)
_CHARGER_MODE = const(0x0080)
_ON_AT_POWER_UP = const(0x0006)
_NO_EEPROM = const(0x0400)

_UNKNOWN = const(-1)
_GAP_MS = const(25)  # the manual asks for 20 ms between requests
_SLACK = const(20)  # 0.2 V or 0.2 A


class MeanWell(CanStage):
    start_ms = 5_000  # enough for one whose mains is switched

    def __init__(self, spec: "Part", open_can: "OpenCan") -> None:
        units = [Npb(address) for address in range(spec["count"])]
        super().__init__(spec, open_can, 250_000, units, least_ma=unit_ratings(spec)[2] // 5)


class Npb(Unit):
    def __init__(self, address: int) -> None:
        super().__init__((_REPLY | address,))
        self._request_id = _REQUEST | address
        self._requests = (bytearray(2), bytearray(3), bytearray(4))  # by the size of the value
        self._told = {_OPERATION: _UNKNOWN, _VOLTAGE: _UNKNOWN, _CURRENT: _UNKNOWN}
        self._poll = self._last_read = 0
        self._voltage_next = False
        self.forget()

    def forget(self) -> None:
        super().forget()
        self._told[_OPERATION] = self._told[_VOLTAGE] = self._told[_CURRENT] = _UNKNOWN
        # The register that is being set up, or 0. The mode comes first: it must reach the EEPROM.
        self._setup = _CURVE
        self._correction = _UNKNOWN
        self._corrected = False

    def hear(self, frame: "Frame") -> bool:
        data = frame.data
        command = data[0]
        if data[1] or frame.length < (3 if command == _OPERATION else 4):
            return False
        value = data[2] if command == _OPERATION else data[2] | data[3] << 8
        if not self.present:
            self._told[_OPERATION] = _UNKNOWN  # it may have missed the "off"
        if self._setup:
            if command == self._setup:
                self._check_setup(value)
        elif command == _POLLS[self._poll]:
            if command == _FAULTS:
                self.alarm = bool(value & _SHUT_DOWN)
                self.working = self._told[_OPERATION] == 1 and not value & _OUTPUT_OFF
            if command == _FAULTS or self._agrees(command, value):
                self._poll = (self._poll + 1) % (4 if self.run else 2)
        return True

    def speak(self, bus: "Mcp2515") -> bool:
        if self.sent_ms < _GAP_MS:
            return False
        told = self._told
        run = self.run and not self._setup
        if not run and told[_OPERATION]:
            told[_VOLTAGE] = told[_CURRENT] = _UNKNOWN
            return self._write(bus, _OPERATION, 0)
        if self._correction != _UNKNOWN:
            value, self._correction = self._correction, _UNKNOWN
            return self._send(bus, self._setup, 2, value)
        if self.polled_ms >= POLL_MS or (self._setup and self.alarm is None):
            self.polled_ms = 0
            return self._send(bus, self._setup or _POLLS[self._poll], 0, 0)
        if not run:
            return False
        if told[_OPERATION] != 1 and min(told[_VOLTAGE], told[_CURRENT]) != _UNKNOWN:
            return self._write(bus, _OPERATION, 1)
        voltage, current = self.voltage_mv // 10, self.current_ma // 10
        if voltage != told[_VOLTAGE] and (self._voltage_next or current == told[_CURRENT]):
            self._voltage_next = False
            return self._write(bus, _VOLTAGE, voltage)
        self._voltage_next = True
        return current != told[_CURRENT] and self._write(bus, _CURRENT, current)

    def _check_setup(self, value: int) -> None:
        """A module that would write each set-point to its EEPROM is refused: it would wear out."""
        if self._setup == _CURVE:
            wanted = value & ~_CHARGER_MODE
        else:
            wanted = value & ~_ON_AT_POWER_UP | _NO_EEPROM
        self.alarm = None
        if value == wanted:
            self._setup = _SYSTEM if self._setup == _CURVE else 0
            self._corrected = False
        elif self._corrected:
            self.alarm = True
        else:
            self._correction = wanted
            self._corrected = True

    def _agrees(self, command: int, value: int) -> bool:
        """A setting that reads back wrong is written again. If it stays stuck, that is a strike."""
        told = self._told[command]
        if told == _UNKNOWN and (self.run or command == _OPERATION):
            return False
        if command == _OPERATION:
            agrees = value == told
        else:
            agrees = not self.run or abs(value - told) <= _SLACK
        if agrees:
            self.strikes = 0
        else:
            self.strikes = self.strikes + 1 if value == self._last_read else 1
            self._told[command] = _UNKNOWN
        self._last_read = value
        return agrees

    def _write(self, bus: "Mcp2515", command: int, value: int) -> bool:
        sent = self._send(bus, command, 1 if command == _OPERATION else 2, value)
        if sent:
            self._told[command] = value
        return sent

    def _send(self, bus: "Mcp2515", command: int, size: int, value: int) -> bool:
        data = self._requests[size]
        data[0] = command
        for index in range(size):
            data[2 + index] = value >> 8 * index & 0xFF
        return bus.send(self._request_id, data)
