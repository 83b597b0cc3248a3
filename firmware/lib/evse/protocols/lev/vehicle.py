"""What the vehicle has said, and how long ago."""

from evse.net import lev_messages as messages
from evse.net.can import Frame
from evse.net.lev_messages import VehicleValues
from evse.timing import LONG_AGO_MS, aged

TIMEOUT_MS = 1_000  # FF.1

_FIRST_ID = messages.EV_REQUEST.can_id
_FIRST_IDENTIFIER_ID = messages.EV_IDENTIFIER[0].can_id
_ALWAYS = (messages.EV_REQUEST, messages.EV_BATTERY, messages.EV_MODE)
_WHOLE_IDENTIFIER = 0b111

WANTED_IDS = tuple(message.can_id for message in messages.VEHICLE_CYCLE + messages.EV_IDENTIFIER)


class Vehicle:
    def __init__(self) -> None:
        self.identifier = bytearray(8 * len(messages.EV_IDENTIFIER))
        self.forget()

    def forget(self) -> None:
        self.says = VehicleValues()
        self.target_mv = self.limit_mv = 0  # the last that were known
        self.talking = self.complete = False
        self._age_ms = [LONG_AGO_MS] * len(messages.VEHICLE_CYCLE)
        self._toggled = False
        self.forget_identifier()

    def forget_identifier(self) -> None:
        self._identifier_parts = 0
        self._identifier_ms = LONG_AGO_MS  # since its first part

    def forget_before(self, age_ms: int) -> None:
        """What is older may have come from another vehicle."""
        for index in range(len(self._age_ms)):
            if self._age_ms[index] > age_ms:
                self._age_ms[index] = LONG_AGO_MS
        if self._age_ms[messages.EV_OPTIONS.can_id - _FIRST_ID] > age_ms:
            self.says.voltage_control = 0  # the one frame that need never come again
        if self._identifier_ms > age_ms:
            self.forget_identifier()

    def identified(self) -> bool:
        return self._identifier_parts == _WHOLE_IDENTIFIER

    def hear(self, frame: Frame) -> None:
        """Any other ID, and any frame that is short, counts for nothing."""
        if frame.extended or frame.length != 8:
            return
        if frame.can_id == _FIRST_ID:
            self._toggled = bool(messages.EV_TOGGLE.read(frame.data))
        if self._toggled:
            return  # 6.4.5.6
        index = frame.can_id - _FIRST_ID
        part = frame.can_id - _FIRST_IDENTIFIER_ID
        if 0 <= index < len(self._age_ms):
            messages.VEHICLE_CYCLE[index].unpack(frame.data, self.says)
            self._age_ms[index] = 0
        elif 0 <= part < len(messages.EV_IDENTIFIER):
            for offset in range(8):
                self.identifier[8 * part + offset] = frame.data[offset]
            if not self._identifier_parts:
                self._identifier_ms = 0
            self._identifier_parts |= 1 << part

    def pass_time(self, elapsed_ms: int) -> None:
        """Call before the step's frames."""
        self._identifier_ms = aged(self._identifier_ms, elapsed_ms)
        for index in range(len(self._age_ms)):
            self._age_ms[index] = aged(self._age_ms[index], elapsed_ms)

    def sum_up(self) -> None:
        """Call after the step's frames."""
        says, age_ms = self.says, self._age_ms
        oldest_ms = age_ms[(messages.EV_DC if says.wants_dc else messages.EV_AC).can_id - _FIRST_ID]
        for message in _ALWAYS:
            oldest_ms = max(oldest_ms, age_ms[message.can_id - _FIRST_ID])
        self.complete = oldest_ms < TIMEOUT_MS
        self.talking = min(age_ms) < TIMEOUT_MS
        if says.target_mv is not None:
            self.target_mv = says.target_mv
        if says.limit_mv is not None:
            self.limit_mv = says.limit_mv

    def reports_error(self) -> bool:
        says = self.says
        return self.talking and bool(
            says.system_error
            or says.battery_over_voltage
            or says.battery_under_voltage
            or says.current_deviation
            or says.battery_hot
            or says.voltage_deviation
            or says.generic_error
            or says.ac_voltage_error
            or says.on_board_error
        )

    def permits(self) -> bool:
        return bool(self.says.charging_enabled and not self.says.stop_control)
