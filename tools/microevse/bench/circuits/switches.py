"""Sources of on/off inputs: contacts, mains detectors and the residual current monitor."""

from collections.abc import Callable

from microevse.bench.clock import Delayed
from microevse.bench.wires import Wires
from microevse.boardfile import Part

BOUNCE_US = 1_500
DETECTOR_VOLTS = 50
DETECTOR_HOLD_US = 5_000  # its capacitor bridges the zero crossings
RCM_TEST_TRIP_US = 200_000
RCM_TEST_RECOVER_US = 50_000


class Contact:
    """A button or a limit switch. Under `--rough` it bounces."""

    def __init__(self, wires: Wires, is_active: Callable[[], bool]) -> None:
        self._wires = wires
        self._is_active = is_active
        self._state = self._seen = is_active()
        self._bounce = Delayed(wires.clock)
        self._bounce_until_us = 0
        wires.on_change.append(self.refresh)

    def active(self) -> bool:
        return self._seen

    def refresh(self) -> None:
        if self._is_active() != self._state:
            self._state = self._seen = not self._state
            self._bounce_until_us = self._wires.clock.now_us + BOUNCE_US
            if self._wires.rough.on:
                self._bounce_again()

    def _bounce_again(self) -> None:
        self._bounce.start(self._wires.rough.between_us(50, 400), self._flip)

    def _flip(self) -> None:
        if self._wires.clock.now_us < self._bounce_until_us:
            self._seen = not self._seen
            self._bounce_again()
        else:
            self._seen = self._state


class MainsDetector:
    """An optocoupler with an AC input, across two conductors."""

    def __init__(self, wires: Wires, across: Callable[[], bool]) -> None:
        self._wires = wires
        self._across = across
        self._lit = self._seen = self._conducts()
        self._fade = Delayed(wires.clock)
        wires.on_change.append(self.refresh)

    def active(self) -> bool:
        return self._seen

    def refresh(self) -> None:
        if self._conducts() == self._lit:
            return
        self._lit = not self._lit
        if self._lit:
            self._fade.cancel()
            self._seen = True
        else:
            self._fade.start(DETECTOR_HOLD_US, self._go_dark)

    def _conducts(self) -> bool:
        return self._across() and self._wires.world.mains_volts >= DETECTOR_VOLTS

    def _go_dark(self) -> None:
        self._seen = False


class Rcm14:
    """Its output is high for as long as a residual current flows, real or from the test."""

    def __init__(self, wires: Wires, spec: Part) -> None:
        self._wires = wires
        self._testing = self._test_tripped = False
        self._response = Delayed(wires.clock)
        wires.digital[spec["trip_pin"]] = self._output
        wires.on_drive[spec["test_pin"]] = self._drive
        wires.trace.level("rcd_test", 0)

    def _output(self) -> int:
        world = self._wires.world
        return (
            1 if (self._test_tripped or "rcd" in world.active) and "rcd" not in world.failed else 0
        )

    def _drive(self, level: int | None) -> None:
        if bool(level) != self._testing:
            self._testing = bool(level)
            self._wires.trace.level("rcd_test", int(self._testing))
            self._response.start(RCM_TEST_TRIP_US if level else RCM_TEST_RECOVER_US, self._respond)

    def _respond(self) -> None:
        self._test_tripped = self._testing
