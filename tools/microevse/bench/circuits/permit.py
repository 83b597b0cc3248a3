"""The permit line: a monostable that gates every power output."""

from collections.abc import Callable

from microevse.bench.clock import Delayed
from microevse.bench.wires import Wires
from microevse.boardfile import Part

RESET_STRETCH_US = 100_000  # longer than the guard may be late, so that it cannot miss a reset


class Permit:
    """Retriggerable: on for `hold_ms` after each rising edge. A steady level does nothing.

    On a board that has none, it is on whenever the board has its supply.
    """

    def __init__(self, wires: Wires, spec: Part | None) -> None:
        self._wires = wires
        self._clock = wires.clock
        self.fitted = spec is not None
        self.on = False
        self.on_change: list[Callable[[], None]] = []
        self._level: int | None = None
        self._until_us = 0
        self._resets: set[str] = set()
        if spec:
            self._hold_us = round(spec["hold_ms"] * 1_000 * wires.rough.between(0.8, 1.2, 1.0))
            wires.on_drive[spec["pin"]] = self._drive
            wires.trace.level("permit", 0)
            if spec["reset_pin"] is not None:
                wires.digital[spec["reset_pin"]] = lambda: 0 if self._resets else 1

    def supply(self, powered: bool) -> None:
        """Without a supply, its capacitor is empty."""
        self._until_us = 0
        self._switch(powered and not self.fitted)

    def hold_reset(self, cause: str, held: bool) -> None:
        (self._resets.add if held else self._resets.discard)(cause)
        if held:
            self._until_us = 0
            self._switch(False)

    def _drive(self, level: int | None) -> None:
        if level and not self._level and not self._resets:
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
        if self.fitted:
            self._wires.trace.level("permit", int(on))
        for listener in self.on_change:
            listener()


class Comparator:
    """Resets the permit, with no help from Python, once its input has been bad for `delay_us`."""

    def __init__(self, wires: Wires, permit: Permit, name: str, delay_us: int) -> None:
        self._permit = permit
        self._name = name
        self._delay_us = delay_us
        self._bad = False
        self._filter = Delayed(wires.clock)

    def sense(self, bad: bool) -> None:
        if bad != self._bad:
            self._bad = bad
            delay_us = self._delay_us if bad else RESET_STRETCH_US
            self._filter.start(delay_us, lambda: self._permit.hold_reset(self._name, bad))


class GatedOutput:
    """On while its pin is high and the permit is on."""

    def __init__(
        self, wires: Wires, pin: int, permit: Permit, on_change: Callable[[bool], None], probe: str
    ) -> None:
        self._wires = wires
        self._permit = permit
        self._on_change = on_change
        self._probe = probe
        self._high = self.on = False
        wires.on_drive[pin] = self._drive
        permit.on_change.append(self._update)
        wires.trace.level(probe, 0)

    def _drive(self, level: int | None) -> None:
        if level is None:
            # A board with a permit line may leave this line floating; others need a pull-down.
            self._high = self._permit.fitted and self._wires.rough.between(0, 1) > 0.5
        else:
            self._high = bool(level)
        self._wires.trace.level(self._probe, int(self._high))
        self._update()

    def _update(self) -> None:
        if self.on != (self._high and self._permit.on):
            self.on = not self.on
            self._on_change(self.on)
