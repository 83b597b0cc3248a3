"""A CAN bus, after ISO 11898-1: arbitration, acknowledgement, and frames that take their time."""

import enum
import functools
from collections import deque
from collections.abc import Callable
from typing import NamedTuple, Protocol

from microevse.bench.clock import Clock

_CRC_POLYNOMIAL = 0xC599
_TAIL_BITS = 13  # CRC delimiter, acknowledge slot and delimiter, end of frame, intermission
_UNACKNOWLEDGED_BITS = 6  # by which the error frame outlasts that tail
_DESTROYED_BITS = 50  # a frame that is cut off soon after its ID, with the error frame


class Frame(NamedTuple):
    can_id: int
    data: bytes
    extended: bool = False

    def __str__(self) -> str:
        """As `cansend` has it."""
        return f"{self.can_id:0{8 if self.extended else 3}X}#{self.data.hex().upper()}"


class Outcome(enum.Enum):
    SENT = enum.auto()
    OUTRANKED = enum.auto()
    UNACKNOWLEDGED = enum.auto()
    DESTROYED = enum.auto()


class Node(Protocol):
    def offer(self) -> Frame | None:
        """The bus is free: the frame to start. `conclude` always follows one."""

    def conclude(self, outcome: Outcome) -> None: ...

    def hear(self, frame: Frame | None) -> None:
        """Another node's frame has ended. None is one that ended in an error."""

    def acknowledges(self) -> bool: ...

    def in_step(self) -> bool:
        """Whether its bit rate is the wire's."""


class CanWire:
    def __init__(self, clock: Clock, bitrate: int) -> None:
        self.clock = clock
        self.bitrate = bitrate
        self.nodes: list[Node] = []
        self.disturbed = False  # every frame is destroyed
        self.peers_asleep = False  # they neither send, hear nor acknowledge
        self.started_us: int | None = None  # of the frame on the wire
        self._awake = False

    def wake(self) -> None:
        """A node has something to send. Those that do so in one instant arbitrate."""
        if not self._awake:
            self._awake = True
            self.clock.after(0, self._arbitrate)

    def _arbitrate(self) -> None:
        offers = [(frame, node) for node in self.nodes if (frame := node.offer())]
        if not offers:
            self._awake = False
            return
        if len(offers) > 1:
            offers.sort(key=lambda offer: _arbitration_field(offer[0]))
        self._frame, self._sender = offers[0]
        self.started_us = self.clock.now_us
        for _frame, loser in offers[1:]:
            loser.conclude(Outcome.OUTRANKED)
        self._outcome, bits = Outcome.SENT, frame_bits(self._frame)
        if self.disturbed or not self._sender.in_step():
            self._outcome, bits = Outcome.DESTROYED, _DESTROYED_BITS
        elif not isinstance(self._sender, CanPeer) and not any(
            node.acknowledges() for node in self.nodes if node is not self._sender
        ):
            self._outcome, bits = Outcome.UNACKNOWLEDGED, bits + _UNACKNOWLEDGED_BITS
        self.clock.after(round(bits * 1e6 / self.bitrate), self._finish)

    def _finish(self) -> None:
        frame = self._frame if self._outcome is Outcome.SENT else None
        self._sender.conclude(self._outcome)
        for node in self.nodes:
            if node is not self._sender:
                node.hear(frame)
        self.started_us = None
        self._arbitrate()


class CanPeer:
    """An ideal node. It acknowledges, and sends its frames in order, each once, heard or not."""

    def __init__(self, wire: CanWire, on_frame: Callable[[Frame], None]) -> None:
        self._wire = wire
        self._on_frame = on_frame
        self.waiting: deque[Frame] = deque()
        wire.nodes.append(self)

    def send(self, frame: Frame) -> None:
        if not self._wire.peers_asleep:
            self.waiting.append(Frame(frame.can_id, bytes(frame.data), frame.extended))
            self._wire.wake()

    def offer(self) -> Frame | None:
        return self.waiting[0] if self.waiting else None

    def conclude(self, outcome: Outcome) -> None:
        if outcome is not Outcome.OUTRANKED:
            self.waiting.popleft()

    def hear(self, frame: Frame | None) -> None:
        if frame and not self._wire.peers_asleep:
            self._on_frame(frame)

    def acknowledges(self) -> bool:
        return not self._wire.peers_asleep

    def in_step(self) -> bool:
        return True


@functools.lru_cache(maxsize=4_096)
def frame_bits(frame: Frame) -> int:
    """From the start of the frame to the end of the intermission, with stuff bits."""
    bits = "0" + _arbitration_field(frame) + ("00" if frame.extended else "0")
    bits += f"{len(frame.data):04b}" + "".join(f"{byte:08b}" for byte in frame.data)
    crc = int(bits, 2) << 15
    while crc >> 15:
        crc ^= _CRC_POLYNOMIAL << crc.bit_length() - 16
    bits += f"{crc:015b}"
    stuffed, run, level = 0, 0, ""
    for bit in bits:
        run, level = run + 1 if bit == level else 1, bit
        if run == 5:
            stuffed, run, level = stuffed + 1, 1, "1" if bit == "0" else "0"
    return len(bits) + stuffed + _TAIL_BITS


def _arbitration_field(frame: Frame) -> str:
    """Through RTR and IDE. The lowest wins."""
    if frame.extended:
        return f"{frame.can_id >> 18:011b}11{frame.can_id & 0x3FFFF:018b}0"
    return f"{frame.can_id:011b}00"
