"""A ring of received frames, which the handler fills and the loop empties, with no lock."""

from micropython import const

from evse.drivers.mcp2515_registers import EXTENDED, FRAME_BYTES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from evse.drivers.mcp2515_registers import Registers
    from evse.drivers.mcp2515_turns import Turns
    from evse.net.can import Frame

_SLOTS = const(32)  # one of them is always the handler's
_COUNT_MASK = const(0x1FFFFFFF)
_STANDARD_REMOTE = const(0x10)  # in SIDL
_EXTENDED_REMOTE = const(0x40)  # in DLC


class Receiver:
    """When the ring is full the oldest frame gives way, so a late loop finds the latest news."""

    def __init__(self, registers: "Registers", turns: "Turns | None") -> None:
        # `fetch` must outrun the wire, and MicroPython is slow to find and call a method.
        self._select = registers.select
        self._transfer = registers.transfer
        self._note = turns.note if turns else None
        self._slots = [bytearray(FRAME_BYTES) for _ in range(_SLOTS)]
        self._written = 0  # only the handler changes this
        self._read = 0
        self.overwritten = 0

    def fetch(self, instruction: int) -> None:
        """From the handler: READ RX BUFFER, which also frees that buffer."""
        written, select, note = self._written, self._select, self._note
        slot = self._slots[written % _SLOTS]
        slot[0] = instruction
        select(0)
        self._transfer(slot, slot)
        select(1)
        sidl = slot[2]
        if sidl & EXTENDED:
            if slot[5] & _EXTENDED_REMOTE:
                return
        elif sidl & _STANDARD_REMOTE or (note and not note(slot[1] << 3 | sidl >> 5)):
            return
        self._written = written + 1 & _COUNT_MASK

    def take(self, frame: "Frame") -> bool:
        while self._read != self._written:
            _decode(self._slots[self._read % _SLOTS], frame)
            # Looked at after the copy, since the handler may have come round to this slot.
            excess = (self._written - self._read & _COUNT_MASK) - (_SLOTS - 1)
            self._read = self._read + (excess if excess > 0 else 1) & _COUNT_MASK
            if excess <= 0:
                return True
            self.overwritten += excess
        return False


def _decode(slot: bytearray, frame: "Frame") -> None:
    can_id = slot[1] << 3 | slot[2] >> 5
    frame.extended = slot[2] & EXTENDED != 0
    if frame.extended:
        can_id = can_id << 18 | (slot[2] & 0x03) << 16 | slot[3] << 8 | slot[4]
    frame.can_id = can_id
    length = frame.length = 8 if slot[5] & 0x08 else slot[5] & 0x07  # 9 to 15 mean 8
    data = frame.data
    for index in range(8):
        data[index] = slot[6 + index] if index < length else 0
