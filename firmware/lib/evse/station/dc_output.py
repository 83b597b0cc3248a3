"""A DC output: its sensors, its power stage and the guard's watches, around the DC core."""

from evse.drivers.analog import WatchedInput
from evse.drivers.digital import DigitalInput
from evse.drivers.modules import make_stage
from evse.power import dc
from evse.power.dc_readings import REVERSED_MV, DcReadings
from evse.power.demand import Demand
from evse.safety import dc_faults
from evse.safety.fault_list import FaultList
from evse.safety.guard import Watch
from evse.timing import Steady

TYPE_CHECKING = False
if TYPE_CHECKING:
    from evse.board import Part
    from evse.drivers.ads1115 import Ads1115
    from evse.drivers.modules import OpenCan
    from evse.station.parts import Parts

CURRENT_CONFIRM_US = 20_000  # the stage's capacitors may empty into a load for a moment
REVERSE_MA = -5_000
OVER_CURRENT_PERCENT = 130
RESET_CONFIRM_US = 1_000
LOWEST_MV = -1_000_000  # a reversed battery is for the cable test to find

# The guard's coarse readings must agree with the loop's exact ones, or one of them is dead.
AGREE_MV = AGREE_MA = 8_000  # or this share of the rating, if that is more
AGREE_PERCENT = 5
DISAGREE_MS = 1_000


class _SlowInput:
    def __init__(self, adc: "Ads1115", spec: "Part") -> None:
        self._adc = adc
        self._channel: int = spec["channel"]
        self._zero_counts: int = spec["zero_mv"] * 8
        self._gain: int = spec["uv_per_unit"] // 10
        adc.use(self._channel)

    def started(self) -> bool:
        return self._adc.mv[self._channel] is not None

    def milli(self) -> int:
        return (self._adc.counts[self._channel] - self._zero_counts) * 12_500 // self._gain


class DcOutput:
    def __init__(
        self, spec: "Part", parts: "Parts", open_can: "OpenCan", faults: FaultList
    ) -> None:
        bus, interlock = parts.bus, parts.interlock
        assert bus.adc  # the board file was checked
        self._parts = parts
        self._faults = faults
        self.rated_mv: int = spec["rated_v"] * 1_000
        self.rated_ma: int = spec["rated_a"] * 1_000
        self.rated_w: int = spec["rated_w"]
        self._coil = interlock.add_output(spec["contactor"]["pin"])
        self._enable = interlock.add_output(spec["enable_pin"])
        self._cable_test = interlock.add_output(spec["cable_test_pin"])
        self._mirror = DigitalInput(spec["contactor_sense"], bus.expander)

        self._guard_volts = self._watched(spec["volts"])
        self._guard_amps = self._watched(spec["amps"])
        self._guard_amps.arm(REVERSE_MA, self.rated_ma * OVER_CURRENT_PERCENT // 100)
        self._reset: Watch | None = None
        self._volts = _SlowInput(bus.adc, spec["volts"])
        self._amps = _SlowInput(bus.adc, spec["amps"])
        self._stage_volts = _SlowInput(bus.adc, spec["stage_volts"])
        self._agree_mv = max(AGREE_MV, self.rated_mv * AGREE_PERCENT // 100)
        self._agree_ma = max(AGREE_MA, self.rated_ma * AGREE_PERCENT // 100)
        self._disagree = Steady(DISAGREE_MS)

        self.stage = make_stage(spec["module"], open_can, bus.expander)
        self.readings = DcReadings()
        self.core = dc.DcCore(self.stage, self.readings, faults)
        self.measured = False

    def watch_voltage(self, highest_mv: int, confirm_us: int) -> None:
        self._guard_volts.watch.confirm_us = confirm_us
        self._guard_volts.arm(LOWEST_MV, highest_mv)

    def watch_permit_reset(self, pin: int) -> None:
        """The board's comparators can cut the permit. The guard must then not pulse it back on."""
        self._reset = self._parts.watch_pin(pin, "low", RESET_CONFIRM_US)

    def acknowledge_trips(self, powered: bool) -> bool:
        interlock, fault_list = self._parts.interlock, self._faults
        voltage = interlock.acknowledge(self._guard_volts.watch)
        if voltage:
            fault_list.report(dc_faults.OVER_VOLTAGE)
        current = interlock.acknowledge(self._guard_amps.watch)
        if current:
            # The guard may have read again since it tripped, so the slow reading has a say too.
            backward = min(self._guard_amps.milli(), self.readings.current_ma) < REVERSE_MA // 2
            fault_list.report(dc_faults.REVERSE_CURRENT if backward else dc_faults.OVER_CURRENT)
        reset = self._reset is not None and interlock.acknowledge(self._reset)
        if reset and powered:
            fault_list.report(dc_faults.PERMIT_RESET)
        return voltage or current or reset

    def read(self, elapsed_ms: int) -> None:
        readings = self.readings
        self.measured = self._stage_volts.started()  # it is the last of the three
        if not self.measured:
            return
        readings.connector_mv = self._volts.milli()
        readings.current_ma = self._amps.milli()
        readings.stage_mv = self._stage_volts.milli()
        if self._parts.bus.fresh:
            readings.contacts_closed = self._mirror.active()
        volts_apart = abs(self._guard_volts.milli() - readings.connector_mv) > self._agree_mv
        amps_apart = abs(self._guard_amps.milli() - readings.current_ma) > self._agree_ma
        readings.confirmed = not (volts_apart or amps_apart)
        in_range = REVERSED_MV <= readings.connector_mv <= self.rated_mv
        apart = amps_apart or (volts_apart and in_range)
        if self._disagree.update(apart and not self._parts.bus.failed.value, elapsed_ms):
            self._faults.report(dc_faults.SENSORS_DISAGREE)
        if self.stage.failure:
            self._faults.report(dc_faults.MODULE_FAULTS[self.stage.failure])

    def power_w(self) -> int:
        readings = self.readings
        return max(0, readings.connector_mv // 100) * max(0, readings.current_ma // 10) // 1_000

    def step(self, demand: Demand, tripped: bool, elapsed_ms: int) -> int:
        """Returns the outputs to ask the guard for."""
        core, bus = self.core, self._parts.bus
        core.step(demand, tripped, self.measured and bus.fresh and not bus.failed.value, elapsed_ms)
        regulator = core.regulator
        self.stage.step(core.stage_on(), regulator.voltage_mv, regulator.current_ma, elapsed_ms)
        if core.state == dc.TESTING:
            return self._cable_test
        return (self._enable if core.stage_on() else 0) | (self._coil if core.coil() else 0)

    def _watched(self, spec: "Part") -> WatchedInput:
        source = WatchedInput(spec["adc_pin"], spec["zero_mv"], spec["uv_per_unit"])
        source.watch = Watch(source.read, CURRENT_CONFIRM_US)
        self._parts.interlock.watches.append(source.watch)
        return source
