"""Infypower REG modules, protocol V1.13.

Each is addressed by itself: a broadcast would also reach one that is lost, and keep it running.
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

# The module's address goes in bits 15 to 8 of a request, and in bits 7 to 0 of a reply.
_READ_STATUS = const(0x028400F0)
_SWITCH = const(0x029A00F0)
_SET = const(0x029C00F0)
_STATUS = const(0x0284F000)
_STARTING = const(7 << 26)  # an error code

_SHUT_DOWN_5 = const(0x6A)  # address clash, phase lost, mains low, mains high
_SHUT_DOWN_6 = const(0x3E)  # fault, protection, fan, heat, over-voltage
_SHUT_DOWN_7 = const(0x21)  # short, discharge failed
_OUTPUT_OFF_6 = const(0x01)
_ASLEEP_7 = const(0x10)
_UNKNOWN = const(-1)
_GAP_MS = const(15)


class Infypower(CanStage):
    start_ms = 12_000
    time_out_ms = 10_000

    def __init__(self, spec: "Part", open_can: "OpenCan") -> None:
        super().__init__(spec, open_can, 125_000, [Reg(index) for index in range(spec["count"])])


class Reg(Unit):
    def __init__(self, address: int) -> None:
        super().__init__((_STATUS | address, _STATUS | _STARTING | address))
        self._address = address << 8
        self._data = bytearray(8)
        self._polls = 0
        self.forget()

    def forget(self) -> None:
        super().forget()
        self._off = self._voltage_mv = self._current_ma = _UNKNOWN

    def hear(self, frame: "Frame") -> bool:
        data = frame.data
        if frame.length != 8:
            return False
        if frame.can_id & _STARTING:
            self.forget()
            return True
        self.alarm = bool(
            data[5] & _SHUT_DOWN_5 or data[6] & _SHUT_DOWN_6 or data[7] & _SHUT_DOWN_7
        )
        self.working = not (data[6] & _OUTPUT_OFF_6 or data[7] & _ASLEEP_7)
        return True

    def speak(self, bus: "Mcp2515") -> bool:
        if self.sent_ms < _GAP_MS:
            return False
        if not self.run and self._off != 1:
            self._off, self._voltage_mv = 1, _UNKNOWN
            return self._send(bus, _SWITCH, 1 << 24, 0)
        if self.polled_ms >= POLL_MS:
            self.polled_ms = 0
            self._polls = (self._polls + 1) % 5
            # A request of any kind holds off the time-out, so one that only hears must hear "off".
            if not self._polls or not self.present:
                self._off = self._current_ma = _UNKNOWN
            return self._send(bus, _READ_STATUS, 0, 0)
        if not self.run:
            return False
        if self._off and self._voltage_mv != _UNKNOWN:
            self._off = 0
            return self._send(bus, _SWITCH, 0, 0)  # 0 is on
        if self.voltage_mv == self._voltage_mv and self.current_ma == self._current_ma:
            return False
        self._voltage_mv, self._current_ma = self.voltage_mv, self.current_ma
        return self._send(bus, _SET, self.voltage_mv, self.current_ma)

    def _send(self, bus: "Mcp2515", kind: int, first: int, second: int) -> bool:
        put(self._data, 0, 4, first)
        put(self._data, 4, 4, second)
        return bus.send(kind | self._address, self._data)
