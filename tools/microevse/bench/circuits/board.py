"""Wire up the circuits that a board file describes."""

from collections.abc import Callable

from microevse.bench.circuits import analog
from microevse.bench.circuits.ads1115 import Ads1115
from microevse.bench.circuits.contactor import AcContactor
from microevse.bench.circuits.eastron import EastronMeter
from microevse.bench.circuits.lock import LockActuator
from microevse.bench.circuits.pilot import PilotCircuit
from microevse.bench.circuits.switches import Contact, MainsDetector, Rcm14
from microevse.bench.circuits.tca9555 import Tca9555
from microevse.bench.wires import Wires
from microevse.boardfile import Part

_BUTTONS = {"emergency_stop": "estop", "start_button": "start", "stop_button": "stop"}


class Board:
    def __init__(self, wires: Wires, spec: Part) -> None:
        self._wires = wires
        self._expander = Tca9555(wires)
        self._slow_adc = Ads1115(wires)
        bus = spec["i2c"]
        if spec["expander"]:
            wires.i2c[bus["sda_pin"], bus["scl_pin"], spec["expander"]["address"]] = self._expander
        if spec["slow_adc"]:
            wires.i2c[bus["sda_pin"], bus["scl_pin"], spec["slow_adc"]["address"]] = self._slow_adc

        (outlet,) = spec["outlets"]
        PilotCircuit(wires, outlet["pilot"])
        self._contactor = AcContactor(wires, outlet["contactor"], spec["permit"])
        self._wire_protection(outlet)
        self._wire_plug(outlet)
        for key, name in _BUTTONS.items():
            self._wire_button(outlet[key], name)
        if outlet["ventilation"]:
            wires.on_drive[outlet["ventilation"]["pin"]] = self._drive_fan
            self._drive_fan(None)

    def supply(self, powered: bool) -> None:
        self._contactor.supply(powered)
        self._expander.power_up()
        self._slow_adc.power_up()

    def _wire_protection(self, outlet: Part) -> None:
        wires, world, contactor = self._wires, self._wires.world, self._contactor
        outlet_sense = MainsDetector(wires, lambda: contactor.live)
        contactor.on_change.append(outlet_sense.refresh)
        self._wire_input(outlet["outlet_sense"], outlet_sense.active)
        # One detector from each supply conductor to earth: either proves the earth, and the
        # one on the neutral shows that the two are swapped.
        self._wire_input(outlet["earth_sense"], MainsDetector(wires, lambda: world.earthed).active)
        on_neutral = MainsDetector(wires, lambda: world.earthed and world.reversed)
        self._wire_input(outlet["reversed_sense"], on_neutral.active)
        if outlet["residual_current"]:
            Rcm14(wires, outlet["residual_current"])
        if outlet["meter"]:
            EastronMeter(wires, outlet["meter"], outlet["phases"], contactor)
        if ntc := outlet["temperature"]:
            self._slow_adc.inputs_mv[ntc["channel"]] = lambda: analog.thermistor_mv(world, ntc)

    def _wire_plug(self, outlet: Part) -> None:
        world, inputs_mv = self._wires.world, self._slow_adc.inputs_mv
        if latch := outlet["latch_button"]:
            inputs_mv[latch["channel"]] = lambda: analog.type1_proximity_mv(world)
        if socket := outlet["socket"]:
            coding = socket["coding"]
            inputs_mv[coding["channel"]] = lambda: analog.coding_mv(world, coding)
            if lock := socket["lock"]:
                self._wire_input(lock["sense"], LockActuator(self._wires, lock).switch.active)

    def _wire_button(self, spec: Part | None, name: str) -> None:
        world = self._wires.world
        self._wire_input(spec, Contact(self._wires, lambda: name in world.active).active)

    def _wire_input(self, spec: Part | None, active: Callable[[], bool]) -> None:
        if not spec:
            return
        when_active = int(spec["active"] == "high")

        def level() -> int:
            return when_active if active() else 1 - when_active

        if spec["pin"] is None:
            self._expander.pins[spec["expander_pin"]] = level
        else:
            self._wires.digital[spec["pin"]] = level

    def _drive_fan(self, level: int | None) -> None:
        self._wires.trace.level("ventilation", level or 0)
