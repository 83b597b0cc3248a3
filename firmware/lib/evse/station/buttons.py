"""The start and stop buttons, and a Type 1 plug's latch button."""

from evse.drivers.proximity import latch_pressed
from evse.station.parts import Parts
from evse.timing import Steady

SETTLE_MS = 20


class Buttons:
    def __init__(self, parts: Parts) -> None:
        self._parts = parts
        # Taken as held at first: a start button that is stuck down never counts as a press.
        self._start = Steady(SETTLE_MS, True)
        self._stop = Steady(SETTLE_MS)
        self._latch = Steady(SETTLE_MS + 10)  # the slow ADC keeps a reading for two steps
        self.start_pressed = False  # for one step
        self.stop_held = False
        self.latch_held = False

    def step(self, elapsed_ms: int) -> None:
        parts = self._parts
        if parts.start_button:
            was_held = self._start.value
            held = self._start.update(parts.start_button.active(), elapsed_ms)
            self.start_pressed = bool(held and not was_held)
        if parts.stop_button:
            self.stop_held = bool(self._stop.update(parts.stop_button.active(), elapsed_ms))
        pin_mv = parts.bus.channel_mv(parts.latch_channel)
        if pin_mv is not None:
            self.latch_held = bool(self._latch.update(latch_pressed(pin_mv), elapsed_ms))
