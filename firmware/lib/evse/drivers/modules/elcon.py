"""Elcon and TC chargers: one frame each way. They report once a second."""

from micropython import const

from evse.drivers.modules.can_stage import CanStage
from evse.drivers.modules.unit import Unit, put

TYPE_CHECKING = False
if TYPE_CHECKING:
    from evse.board import Part
    from evse.drivers.mcp2515 import Mcp2515
    from evse.drivers.modules import OpenCan
    from evse.net.can import Frame

_ADDRESSES = b"\xe5\xe7\xe8\xe9"
_COMMAND = const(0x180600F4)
_STATUS = const(0x18FF5000)

_SHUT_DOWN = const(0x07)  # hardware, heat, mains
_WAITING = const(0x18)  # no battery, no commands
_GAP_MS = const(50)
_REPEAT_MS = const(200)


class Elcon(CanStage):
    start_ms = 8_000
    needs_battery = True
    silence_ms = 2_500
    time_out_ms = 5_000

    def __init__(self, spec: "Part", open_can: "OpenCan") -> None:
        units = [Charger(_ADDRESSES[index]) for index in range(spec["count"])]
        # Off while no current is wanted, so a battery is missed only when it is needed.
        super().__init__(spec, open_can, spec["kbit"] * 1_000, units, least_ma=100)


class Charger(Unit):
    def __init__(self, address: int) -> None:
        super().__init__((_STATUS | address,))
        self._command_id = _COMMAND | address << 8
        self._data = bytearray(8)
        self._voltage = self._current = 0

    def hear(self, frame: "Frame") -> bool:
        if frame.length < 5:
            return False
        self.alarm = bool(frame.data[4] & _SHUT_DOWN)
        self.working = not frame.data[4] & _WAITING
        return True

    def speak(self, bus: "Mcp2515") -> bool:
        voltage = self.voltage_mv // 100 if self.run else 0
        current = self.current_ma // 100
        changed = voltage != self._voltage or current != self._current
        if self.sent_ms < (_GAP_MS if changed else _REPEAT_MS):
            return False
        self._voltage, self._current = voltage, current
        put(self._data, 0, 2, voltage)
        put(self._data, 2, 2, current)
        self._data[4] = int(not self.run)  # 0 is on
        return bus.send(self._command_id, self._data)
