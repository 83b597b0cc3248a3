"""The pilot of IS 17017-31, figure AA.1: a steady 12 V behind 887 ohms, with no diode."""

import random
from collections.abc import Callable

from microevse.bench.wires import Wires
from microevse.boardfile import Part

SOURCE_VOLTS = 12.0
SOURCE_OHMS = 887.0


class LevPilot:
    def __init__(self, wires: Wires, spec: Part) -> None:
        self._wires = wires
        self._zero_mv: int = spec["zero_mv"]
        self._mv_per_volt: int = spec["mv_per_volt"]
        self._random = random.Random("pilot noise").random
        self._powered = True
        self.on_volts: list[Callable[[float], None]] = []
        wires.analog_mv[spec["adc_pin"]] = self._pin_mv
        wires.on_change.append(self._refresh)
        self._refresh()

    def supply(self, powered: bool) -> None:
        self._powered = powered
        self._refresh()

    def _refresh(self) -> None:
        world = self._wires.world
        loads = [ohms for ohms in (world.pilot_ohms, world.shunt_ohms) if ohms is not None]
        divider = 1 + sum(SOURCE_OHMS / max(ohms, 1e-3) for ohms in loads)
        self._volts = SOURCE_VOLTS / divider if self._powered else 0.0
        self._wires.trace.level("pilot", 100.0 if self._powered else None)
        self._wires.trace.level("pilot_volts", round(self._volts, 3))
        for listener in self.on_volts:
            listener(self._volts)

    def _pin_mv(self) -> float:
        noise = self._wires.world.noise_volts
        volts = self._volts + (self._random() - 0.5) * noise if noise else self._volts
        return self._zero_mv + volts * self._mv_per_volt
