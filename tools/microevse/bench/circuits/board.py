"""Wire up the circuits that a board file describes."""

from collections.abc import Callable

from microevse.bench.circuits import analog
from microevse.bench.circuits.ads1115 import Ads1115
from microevse.bench.circuits.can_wire import CanWire
from microevse.bench.circuits.contactor import AcContactor
from microevse.bench.circuits.dc_output import DcOutput
from microevse.bench.circuits.eastron import EastronMeter
from microevse.bench.circuits.lev_pilot import LevPilot
from microevse.bench.circuits.lock import LockActuator
from microevse.bench.circuits.mcp2515 import Mcp2515Chip
from microevse.bench.circuits.modules import bitrate_of, make_stage
from microevse.bench.circuits.permit import Comparator, Permit
from microevse.bench.circuits.pilot import PilotCircuit
from microevse.bench.circuits.switches import Contact, MainsDetector, Rcm14
from microevse.bench.circuits.tca9555 import Tca9555
from microevse.bench.circuits.vehicle_can import VehicleCan
from microevse.bench.wires import Wires
from microevse.boardfile import Part

_LEV_BITRATE = 500_000  # IS 17017-31, table FF.1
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
        self._permit = Permit(wires, spec["permit"])
        self._on_supply: list[Callable[[bool], None]] = [self._permit.supply]
        self._powered_parts: list[Tca9555 | Ads1115 | Mcp2515Chip] = [
            self._expander,
            self._slow_adc,
        ]
        if outlet["protocol"] == "lev":
            self._wire_lev(spec, outlet)
        else:
            PilotCircuit(wires, outlet["pilot"])
            self._wire_ac(outlet)
            self._wire_plug(outlet)
        self._wire_site(outlet)
        for key, name in _BUTTONS.items():
            self._wire_button(outlet[key], name)

    def supply(self, powered: bool) -> None:
        for listener in self._on_supply:
            listener(powered)
        for part in self._powered_parts:
            part.power_up()

    def _wire_ac(self, output: Part) -> None:
        wires = self._wires
        contactor = AcContactor(wires, output["contactor"], self._permit)
        outlet_sense = MainsDetector(wires, lambda: contactor.live)
        contactor.on_change.append(outlet_sense.refresh)
        self._wire_input(output["outlet_sense"], outlet_sense.active)
        if output["residual_current"]:
            Rcm14(wires, output["residual_current"])
        if output["meter"]:
            EastronMeter(wires, output["meter"], output["phases"], contactor)

    def _wire_site(self, outlet: Part) -> None:
        wires, world = self._wires, self._wires.world
        # One detector from each supply conductor to earth: either proves the earth, and the
        # one on the neutral shows that the two are swapped.
        self._wire_input(outlet["earth_sense"], MainsDetector(wires, lambda: world.earthed).active)
        on_neutral = MainsDetector(wires, lambda: world.earthed and world.reversed)
        self._wire_input(outlet["reversed_sense"], on_neutral.active)
        if ntc := outlet["temperature"]:
            self._slow_adc.inputs_mv[ntc["channel"]] = lambda: analog.thermistor_mv(world, ntc)

    def _wire_lev(self, spec: Part, outlet: Part) -> None:
        wires = self._wires
        pilot = LevPilot(wires, outlet["pilot"])
        self._on_supply.append(pilot.supply)
        wire = CanWire(wires.clock, _LEV_BITRATE)
        self._powered_parts.append(Mcp2515Chip(wires, spec["spi"], outlet["can"], wire, "can"))
        VehicleCan(wires, wire)
        if outlet["ac"]:
            self._wire_ac(outlet["ac"])
        if outlet["dc"]:
            output = self._wire_dc(spec["spi"], outlet["dc"])
            if spec["permit"]["reset_pin"] is not None:
                self._wire_comparators(pilot, output)

    def _wire_dc(self, spi: Part, spec: Part) -> DcOutput:
        wires, module, wire = self._wires, spec["module"], None
        if module["can"]:
            wire = CanWire(wires.clock, bitrate_of(module))
            self._powered_parts.append(Mcp2515Chip(wires, spi, module["can"], wire, "module_can"))
        stage = make_stage(wires, module, wire)
        output = DcOutput(wires, spec, self._permit, stage)
        self._wire_input(module["fault"], stage.faulted)
        self._wire_input(spec["contactor_sense"], lambda: output.contactor.closed)
        self._wire_sensor(spec["volts"], lambda: output.volts)
        self._wire_sensor(spec["amps"], lambda: output.amperes)
        self._wire_sensor(spec["stage_volts"], lambda: output.stage_volts)
        return output

    def _wire_sensor(self, spec: Part, quantity: Callable[[], float]) -> None:
        zero_mv: int = spec["zero_mv"]
        mv_per_unit: float = spec["uv_per_unit"] / 1_000

        def pin_mv() -> float:
            return min(max(zero_mv + quantity() * mv_per_unit, 0), analog.RAIL_MV)

        self._slow_adc.inputs_mv[spec["channel"]] = pin_mv
        if "adc_pin" in spec:
            self._wires.analog_mv[spec["adc_pin"]] = pin_mv

    def _wire_comparators(self, pilot: LevPilot, output: DcOutput) -> None:
        wires, permit = self._wires, self._permit
        button = Comparator(wires, permit, "estop", 3_000)
        wires.on_change.append(lambda: button.sense("estop" in wires.world.active))
        window = Comparator(wires, permit, "pilot", 8_000)
        pilot.on_volts.append(lambda volts: window.sense(not 4 < volts <= 8))
        ceiling = Comparator(wires, permit, "voltage", 35_000)
        output.on_volts.append(lambda volts: ceiling.sense(volts > 150))

    def _wire_plug(self, outlet: Part) -> None:
        world, inputs_mv = self._wires.world, self._slow_adc.inputs_mv
        if outlet["ventilation"]:
            self._wires.on_drive[outlet["ventilation"]["pin"]] = self._drive_fan
            self._drive_fan(None)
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
