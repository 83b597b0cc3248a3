"""What all power modules share: a converter that follows its set-points, and several in parallel.

No source gives the delays, slew rates and capacitances of real modules: they are estimates.
"""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from operator import attrgetter

from microevse.bench.wires import Wires

_SAME_VOLTS = 0.005


@dataclass(frozen=True)
class Physics:
    least_volts: float  # it regulates no lower, though its current limit holds down to 0 V
    watts: float
    farads: float
    bleed_ohms: float
    delay_ms: int
    volts_per_s: float
    rise_amperes_per_s: float
    fall_amperes_per_s: float


class Module:
    """One unit. `tick` comes every millisecond and leaves its limits in `volts` and `amperes`."""

    def __init__(self, wires: Wires, number: int, physics: Physics) -> None:
        self.physics = physics
        self.volts = self.amperes = 0.0
        self.broken = "ok"  # as the script's `module` command left it
        self._wires = wires
        self._clock = wires.clock
        self._number = number
        self._volts_gain = 1 + wires.rough.between(-0.01, 0.01)
        self._amperes_gain = 1 + wires.rough.between(-0.02, 0.02)
        self._aims: deque[tuple[int, float, float]] = deque()
        self._aim_volts = self._aim_amperes = 0.0
        wires.on_change.append(self._world_changed)

    def tick(self, enabled: bool, volts: float, amperes: float, battery: bool) -> None:
        raise NotImplementedError

    def _break(self) -> None:
        """`broken` has changed."""

    def _world_changed(self) -> None:
        broken = self._wires.world.modules.get(self._number, "ok")
        if broken != self.broken:
            self.broken = broken
            self._break()

    def _aim(self, volts: float, amperes: float) -> None:
        """New set-points, which act after the command delay."""
        physics = self.physics
        volts = max(volts, physics.least_volts) * self._volts_gain
        due_us = self._clock.now_us + physics.delay_ms * 1_000
        self._aims.append((due_us, volts, amperes * self._amperes_gain))

    def _convert(self, running: bool, output_volts: float) -> None:
        aims, physics = self._aims, self.physics
        while aims and aims[0][0] <= self._clock.now_us:
            _due_us, self._aim_volts, self._aim_amperes = aims.popleft()
        if not running:
            self.volts = self.amperes = 0.0
            return
        if self.volts != self._aim_volts:
            step = physics.volts_per_s / 1_000
            self.volts = min(max(self._aim_volts, self.volts - step), self.volts + step)
        amperes = self._aim_amperes
        if amperes * output_volts > physics.watts:
            amperes = physics.watts / output_volts
        if self.amperes != amperes:
            lowest = self.amperes - physics.fall_amperes_per_s / 1_000
            self.amperes = min(
                max(amperes, lowest), self.amperes + physics.rise_amperes_per_s / 1_000
            )


class Stage:
    """Modules in parallel."""

    def __init__(self, modules: Sequence[Module]) -> None:
        self.modules = modules
        self.farads = modules[0].physics.farads * len(modules)
        self.bleed_ohms = modules[0].physics.bleed_ohms / len(modules)

    def limits(
        self, enabled: bool, volts: float, amperes: float, battery: bool
    ) -> tuple[float, float]:
        """Called every millisecond with the output as it is: the voltage and current limits."""
        modules = self.modules
        if len(modules) == 1:
            module = modules[0]
            module.tick(enabled, volts, amperes, battery)
            return module.volts, module.amperes
        total = sum(module.amperes for module in modules)
        load = amperes / total if total else 0.0
        for module in modules:
            module.tick(enabled, volts, module.amperes * load, battery)
        # A module that is set below the output gives nothing; the lowest of the others regulates.
        *lower, highest = sorted(modules, key=attrgetter("volts"))
        total = sum(module.amperes for module in modules)
        for module in lower:
            others = total - module.amperes
            above = volts - module.volts
            if module.amperes and above < (_SAME_VOLTS if amperes > others else -_SAME_VOLTS):
                return module.volts, total
            total = others
        return highest.volts, highest.amperes

    def faulted(self) -> bool:
        """The analogue supplies' fault outputs, joined."""
        return any(module.broken == "fault" for module in self.modules)
