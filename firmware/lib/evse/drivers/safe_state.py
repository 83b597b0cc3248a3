"""Drive every output low, which on every board means off."""

from machine import Pin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from evse.board import Part


def enter_safe_state(board: "Part") -> None:
    """The pilot goes to -12 V: state F, "not available"."""
    # Taking the pin as a plain output also ends its PWM; `deinit` could leave it high.
    for pin in board["output_pins"]:
        Pin(pin, Pin.OUT, value=0)
