"""On/off inputs, from a pin of the MCU or of the expander."""

from machine import Pin

TYPE_CHECKING = False
if TYPE_CHECKING:
    from evse.board import Part
    from evse.drivers.tca9555 import Tca9555


def input_pin(number: int) -> Pin:
    # The ESP32's pins 34 to 39 have no pull-up of their own: the board must bring one.
    return Pin(number, Pin.IN) if number >= 34 else Pin(number, Pin.IN, Pin.PULL_UP)


class DigitalInput:
    def __init__(self, spec: "Part", expander: "Tca9555 | None") -> None:
        self._active_level = int(spec["active"] == "high")
        self._pin = None if spec["pin"] is None else input_pin(spec["pin"])
        self._expander = expander
        self._bit: int = spec["expander_pin"] or 0

    def active(self) -> bool:
        if self._pin:
            return self._pin() == self._active_level
        assert self._expander  # the board file was checked
        return (self._expander.levels >> self._bit) & 1 == self._active_level
