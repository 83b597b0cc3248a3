"""A Modbus RTU master that asks one device for the same input registers, over and over."""

from array import array

from evse.timing import LONG_AGO_MS, aged

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import UART

_READ_INPUT_REGISTERS = 0x04
DATA_START = 3  # in a reply: after the address, the function and the byte count

REST_MS = 200
REPLY_WITHIN_MS = 600  # 41 bytes take 170 ms at 2400 baud


def _crc_of_byte(crc: int) -> int:
    for _bit in range(8):
        crc = crc >> 1 ^ 0xA001 if crc & 1 else crc >> 1
    return crc


_CRC_TABLE = array("H", [_crc_of_byte(byte) for byte in range(256)])


def crc16(frame: "bytes | bytearray") -> int:
    """0 for a whole frame that ends in its correct CRC."""
    crc = 0xFFFF
    for byte in frame:
        crc = crc >> 8 ^ _CRC_TABLE[(crc ^ byte) & 0xFF]
    return crc


class RegisterPoller:
    def __init__(self, uart: "UART", address: int, first: int, count: int) -> None:
        body = bytes((address, _READ_INPUT_REGISTERS, first >> 8, first & 0xFF, 0, count))
        self._request = body + crc16(body).to_bytes(2, "little")
        self._uart = uart
        self._waiting = False
        self._state_ms = LONG_AGO_MS
        self.reply = bytearray(DATA_START + 2 * count + 2)

    def poll(self, elapsed_ms: int) -> bool:
        """Returns True when `reply` holds a new, whole answer."""
        self._state_ms = aged(self._state_ms, elapsed_ms)
        uart, reply = self._uart, self.reply
        if not self._waiting:
            if self._state_ms >= REST_MS:
                if uart.any():
                    uart.readinto(reply)  # noise, or an answer that came too late
                else:
                    uart.write(self._request)
                    self._enter(True)
            return False
        if uart.any() >= len(reply):
            self._enter(False)
            uart.readinto(reply)
            return (
                reply[0] == self._request[0]
                and reply[1] == _READ_INPUT_REGISTERS
                and crc16(reply) == 0
            )
        if self._state_ms >= REPLY_WITHIN_MS:
            self._enter(False)
        return False

    def _enter(self, waiting: bool) -> None:
        self._waiting = waiting
        self._state_ms = 0
