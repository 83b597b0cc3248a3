"""The CAN link to a light vehicle: its frames in, and ours out every 100 ms."""

import gc

from evse.drivers.mcp2515 import Mcp2515
from evse.net.can import Frame
from evse.protocols.lev.announcer import Announcer
from evse.protocols.lev.vehicle import Vehicle
from evse.timing import LONG_AGO_MS, aged

CYCLE_MS = 100
CYCLE_DUE_MS = 95  # a step that begins after this sends, since the next might come too late
MOST_FRAMES_A_STEP = 32
CYCLES_PER_COLLECTION = 15


class LevLink:
    def __init__(self, can: Mcp2515, vehicle: Vehicle, announcer: Announcer) -> None:
        self.can = can
        self._vehicle = vehicle
        self._announcer = announcer
        self._frame = Frame()
        self._data = bytearray(8)
        self._cycle_ms = LONG_AGO_MS
        self._cycles = 0

    def receive(self, elapsed_ms: int) -> None:
        self.can.poll(elapsed_ms)
        self._vehicle.pass_time(elapsed_ms)
        for _ in range(MOST_FRAMES_A_STEP):
            if not self.can.receive(self._frame):
                break
            self._vehicle.hear(self._frame)
        self._vehicle.sum_up()

    def send(self, elapsed_ms: int) -> int:
        """Returns how soon the next frames are due."""
        self._cycle_ms = aged(self._cycle_ms, elapsed_ms)
        if self._cycle_ms >= CYCLE_DUE_MS:
            self._cycle_ms = 0
            self._cycles += 1
            announcer = self._announcer
            announcer.update()
            for message in announcer.messages:
                message.pack(announcer.values, self._data)
                self.can.send(message.can_id, self._data)
        return CYCLE_MS - self._cycle_ms

    def collect_garbage(self) -> None:
        """Just after the frames have left, so that a collection never makes the next ones late."""
        if self._cycles >= CYCLES_PER_COLLECTION and self._cycle_ms:
            self._cycles = 0
            gc.collect()
