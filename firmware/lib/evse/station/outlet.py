"""One AC outlet. Each step: drivers, protocol, demand, power core, request to the guard."""

from evse.power.ac import AcCore
from evse.power.demand import ON
from evse.protocols.pwm import levels
from evse.protocols.pwm.duty import LEAST_MA
from evse.protocols.pwm.protocol import PwmProtocol
from evse.safety import faults
from evse.safety.fault_list import FaultList
from evse.station import settings as names
from evse.station.buttons import Buttons
from evse.station.parts import AcParts
from evse.station.protection import Protection
from evse.station.session import Session
from evse.station.settings import Settings


class AcOutlet:
    def __init__(self, parts: AcParts, rated_ma: int, settings: Settings) -> None:
        self.parts = parts
        self.faults = FaultList()
        self.protocol = PwmProtocol(has_ventilation=parts.ventilation is not None)
        self.protection = Protection(parts, settings, self.faults)
        self.core = AcCore(self.protection.rcd_check, senses_outlet=parts.outlet_sense is not None)
        self.session: Session | None = None
        self.state: str | None = None
        self.limited_by = ""
        self._rated_ma = rated_ma
        self._settings = settings
        self._buttons = Buttons(parts)
        parts.pilot.arm(*self.protocol.power_window())

    def may_stall(self) -> bool:
        """Whether all Python could stop for a moment with no harm done."""
        check, lock = self.protection.rcd_check, self.parts.lock
        # A stall restarts the wait before closing, which would make a waiting vehicle's power late.
        powering = self.core.coil or self.protocol.demand.action == ON
        return not (powering or (check and check.running()) or (lock and lock.moving))

    def step(self, elapsed_ms: int) -> None:
        parts, protocol, core = self.parts, self.protocol, self.core
        self._apply_settings()
        tripped = self.protection.acknowledge_trips(core.coil, elapsed_ms)
        protocol.listen(parts.pilot.high_mv(), parts.pilot.low_mv(), elapsed_ms)
        live = self._sense_outlet(elapsed_ms)
        self._buttons.step(elapsed_ms)
        self._follow_session(elapsed_ms)
        self._collect_faults(elapsed_ms)

        # These cannot wait for the vehicle to let go.
        unsafe = (
            self.faults.gravest is not None
            or self._buttons.latch_held
            or (parts.socket is not None and not parts.socket.ready())
        )
        protocol.offer(self._offer_ma(unsafe), elapsed_ms)
        protocol.demand.may_close &= not self.protection.in_doubt
        core.step(protocol.demand, tripped, unsafe, live, elapsed_ms)
        self._write_outputs()
        self.state = protocol.state()

    def _apply_settings(self) -> None:
        values, generator = self._settings.values, self.protocol.generator
        generator.wake = values[names.WAKE] == 1
        generator.wake_with_state_f = values[names.WAKE_STATE_F] == 1
        self.core.stop_wait_ms = values[names.STOP_WAIT]

    def _sense_outlet(self, elapsed_ms: int) -> bool:
        """Whether the outlet may be live. With no fresh reading, it may."""
        parts = self.parts
        if not parts.outlet_sense:
            return False
        if not parts.bus.fresh:
            return True
        live = parts.outlet_sense.active()
        self.core.compare(live, elapsed_ms)
        return live

    def _follow_session(self, elapsed_ms: int) -> None:
        letter, meter = self.protocol.letter, self.parts.meter
        if letter == levels.A:
            self.session = None
        elif not self.session and levels.B <= letter <= levels.D:
            self.session = Session()
        session = self.session
        if not session:
            return
        if self._buttons.stop_held:
            session.stopped = True
        elif self._buttons.start_pressed:
            session.stopped = False
        if self.core.coil:
            session.count_time(elapsed_ms)
        if meter and meter.has_reading:
            session.measure(meter.current_ma, meter.power_w, elapsed_ms)

    def _collect_faults(self, elapsed_ms: int) -> None:
        parts, protocol, core = self.parts, self.protocol, self.core
        fault_list = self.faults  # a fourth name in one assignment would allocate a tuple
        self.protection.judge_readings(protocol.demand.current_ma, elapsed_ms)
        if protocol.letter == levels.E:
            fault_list.report(faults.PILOT_SHORT)
        if protocol.diode_missing:
            fault_list.report(faults.NO_DIODE)
        if protocol.ventilation_missing:
            fault_list.report(faults.NO_VENTILATION)
        if core.welded.value:
            fault_list.report(faults.CONTACTOR_WELDED)
        if core.not_closed.value:
            fault_list.report(faults.CONTACTOR_NOT_CLOSED)
        if core.cycling:
            fault_list.report(faults.CONTACTOR_CYCLING)
        if parts.lock and self._buttons.start_pressed:
            parts.lock.try_again()
        if parts.socket:
            vehicle = levels.B <= protocol.letter <= levels.D
            dead = core.dead and not fault_list.has(faults.CONTACTOR_WELDED)
            parts.socket.step(vehicle, dead, fault_list, elapsed_ms)
        fault_list.step(protocol.letter == levels.A, self._buttons.start_pressed, elapsed_ms)

    def _offer_ma(self, unsafe: bool) -> int:
        """The lowest of all limits. `limited_by` says which that is."""
        self.limited_by = self._held_off_by(unsafe)
        if self.limited_by:
            return 0
        offer_ma, self.limited_by = self._rated_ma, "the board's rating"
        limit_ma, socket = self._settings.values[names.CURRENT_LIMIT], self.parts.socket
        if limit_ma < offer_ma:
            offer_ma, self.limited_by = limit_ma, "current_limit"
        if socket and socket.cable_ma < offer_ma:
            offer_ma, self.limited_by = socket.cable_ma, "the cable"
        derated_ma = self.protection.heat.derate(offer_ma, LEAST_MA)
        if derated_ma < offer_ma:
            offer_ma, self.limited_by = derated_ma, "the temperature"
        return offer_ma

    def _held_off_by(self, unsafe: bool) -> str:
        if self.faults.gravest:
            return "a fault"
        if not self._settings.values[names.ENABLED]:
            return "enabled = 0"
        if unsafe:
            return "the latch button" if self._buttons.latch_held else "the cable or its lock"
        if self.session and self.session.stopped:
            return "the stop button"
        return "" if self.protection.measured else "sensors that are starting"

    def _write_outputs(self) -> None:
        parts, protocol, coil = self.parts, self.protocol, self.core.coil
        parts.pilot.set_duty(protocol.generator.duty)
        if parts.rcd_test:
            parts.rcd_test(self.protection.injecting())
        if parts.ventilation:
            parts.ventilation(
                protocol.letter == levels.D and (coil or protocol.demand.current_ma > 0)
            )
        if coil and not parts.interlock.closed:
            parts.pilot.refresh()
        parts.interlock.requested = coil
