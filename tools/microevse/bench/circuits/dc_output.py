"""A DC output, worked out every millisecond.

    stage and its capacitors - diode - contactor - current sensor - connector - battery, short

On the connector's side are a small capacitor, the discharge resistor and the cable test's source.
"""

from collections.abc import Callable

from microevse.bench.circuits.contactor import Contactor
from microevse.bench.circuits.modules import Stage
from microevse.bench.circuits.permit import GatedOutput, Permit
from microevse.bench.wires import Wires
from microevse.boardfile import Part

STEP_US = 1_000
CONNECTOR_FARADS = 20e-6
DIVIDER_OHMS = 250e3
DISCHARGE_OHMS = 4_700  # in circuit whenever the permit is off
TEST_VOLTS, TEST_OHMS = 12.0, 1_000
FAILED_DIODE_OHMS = 2.0  # a shorted diode, with a stage behind it that has failed too
INRUSH_VOLTS = 20
_LEAST_OHMS = 1e-4
_PER_STEP = 1e6 / STEP_US  # a capacitor is this many siemens a farad, over one step


class DcOutput:
    def __init__(self, wires: Wires, spec: Part, permit: Permit, stage: Stage) -> None:
        self._wires = wires
        self._world = wires.world
        self._permit = permit
        self._stage = stage
        self.contactor = Contactor(wires, "dc", spec["contactor"]["pin"], permit)
        self._enable = GatedOutput(wires, spec["enable_pin"], permit, _ignore, "dc_enable_pin")
        self._test = GatedOutput(wires, spec["cable_test_pin"], permit, _ignore, "cable_test_pin")
        self._was_closed = False
        self.stage_volts = self.volts = self.amperes = 0.0  # the amperes through the contactor
        self._shown = (0.0, 0.0)
        self.on_volts: list[Callable[[float], None]] = []
        self.contactor.on_change.append(self._contacts_moved)
        wires.trace.level("dc_volts", 0.0)
        wires.trace.level("dc_amps", 0.0)
        wires.clock.after(STEP_US, self._step)

    def _contacts_moved(self) -> None:
        closed, across = self.contactor.closed, abs(self.stage_volts - self.volts)
        onto_battery = self._world.battery_volts is not None and self._stage.farads > 0
        if closed and not self._was_closed and onto_battery and across > INRUSH_VOLTS:
            self._wires.trace.event("inrush", round(across, 1))
        self._was_closed = closed

    def _step(self) -> None:
        """Backward Euler: each capacitor is a conductance beside a current source."""
        world, stage, closed = self._world, self._stage, self.contactor.closed
        self._wires.clock.after(STEP_US, self._step)
        load_siemens = load_amperes = 0.0
        if world.battery_volts is not None:
            load_siemens = 1 / max(world.battery_ohms, _LEAST_OHMS)
            load_amperes = world.battery_volts * load_siemens
        if world.short_ohms is not None:
            load_siemens += 1 / max(world.short_ohms, _LEAST_OHMS)
        own_siemens = 1 / DIVIDER_OHMS + (0 if self._permit.on else 1 / DISCHARGE_OHMS)
        own_amperes = 0.0
        if self._test.on and self.volts < TEST_VOLTS:  # it has a diode of its own
            own_siemens += 1 / TEST_OHMS
            own_amperes = TEST_VOLTS / TEST_OHMS
        siemens = load_siemens + own_siemens + CONNECTOR_FARADS * _PER_STEP
        amperes = load_amperes + own_amperes + CONNECTOR_FARADS * _PER_STEP * self.volts

        battery = closed and world.battery_volts is not None
        seen_volts = self.volts if battery and not stage.farads else self.stage_volts
        most_volts, most_amperes = stage.limits(self._enable.on, seen_volts, self.amperes, battery)
        stage_siemens = stage.farads * _PER_STEP + 1 / stage.bleed_ohms
        stage_amperes = stage.farads * _PER_STEP * self.stage_volts
        both_ways = closed and "diode" in world.failed
        if both_ways:
            stage_siemens += 1 / FAILED_DIODE_OHMS

        volts = amperes / siemens
        stage_volts = _driven(stage_amperes, stage_siemens, most_volts, most_amperes)
        through = 0.0
        if closed and (stage_volts > volts or both_ways):
            joined = (stage_amperes + amperes, stage_siemens + siemens)
            volts = stage_volts = _driven(*joined, most_volts, most_amperes)
            through = volts * (load_siemens + own_siemens) - load_amperes - own_amperes
        self.volts, self.stage_volts, self.amperes = volts, stage_volts, through

        # Adding 0.0 turns -0.0 into 0.0.
        shown = round(volts, 1) + 0.0, round(through + own_amperes - volts * own_siemens, 1) + 0.0
        if shown != self._shown:
            self._shown = shown
            self._wires.trace.level("dc_volts", shown[0])
            self._wires.trace.level("dc_amps", shown[1])
            for listener in self.on_volts:
                listener(volts)


def _driven(amperes: float, siemens: float, most_volts: float, most_amperes: float) -> float:
    """A node's voltage when a supply that cannot sink adds what its two limits allow."""
    return max(amperes / siemens, min(most_volts, (amperes + most_amperes) / siemens))


def _ignore(_on: bool) -> None:
    """The next step looks for itself."""
