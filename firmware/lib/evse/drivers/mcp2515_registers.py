"""The MCP2515's SPI instructions, bit timing and ID layout (data sheet DS20001801).

Once built, nothing here allocates. The caller is a handler, or has claimed the bus.
"""

from machine import Pin
from micropython import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from evse.drivers.spi import SpiBus

WRITE = const(0x02)
READ = const(0x03)
_BIT_MODIFY = const(0x05)
_READ_STATUS = b"\xa0\x00"

CANSTAT = const(0x0E)
CANCTRL = const(0x0F)
CNF3 = const(0x28)
CNF2 = const(0x29)
CANINTE = const(0x2B)
CANINTF = const(0x2C)
EFLG = const(0x2D)
RXB0CTRL = const(0x60)

EXTENDED = const(0x08)  # in SIDL
FRAME_BYTES = const(14)  # an instruction, four bytes of ID, the length and the data

# CNF3, CNF2 and CNF1, by MHz and bit/s. IS 17017-31 Table FF.1 wants the sample point from 72.5
# to 87.5 %; the common hobby tables are earlier.
_TIMING = {
    (8, 125_000): b"\x01\xb5\x01",  # 14 of 16 quanta
    (8, 250_000): b"\x01\xb5\x00",
    (8, 500_000): b"\x01\x91\x00",  # 6 of 8
    (16, 125_000): b"\x01\xb5\x03",
    (16, 250_000): b"\x01\xb5\x01",
    (16, 500_000): b"\x02\xad\x40",  # 13 of 16
}


def bit_timing(crystal_mhz: int, bitrate: int) -> bytes:
    if (crystal_mhz, bitrate) not in _TIMING:
        raise ValueError(f"no MCP2515 timing for {bitrate} bit/s from a {crystal_mhz} MHz crystal")
    return _TIMING[crystal_mhz, bitrate]


def put_id(buffer: bytearray, at: int, can_id: int, extended: bool) -> None:
    """As SIDH, SIDL, EID8 and EID0."""
    if extended:
        buffer[at] = can_id >> 21
        buffer[at + 1] = can_id >> 13 & 0xE0 | EXTENDED | can_id >> 16 & 0x03
        buffer[at + 2] = can_id >> 8 & 0xFF
        buffer[at + 3] = can_id & 0xFF
    else:
        buffer[at] = can_id >> 3
        buffer[at + 1] = can_id << 5 & 0xE0
        buffer[at + 2] = buffer[at + 3] = 0


class Registers:
    def __init__(self, bus: "SpiBus", cs_pin: int) -> None:
        self.select = Pin(cs_pin, Pin.OUT, value=1)
        self.transfer = bus.spi.write_readinto
        self._write = bus.spi.write
        self._two = bytearray(2)
        self._three = bytearray(3)
        self._four = bytearray(4)

    def send(self, instruction: "bytes | bytearray") -> None:
        select = self.select
        select(0)
        self._write(instruction)
        select(1)

    def exchange(self, instruction: bytearray) -> None:
        """The answer takes the instruction's place."""
        select = self.select
        select(0)
        self.transfer(instruction, instruction)
        select(1)

    def status(self) -> int:
        """Without `exchange`, since a call costs more than the transfer and frames are waiting."""
        two, select = self._two, self.select
        select(0)
        self.transfer(_READ_STATUS, two)
        select(1)
        return two[1]

    def read(self, address: int) -> int:
        three = self._three
        three[0], three[1] = READ, address
        self.exchange(three)
        return three[2]

    def write(self, address: int, value: int) -> None:
        three = self._three
        three[0], three[1], three[2] = WRITE, address, value
        self.send(three)

    def modify(self, address: int, mask: int, value: int) -> None:
        four = self._four
        four[0], four[1] = _BIT_MODIFY, address
        four[2], four[3] = mask, value
        self.send(four)
