"""A python-can bus and the wall clock."""

import time
from collections.abc import Callable
from typing import TYPE_CHECKING

from evse.net.lev_messages import BITRATE

from microevse.bench.circuits.can_wire import Frame
from microevse.errors import BenchError
from microevse.lev.link import Heard

if TYPE_CHECKING:
    import can

_SEND_TIMEOUT_S = 0.01
_MOST_LATE_FRAMES = 1_000  # so that a flood cannot keep `receive` from returning
_EXAMPLES = "such as socketcan:can0, slcan:/dev/ttyACM0 or pcan:PCAN_USBBUS1"


class Adapter:
    """A `Link`. Close it, or use `with`."""

    def __init__(self, address: str, warn: Callable[[str], None]) -> None:
        self._name = f"--can {address[:80]}"
        self._warn = warn
        self._bus = self._open(address)
        self._start_s = time.monotonic()
        self._refusing = False

    @property
    def now(self) -> float:
        return (time.monotonic() - self._start_s) * 1_000

    def send(self, frame: Frame) -> None:
        """An adapter's queue fills while no other node is on, so a refusal is not the end."""
        import can

        message = can.Message(
            arbitration_id=frame.can_id, data=frame.data, is_extended_id=frame.extended
        )
        try:
            self._bus.send(message, _SEND_TIMEOUT_S)
        except can.CanError as error:
            if not self._refusing:
                self._warn(f"{self._name}: frames are not going out: {_cause(error)}")
            self._refusing = True
        except Exception as error:  # noqa: BLE001 - each backend lets its own errors through
            raise self._failure(error) from None
        else:
            self._refusing = False

    def receive(self, until: float) -> list[Heard]:
        heard, late = [], 0
        while late < _MOST_LATE_FRAMES:
            left_ms = max(0.0, until - self.now)
            try:
                message = self._bus.recv(left_ms / 1_000)
            except Exception as error:  # noqa: BLE001
                raise self._failure(error) from None
            late += not left_ms
            if message is None:
                if not left_ms:
                    break
            elif _is_classical_data(message):
                frame = Frame(message.arbitration_id, bytes(message.data), message.is_extended_id)
                heard.append(Heard(self.now, frame, message.timestamp * 1_000 or self.now))
        return heard

    def __enter__(self) -> "Adapter":
        return self

    def __exit__(self, *_exception: object) -> None:
        try:
            self._bus.shutdown()
        except Exception as error:  # noqa: BLE001
            self._warn(f"{self._name}: not closed cleanly: {_cause(error)}")

    def _open(self, address: str) -> "can.BusABC":
        import can  # slow to import, and most runs need no adapter

        interface, _colon, channel = address.partition(":")
        if not interface or not channel:
            raise BenchError(f"{self._name}: write it as INTERFACE:CHANNEL, {_EXAMPLES}")
        if interface not in can.VALID_INTERFACES:
            known = ", ".join(sorted(can.VALID_INTERFACES))
            raise BenchError(f"{self._name}: python-can has no such interface; it has: {known}")
        try:
            return can.Bus(channel=channel, interface=interface, bitrate=BITRATE)
        except Exception as error:  # noqa: BLE001
            raise BenchError(f"{self._name}: cannot open it: {_cause(error)}") from None

    def _failure(self, error: Exception) -> BenchError:
        return BenchError(f"{self._name}: the bus failed: {_cause(error)}")


def _is_classical_data(message: "can.Message") -> bool:
    if message.is_error_frame or message.is_remote_frame or message.is_fd or not message.is_rx:
        return False
    id_bits = 29 if message.is_extended_id else 11
    return len(message.data) <= 8 and not message.arbitration_id >> id_bits


def _cause(error: BaseException) -> str:
    text, inner = str(error) or type(error).__name__, str(error.__cause__ or "")
    return text if inner in text else f"{text} ({inner})"
