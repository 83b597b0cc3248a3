"""The permit line's monostable, the contactor behind it, and the mains that it switches."""

from collections.abc import Callable

from microevse.bench.wires import Wires
from microevse.boardfile import Part

CONTACTS_FOLLOW_US = 15_000


class Monostable:
    """Retriggerable: on for `hold_ms` after each rising edge. A steady level does nothing."""

    def __init__(self, wires: Wires, spec: Part, on_change: Callable[[], None]) -> None:
        self._clock = wires.clock
        self._trace = wires.trace
        self._on_change = on_change
        self._hold_us = round(spec["hold_ms"] * 1_000 * wires.rough.between(0.8, 1.2, 1.0))
        self._level: int | None = None
        self._until_us = 0
        self.on = False
        wires.on_drive[spec["pin"]] = self._drive
        self._trace.level("permit", 0)

    def clear(self) -> None:
        """Without a supply, its capacitor is empty."""
        self._until_us = 0
        self._switch(False)

    def _drive(self, level: int | None) -> None:
        if level and not self._level:
            self._until_us = self._clock.now_us + self._hold_us
            if not self.on:
                self._switch(True)
                self._clock.at(self._until_us, self._expire)
        self._level = level

    def _expire(self) -> None:
        if self._clock.now_us < self._until_us:
            self._clock.at(self._until_us, self._expire)
        else:
            self._switch(False)

    def _switch(self, on: bool) -> None:
        self.on = on
        self._trace.level("permit", int(on))
        self._on_change()


class AcContactor:
    def __init__(self, wires: Wires, spec: Part, permit: Part | None) -> None:
        self._wires = wires
        self._permit = Monostable(wires, permit, self._update_coil) if permit else None
        self._pin: int | None = None
        self._pin_high = self._powered = self._coil = self._pulled_in = self._closed = False
        self.live = False
        self.amperes = 0.0
        self.on_change: list[Callable[[], None]] = []
        wires.on_drive[spec["pin"]] = self._drive
        wires.on_change.append(self._refresh)
        wires.trace.level("coil_pin", 0)
        wires.trace.level("ac_relay", 0)
        self._refresh()

    def supply(self, powered: bool) -> None:
        self._powered = powered
        if self._permit and not powered:
            self._permit.clear()
        self._update_coil()

    def _drive(self, level: int | None) -> None:
        if level is None:
            # A board with a permit line may leave this line floating; others need a pull-down.
            self._pin_high = bool(self._permit) and self._wires.rough.between(0, 1) > 0.5
        elif level == self._pin:
            return
        else:
            self._pin_high = bool(level)
        self._pin = level
        self._wires.trace.level("coil_pin", int(self._pin_high))
        self._update_coil()

    def _update_coil(self) -> None:
        coil = self._powered and self._pin_high and (not self._permit or self._permit.on)
        if coil != self._coil:
            self._coil = coil
            self._wires.trace.level("ac_relay", int(coil))
            self._wires.clock.after(CONTACTS_FOLLOW_US, lambda: self._move(coil))

    def _move(self, pulled_in: bool) -> None:
        self._pulled_in = pulled_in
        self._refresh()

    def _refresh(self) -> None:
        world = self._wires.world
        if self._closed:
            self._closed = self._pulled_in or "ac" in world.welded
        else:
            self._closed = self._pulled_in and "contactor" not in world.jammed
        self.live = self._closed and world.mains_volts > 0
        self.amperes = world.load_amps if self.live else 0.0
        self._wires.trace.level("ac_live", int(self.live))
        self._wires.trace.level("ac_amps", self.amperes)
        for listener in self.on_change:
            listener()
