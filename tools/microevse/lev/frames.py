"""Frames as `cansend` writes them, and the two sides' messages by ID."""

from collections.abc import Mapping

from evse.net import lev_messages
from evse.net.can import Message

from microevse.bench.circuits.can_wire import Frame

CYCLE_MS = 100
FROM_VEHICLE = {message.can_id: message for message in lev_messages.VEHICLE_MESSAGES}
FROM_CHARGER = {message.can_id: message for message in lev_messages.CHARGER_MESSAGES}


def parse_frame(text: str) -> Frame:
    can_id, data = text.split("#")
    return Frame(int(can_id, 16), bytes.fromhex(data.replace(".", "")), len(can_id) > 3)


def message_of(frame: Frame, side: Mapping[int, Message]) -> Message | None:
    """None unless it is a whole frame of that side."""
    return None if frame.extended or len(frame.data) != 8 else side.get(frame.can_id)


def pack(message: Message, values: object) -> Frame:
    data = bytearray(8)
    message.pack(values, data)
    return Frame(message.can_id, bytes(data))
