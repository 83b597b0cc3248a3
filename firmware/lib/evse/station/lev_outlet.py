"""An outlet for light vehicles, by IS 17017-31: AC, DC, or either through one plug."""

from evse.drivers.analog import WatchedInput
from evse.drivers.mcp2515 import Mcp2515
from evse.net.lev_messages import BITRATE
from evse.power.dc import DELIVERING, TESTED
from evse.power.demand import Demand
from evse.power.limits import MAINS_TOLERANCE_PERCENT
from evse.protocols.lev import faults, over_voltage, pilot
from evse.protocols.lev.announcer import Announcer
from evse.protocols.lev.protocol import LevProtocol
from evse.protocols.lev.sequence import ENERGISED
from evse.protocols.lev.supply import Supply
from evse.protocols.lev.vehicle import WANTED_IDS
from evse.safety.faults import OVER_CURRENT
from evse.safety.guard import Watch
from evse.station.lev_link import LevLink
from evse.station.outlet import STEP_MS, Outlet
from evse.station.parts import Parts
from evse.station.settings import ALLOWED_VEHICLES, LITERAL_AC_LIMITS, MAINS_VOLTAGE, Settings
from evse.timing import Steady

TYPE_CHECKING = False
if TYPE_CHECKING:
    from evse.board import Part
    from evse.drivers.spi import SpiBus
    from evse.station.bus import SensorBus
    from evse.station.dc_output import DcOutput

PILOT_CONFIRM_US = 5_000  # the fourth reading: a 5 ms glitch spoils three at most
AC_STOP_WAIT_MS = 500  # for the on-board charger to let go; table 1 allows 1 s
LEAST_MA = 1_000
# DD.3.6.2: 120 % of any rating ends the charge, inside one of the test's 5 s steps.
OVERLOAD_PERCENT = 112
OVERLOAD_MS = 3_000


class LevOutlet(Outlet):
    def __init__(
        self,
        spec: "Part",
        permit: "Part | None",
        bus: "SensorBus",
        spi: "SpiBus",
        settings: Settings,
    ) -> None:
        scale = spec["pilot"]
        sense = WatchedInput(scale["adc_pin"], scale["zero_mv"], scale["mv_per_volt"] * 1_000)
        sense.watch = Watch(sense.read, PILOT_CONFIRM_US)
        sense.arm(pilot.LEAST_MV, pilot.MOST_MV)
        super().__init__(Parts(spec, spec["ac"] or {}, sense, bus), settings)
        self.ac.stop_wait_ms = AC_STOP_WAIT_MS
        self.dc = self._dc_output(spec["dc"], permit, spi) if spec["dc"] else None

        self._supply = Supply()
        self._supply.ac_rated_ma = spec["ac"]["rated_a"] * 1_000 if spec["ac"] else 0
        if self.dc:
            self._supply.dc_rated_mv = self.dc.rated_mv
            self._supply.dc_least_mv = self.dc.stage.least_mv
        self.protocol = LevProtocol(self._supply, self.faults)
        can = Mcp2515(spi, spec["can"], BITRATE, WANTED_IDS, False)
        self._link = LevLink(can, self.protocol.vehicle, Announcer(self.protocol, self.faults))
        self._no_demand = Demand()
        self._overloaded = Steady(OVERLOAD_MS)

    def may_stall(self) -> bool:
        return self._supply.open and (self.state == "A" or not self.protocol.vehicle.talking)

    def measures_energy(self) -> bool:
        return self.dc is not None or super().measures_energy()

    def readings(self) -> dict[str, object]:
        readings, dc = super().readings(), self.dc
        readings["vehicle"] = self.protocol.handshake.authentication.identifier or None
        readings["frames_lost"] = str(self._link.can.lost)
        if dc and self.protocol.dc_mode:
            readings["contactor"] = "closed" if dc.core.coil() else "open"
            readings["output_mv"] = dc.readings.connector_mv
            readings["current_ma"] = dc.readings.current_ma
            readings["power_w"] = dc.power_w()
        return readings

    def step(self, elapsed_ms: int) -> None:
        protocol = self.protocol
        plugged = protocol.sequence.state != "A"
        # First, so that the step's length does not move the frames.
        self.next_step_ms = self._link.send(elapsed_ms) if plugged else STEP_MS
        self._acknowledge_trips(elapsed_ms)
        self._link.receive(elapsed_ms)
        live = self._sense_ac_outlet(elapsed_ms)
        self._buttons.step(elapsed_ms)
        self._follow_session(plugged, not plugged, elapsed_ms)
        self._judge_readings(elapsed_ms)

        self._describe_offer()
        self._describe_progress(live)
        protocol.step(self.parts.pilot.milli(), elapsed_ms)
        ageing_ms = 0 if protocol.holds_faults() else elapsed_ms
        self.faults.step(not plugged, self._buttons.start_pressed, ageing_ms)
        self._drive_cores(live, elapsed_ms)

        self.state = protocol.sequence.state
        if self.state != "A":
            self._link.collect_garbage()
        offer_ma = protocol.available_ma if protocol.dc_mode else self._supply.ac_ma
        self.offer_ma = offer_ma if self.state in ENERGISED else 0

    def _acknowledge_trips(self, elapsed_ms: int) -> None:
        supply, protection = self._supply, self.protection
        powered = self.state in ENERGISED or self.parts.interlock.requested != 0
        protection.acknowledge_trips(powered, elapsed_ms)
        supply.pilot_tripped = protection.pilot_tripped
        supply.tripped = protection.pilot_tripped or protection.stalled or protection.input_tripped
        if self.dc and self.dc.acknowledge_trips(powered and not supply.tripped):
            supply.tripped = True

    def _judge_readings(self, elapsed_ms: int) -> None:
        supply = self._supply
        self.protection.judge_readings(supply.ac_ma, elapsed_ms)
        self._report_ac_faults()
        over = (supply.ac_output_ma or 0) > supply.ac_rated_ma * OVERLOAD_PERCENT // 100
        if not self.ac.coil:
            self._overloaded.reset(False)
        elif self._overloaded.update(over, elapsed_ms):
            self.faults.report(OVER_CURRENT)
        if self._link.can.failed:
            self.faults.report(faults.CAN_CONTROLLER)
        dc = self.dc
        if dc:
            dc.read(elapsed_ms)
            if self.session and dc.core.coil():
                self.session.count_time(elapsed_ms)
                self.session.measure(dc.readings.current_ma, dc.power_w(), elapsed_ms)

    def _describe_offer(self) -> None:
        supply, values, dc = self._supply, self._settings.values, self.dc
        dc_mode, meter = self.protocol.dc_mode, self.parts.meter
        self.protocol.handshake.authentication.allowed = values[ALLOWED_VEHICLES]
        supply.literal_ac_limits = values[LITERAL_AC_LIMITS] == 1
        nominal_mv = values[MAINS_VOLTAGE]
        margin_mv = nominal_mv * MAINS_TOLERANCE_PERCENT // 100
        supply.ac_least_mv, supply.ac_most_mv = nominal_mv - margin_mv, nominal_mv + margin_mv
        supply.mains_mv = meter.highest_mv if meter and meter.has_reading else nominal_mv
        supply.ac_output_ma = meter.current_ma if meter and meter.has_reading else None
        if self.ac.dead:
            supply.ac_output_ma = 0  # the meter lags

        supply.ac_ma = self._limited_ma(supply.ac_rated_ma, supply.ac_rated_ma, "", LEAST_MA)
        usable, limited_by = supply.ac_ma >= LEAST_MA, self.limited_by
        if dc:
            stage, least_ma = dc.stage, max(LEAST_MA, dc.stage.least_ma)
            supply.dc_ma = self._limited_ma(
                dc.rated_ma, stage.available_ma, "the modules", least_ma
            )
            supply.dc_w = min(dc.rated_w, stage.available_w)
            if dc_mode:
                usable, limited_by = supply.dc_ma >= least_ma, self.limited_by
        held_off_by = self._held_off_by()
        supply.held_off = bool(held_off_by) or not usable
        supply.release_wanted = self.session is not None and self.session.stopped
        self.limited_by = "a fault" if self.faults.gravest else held_off_by or limited_by

    def _describe_progress(self, live: bool) -> None:
        supply, ac, dc = self._supply, self.ac, self.dc
        supply.ac_sound = ac.dead and not self.protection.in_doubt
        supply.delivering = ac.coil and (live or not self.parts.outlet_sense)
        supply.open = supply.touch_safe = ac.dead
        if dc:
            core = dc.core
            supply.dc_output_mv = dc.readings.connector_mv
            supply.dc_output_ma = dc.readings.current_ma
            supply.cable_tested = core.state == TESTED
            supply.delivering = supply.delivering or core.state >= DELIVERING
            supply.open = ac.dead and core.is_open()
            supply.touch_safe = ac.dead and core.touch_safe()

    def _drive_cores(self, live: bool, elapsed_ms: int) -> None:
        """The one demand goes to one core, and each core waits for the other to be open."""
        protocol, parts, dc = self.protocol, self.parts, self.dc
        demand, tripped = protocol.demand, self._supply.tripped
        demand.may_close = demand.may_close and not self.protection.in_doubt
        unsafe = self.faults.gravest is not None or (dc is not None and not dc.core.is_open())
        self.ac.step(
            self._no_demand if protocol.dc_mode else demand, tripped, unsafe, live, elapsed_ms
        )
        outputs = parts.ac_coil if self.ac.coil else 0
        if dc:
            # An AC outlet that reads as live is a weld, or a bus that has just failed to answer.
            wanted = protocol.dc_mode and (self.ac.dead or dc.core.coil())
            outputs |= dc.step(demand if wanted else self._no_demand, tripped, elapsed_ms)
        self.protection.drive_test()
        parts.interlock.requested = outputs

    def _dc_output(self, spec: "Part", permit: "Part | None", spi: "SpiBus") -> "DcOutput":
        from evse.station.dc_output import DcOutput

        def open_can(bitrate: int, ids: tuple[int, ...]) -> Mcp2515:
            return Mcp2515(spi, spec["module"]["can"], bitrate, ids, True)

        dc = DcOutput(spec, self.parts, open_can, self.faults)
        dc.watch_voltage(over_voltage.HIGHEST_MV, over_voltage.HIGHEST_FOR_US)
        if permit and permit["reset_pin"] is not None:
            dc.watch_permit_reset(permit["reset_pin"])
        return dc
