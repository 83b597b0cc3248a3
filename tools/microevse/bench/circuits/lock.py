"""A socket's lock: a motor on an H-bridge, and a bolt that stays where it was left."""

from functools import partial

from microevse.bench.circuits.switches import Contact
from microevse.bench.clock import Delayed
from microevse.bench.wires import Wires
from microevse.boardfile import Part

TRAVEL_PER_PULSE = 0.6  # a board file's pulse has a margin over the travel time


class LockActuator:
    def __init__(self, wires: Wires, spec: Part) -> None:
        self._wires = wires
        self._travel_us = round(spec["pulse_ms"] * 1_000 * TRAVEL_PER_PULSE)
        self._travel = Delayed(wires.clock)
        self._lines = {"lock_pin": 0, "unlock_pin": 0}
        self._direction = 0
        self._engaged = False
        self.switch = Contact(
            wires, lambda: self._engaged and "lock_sense" not in wires.world.failed
        )
        for line in self._lines:
            wires.on_drive[spec[line]] = partial(self._drive, line)
        wires.trace.level("lock", 0)
        wires.trace.level("lock_motor", 0)

    def _drive(self, line: str, level: int | None) -> None:
        self._lines[line] = level or 0
        direction = self._lines["lock_pin"] - self._lines["unlock_pin"]
        if direction == self._direction:
            return
        self._direction = direction
        self._wires.trace.level("lock_motor", direction)
        if direction:
            self._travel.start(self._travel_us, self._arrive)
        else:
            self._travel.cancel()

    def _arrive(self) -> None:
        if "lock" not in self._wires.world.jammed:
            self._engaged = self._direction > 0
            self._wires.trace.level("lock", int(self._engaged))
            self.switch.refresh()
