"""An AC outlet with a PWM pilot."""

from machine import Pin

from evse.drivers.pilot import DividerPilot, HeldPilot
from evse.power.demand import ON
from evse.protocols.pwm import levels
from evse.protocols.pwm.duty import LEAST_MA
from evse.protocols.pwm.protocol import PwmProtocol
from evse.safety import faults
from evse.safety.guard import Watch
from evse.station.outlet import Outlet
from evse.station.parts import Parts
from evse.station.settings import STOP_WAIT, WAKE, WAKE_STATE_F, Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from evse.board import Part
    from evse.station.bus import SensorBus
    from evse.station.socket import Socket

PILOT_CONFIRM_US = 7_000  # a 5 ms glitch can be held for one more period


class PwmOutlet(Outlet):
    def __init__(self, spec: "Part", bus: "SensorBus", settings: Settings) -> None:
        sensing = HeldPilot if spec["pilot"]["sensing"] == "held" else DividerPilot
        self._pilot = sensing(spec["pilot"])
        self._pilot.watch = Watch(self._pilot.read, PILOT_CONFIRM_US)
        super().__init__(Parts(spec, spec, self._pilot, bus), settings)
        self._rated_ma: int = spec["rated_a"] * 1_000
        fan = spec["ventilation"]
        self._fan = Pin(fan["pin"], Pin.OUT, value=0) if fan else None
        self._socket = _socket(spec["socket"], bus) if spec["socket"] else None
        self._lock = self._socket.lock if self._socket else None
        if self._lock:
            self.parts.interlock.motors.extend(self._lock.motors)
        self.protocol = PwmProtocol(has_ventilation=self._fan is not None)
        self._pilot.arm(*self.protocol.power_window())

    def may_stall(self) -> bool:
        check, lock = self.protection.rcd_check, self._lock
        # A stall restarts the wait before closing, which would make a waiting vehicle's power late.
        powering = self.ac.coil or self.protocol.demand.action == ON
        return not (powering or (check and check.running()) or (lock and lock.moving))

    def step(self, elapsed_ms: int) -> None:
        protocol, protection = self.protocol, self.protection
        self._apply_settings()
        protection.acknowledge_trips(self.ac.coil, elapsed_ms)
        protocol.listen(self._pilot.milli(), self._pilot.low_mv(), elapsed_ms)
        live = self._sense_ac_outlet(elapsed_ms)
        self._buttons.step(elapsed_ms)
        vehicle = levels.B <= protocol.letter <= levels.D
        self._follow_session(vehicle, protocol.letter == levels.A, elapsed_ms)
        self._collect_faults(vehicle, elapsed_ms)

        unsafe = self._unsafe()
        protocol.offer(self._current_ma(unsafe), elapsed_ms)
        protocol.demand.may_close &= not protection.in_doubt
        # The pilot leaving C is no fault: that is how a vehicle ends its charge.
        tripped = protection.pilot_tripped or protection.stalled
        self.ac.step(protocol.demand, tripped, bool(unsafe), live, elapsed_ms)
        self._write_outputs()
        self.state = protocol.state()
        self.offer_ma = protocol.demand.current_ma

    def _apply_settings(self) -> None:
        values, generator = self._settings.values, self.protocol.generator
        generator.wake = values[WAKE] == 1
        generator.wake_with_state_f = values[WAKE_STATE_F] == 1
        self.ac.stop_wait_ms = values[STOP_WAIT]

    def _collect_faults(self, vehicle: bool, elapsed_ms: int) -> None:
        protocol, fault_list = self.protocol, self.faults
        self.protection.judge_readings(protocol.demand.current_ma, elapsed_ms)
        self._report_ac_faults()
        if protocol.letter == levels.E:
            fault_list.report(faults.PILOT_SHORT)
        if protocol.diode_missing:
            fault_list.report(faults.NO_DIODE)
        if protocol.ventilation_missing:
            fault_list.report(faults.NO_VENTILATION)
        if self._lock and self._buttons.start_pressed:
            self._lock.try_again()
        if self._socket:
            dead = self.ac.dead and not fault_list.has(faults.CONTACTOR_WELDED)
            self._socket.step(vehicle, dead, fault_list, elapsed_ms)
        fault_list.step(protocol.letter == levels.A, self._buttons.start_pressed, elapsed_ms)

    def _unsafe(self) -> str:
        """What cannot wait for the vehicle to let go, if anything."""
        if self.faults.gravest:
            return "a fault"
        if self._buttons.latch_held:
            return "the latch button"
        return "the cable or its lock" if self._socket and not self._socket.ready() else ""

    def _current_ma(self, unsafe: str) -> int:
        self.limited_by = unsafe if self.faults.gravest else self._held_off_by() or unsafe
        if self.limited_by:
            return 0
        cable_ma = self._socket.cable_ma if self._socket else self._rated_ma
        return self._limited_ma(self._rated_ma, cable_ma, "the cable", LEAST_MA)

    def _write_outputs(self) -> None:
        parts, protocol, coil = self.parts, self.protocol, self.ac.coil
        self._pilot.set_duty(protocol.generator.duty)
        self.protection.drive_test()
        if self._fan:
            self._fan(protocol.letter == levels.D and (coil or protocol.demand.current_ma > 0))
        if coil and not parts.interlock.closed:
            self._pilot.refresh()
        parts.interlock.requested = parts.ac_coil if coil else 0


def _socket(spec: "Part", bus: "SensorBus") -> "Socket":
    from evse.drivers.digital import DigitalInput
    from evse.drivers.lock import Lock
    from evse.station.socket import Socket

    lock = spec["lock"]
    assert bus.adc  # the board file was checked
    sense = DigitalInput(lock["sense"], bus.expander) if lock else None
    return Socket(spec["coding"], bus.adc, Lock(lock, sense) if sense else None)
