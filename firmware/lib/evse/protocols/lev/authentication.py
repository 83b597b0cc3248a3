"""6.4.7.3: authentication by the vehicle's identifier."""

from binascii import hexlify

from evse.net.lev_messages import AUTH_FAILED, AUTH_IN_PROGRESS, AUTH_PASSED, AUTH_PENDING
from evse.protocols.lev import faults
from evse.protocols.lev.vehicle import Vehicle
from evse.safety.faults import Fault

TIMEOUT_MS = 60_000
SHOWN_MS = 250  # "in progress" lasts long enough to be in two frames


def identifier_text(identifier: bytearray) -> str:
    """Letters, digits, - and _ stand as they are, less their padding. Anything else is in hex."""
    core = bytes(identifier).strip(b"\x00\xff ")
    plain = all(
        byte < 128 and (chr(byte).isalpha() or chr(byte) in "0123456789-_") for byte in core
    )
    return (core if core and plain else hexlify(bytes(identifier))).decode().upper()


class Authentication:
    def __init__(self) -> None:
        self.allowed: tuple[str, ...] = ()  # empty: every vehicle may charge
        self.identifier = ""  # the last that was heard
        self.restart()

    def restart(self) -> None:
        self.status = AUTH_PENDING
        self.refusal: Fault | None = None
        self._status_ms = 0

    def step(self, vehicle: Vehicle, elapsed_ms: int) -> None:
        """Call while the vehicle is compatible."""
        if not self.allowed:
            self.status = AUTH_PASSED
        elif self.status == AUTH_PENDING:
            self._status_ms += elapsed_ms
            if vehicle.identified():
                self.identifier = identifier_text(vehicle.identifier)
                self.status, self._status_ms = AUTH_IN_PROGRESS, 0
            elif self._status_ms >= TIMEOUT_MS:
                self.status, self.refusal = AUTH_FAILED, faults.NO_IDENTIFIER
        elif self.status == AUTH_IN_PROGRESS:
            self._status_ms += elapsed_ms
            if self._status_ms < SHOWN_MS:
                return
            if self.identifier in self.allowed:
                self.status = AUTH_PASSED
            else:
                self.status, self.refusal = AUTH_FAILED, faults.NOT_AUTHORISED
