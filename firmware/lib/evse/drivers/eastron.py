"""Eastron SDM120 (one phase) and SDM630 (three), wired ahead of the contactor."""

from evse.drivers.modbus import DATA_START, RegisterPoller
from evse.timing import aged

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import UART

# Each is three float32 values, one a phase, of two registers each.
_VOLTS, _AMPERES, _WATTS = 0x00, 0x06, 0x0C
_NOT_A_NUMBER = -1
_LONGEST_STEP_MS = 100  # a loop that was blocked asked nothing: that is not the meter's silence


def _magnitude_milli(reply: bytearray, register: int) -> int:
    """A float32 times 1000, by integers, since floats allocate. A meter may be fitted backwards."""
    at = DATA_START + 2 * register
    exponent = (reply[at] & 0x7F) << 1 | reply[at + 1] >> 7
    top_20_bits = (reply[at + 1] | 0x80) << 12 | reply[at + 2] << 4 | reply[at + 3] >> 4
    shift = 145 - exponent
    if shift < 2:
        return _NOT_A_NUMBER  # or over 131,072, which nothing here can be
    return ((top_20_bits * 1_000 >> min(shift, 30)) + 1) >> 1


class EastronMeter:
    def __init__(self, uart: "UART", address: int, phases: int) -> None:
        self._poller = RegisterPoller(uart, address, _VOLTS, _WATTS + 2 * phases)
        self._phases = phases
        self.has_reading = False
        self.age_ms = 0
        self.lowest_mv = self.highest_mv = 0
        self.current_ma = 0  # of the most loaded phase
        self.power_w = 0  # of all phases

    def poll(self, elapsed_ms: int) -> None:
        self.age_ms = aged(self.age_ms, min(elapsed_ms, _LONGEST_STEP_MS))
        if not self._poller.poll(elapsed_ms):
            return
        reply = self._poller.reply
        lowest_mv = highest_mv = _magnitude_milli(reply, _VOLTS)
        current_ma = power_mw = 0
        for offset in range(0, 2 * self._phases, 2):
            phase_mv = _magnitude_milli(reply, _VOLTS + offset)
            phase_ma = _magnitude_milli(reply, _AMPERES + offset)
            phase_mw = _magnitude_milli(reply, _WATTS + offset)
            if min(phase_mv, phase_ma, phase_mw) == _NOT_A_NUMBER:
                return
            lowest_mv = min(lowest_mv, phase_mv)
            highest_mv = max(highest_mv, phase_mv)
            current_ma = max(current_ma, phase_ma)
            power_mw += phase_mw
        self.lowest_mv, self.highest_mv = lowest_mv, highest_mv
        self.current_ma = current_ma
        self.power_w = (power_mw + 500) // 1_000
        self.has_reading = True
        self.age_ms = 0
