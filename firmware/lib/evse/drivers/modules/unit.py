"""One module on the CAN bus: what the stage wants of it, and what it last said."""

from micropython import const

from evse.timing import LONG_AGO_MS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from evse.drivers.mcp2515 import Mcp2515
    from evse.net.can import Frame

POLL_MS = const(100)


def put(data: bytearray, start: int, size: int, value: int) -> None:
    """High byte first."""
    for index in range(start + size - 1, start - 1, -1):
        data[index] = value & 0xFF
        value >>= 8


class Unit:
    """A family fills in `hear`, `speak` and `forget`."""

    def __init__(self, ids: "tuple[int, ...]") -> None:
        self.ids = ids  # of the frames that it wants to hear

        # From the stage.
        self.run = False  # never while it is absent or lost
        self.voltage_mv = self.current_ma = 0
        self.peak_ma = 0  # the highest share of the last second or more
        self.present = False  # it answers
        self.sent_ms = LONG_AGO_MS  # since the last frame to it
        self.polled_ms = LONG_AGO_MS  # the family clears this one

        # From the module.
        self.alarm: bool | None = None  # None until it has said
        self.working = False  # its output is on
        self.strikes = 0  # reports in a row which show settings that are not ours

        # The stage's own notes.
        self.quiet_ms = LONG_AGO_MS
        self.met = False  # heard in this charge
        self.started = False
        self.wanted_ms = self.down_ms = 0
        self.lost: str | None = None
        self.held_ma = 0  # the most that it has been told to give since it was last heard
        self.hold_ms = 0  # once it is lost: how much longer it may go on giving that

    def hear(self, frame: "Frame") -> bool:
        """Take a frame with one of `ids`. False if it is malformed."""
        raise NotImplementedError

    def speak(self, bus: "Mcp2515") -> bool:
        """Send one frame if one is due. An absent module is told to be off, and asked to answer."""
        raise NotImplementedError

    def forget(self) -> None:
        """It has stopped answering, and may come back knowing nothing."""
        self.alarm = None
        self.working = False
        self.strikes = 0
