"""A queue of frames to send, in order.

Among equals the chip sends its highest buffer first. So frames go into buffers 2, 1 and 0, and
buffer 0's interrupt says that all are free. The caller is the handler, or has claimed the bus.
"""

from micropython import const

from evse.drivers.mcp2515_registers import CANCTRL, CANINTF, FRAME_BYTES, put_id

TYPE_CHECKING = False
if TYPE_CHECKING:
    from evse.drivers.mcp2515_registers import Registers

_SLOTS = const(16)
_LOAD_TX_BUFFER = const(0x40)
_REQUEST_TO_SEND = (b"\x81", b"\x82", b"\x84")  # setting TXREQ instead can send twice (erratum 5)
_ANY_TXREQ = const(0x54)  # in READ STATUS
_TX0IF = const(0x04)
_ABAT = const(0x10)
_UNHEARD_MS = const(20)
_OUTRANKED_MS = const(250)  # a healthy bus can be full of other nodes' frames for this long


class Sender:
    def __init__(self, registers: "Registers", extended: bool) -> None:
        self._registers = registers
        self._extended = extended
        self._slots = [bytearray(FRAME_BYTES) for _ in range(_SLOTS)]
        self._oldest = 0
        self.unacknowledged = False
        self.restart()

    def restart(self) -> None:
        self._queued = 0
        self._aborting = False
        self._free_all()

    def is_idle(self) -> bool:
        return self._free == 3

    def queue(self, can_id: int, data: "bytes | bytearray") -> bool:
        if self._queued == _SLOTS:
            return False
        slot = self._slots[(self._oldest + self._queued) % _SLOTS]
        put_id(slot, 1, can_id, self._extended)
        length = slot[5] = len(data)
        for index in range(length):
            slot[6 + index] = data[index]
        self._queued += 1
        self._load()
        return True

    def serve(self) -> None:
        """Buffer 0 has been sent."""
        self._registers.modify(CANINTF, _TX0IF, 0)
        if not self._aborting:
            self.unacknowledged = False
            self._free_all()
            self._load()

    def poll(self, elapsed_ms: int, in_error: bool) -> None:
        if self.is_idle():
            return
        registers = self._registers
        if registers.status() & _ANY_TXREQ:
            self._waited_ms = 0 if self._waited_ms < 0 else self._waited_ms + elapsed_ms
            if not self._aborting and self._waited_ms >= (
                _UNHEARD_MS if in_error else _OUTRANKED_MS
            ):
                # The chip would retry for ever, and greet a vehicle with news of long ago.
                registers.modify(CANCTRL, _ABAT, _ABAT)
                self._aborting = self.unacknowledged = True
                self._queued = self._free = 0
        elif self._aborting:
            registers.modify(CANINTF, _TX0IF, 0)
            registers.modify(CANCTRL, _ABAT, 0)
            self._aborting = False
            self._free_all()
            self._load()
        elif self._free:  # buffer 0 was not used, so there is no interrupt to wait for
            self.unacknowledged = False
            self._free_all()

    def _free_all(self) -> None:
        self._free = 3
        self._waited_ms = -1  # the step before the first poll may have begun before the frame

    def _load(self) -> None:
        while self._queued and self._free:
            self._free -= 1
            slot = self._slots[self._oldest]
            slot[0] = _LOAD_TX_BUFFER | self._free << 1
            self._registers.send(slot)
            self._registers.send(_REQUEST_TO_SEND[self._free])
            self._oldest = (self._oldest + 1) % _SLOTS
            self._queued -= 1
