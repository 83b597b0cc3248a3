"""A contactor behind the permit line, and the mains that the AC one switches."""

from collections.abc import Callable

from microevse.bench.circuits.permit import GatedOutput, Permit
from microevse.bench.wires import Wires
from microevse.boardfile import Part

CONTACTS_FOLLOW_US = 15_000


class Contactor:
    def __init__(self, wires: Wires, kind: str, pin: int, permit: Permit) -> None:
        """`kind` is "ac" or "dc"."""
        self._wires = wires
        self._kind = kind
        self._pulled_in = self.closed = False
        self.on_change: list[Callable[[], None]] = []
        GatedOutput(wires, pin, permit, self._coil, "coil_pin" if kind == "ac" else "dc_coil_pin")
        wires.trace.level(f"{kind}_relay", 0)
        wires.on_change.append(self._refresh)

    def _coil(self, on: bool) -> None:
        self._wires.trace.level(f"{self._kind}_relay", int(on))
        self._wires.clock.after(CONTACTS_FOLLOW_US, lambda: self._move(on))

    def _move(self, pulled_in: bool) -> None:
        self._pulled_in = pulled_in
        self._refresh()

    def _refresh(self) -> None:
        world = self._wires.world
        if self.closed:
            self.closed = self._pulled_in or self._kind in world.welded
        else:
            self.closed = self._pulled_in and "contactor" not in world.jammed
        for listener in self.on_change:
            listener()


class AcContactor(Contactor):
    def __init__(self, wires: Wires, spec: Part, permit: Permit) -> None:
        super().__init__(wires, "ac", spec["pin"], permit)
        self.on_change.append(self._carry)
        self._carry()

    def _carry(self) -> None:
        world = self._wires.world
        self.live = self.closed and world.mains_volts > 0
        self.amperes = world.load_amps if self.live else 0.0
        self._wires.trace.level("ac_live", int(self.live))
        self._wires.trace.level("ac_amps", self.amperes)
