"""What every outlet has, whatever its protocol: faults, buttons, limits, a session, an AC core."""

from evse.power.ac import AcCore
from evse.safety import faults
from evse.safety.fault_list import FaultList
from evse.station.buttons import Buttons
from evse.station.parts import Parts
from evse.station.protection import Protection
from evse.station.session import Session
from evse.station.settings import CURRENT_LIMIT, ENABLED, Settings

STEP_MS = 10


class Outlet:
    """Each step: drivers, protocol, demand, power core, request to the guard."""

    def __init__(self, parts: Parts, settings: Settings) -> None:
        self.parts = parts
        self.faults = FaultList()
        self.protection = Protection(parts, settings, self.faults)
        self.ac = AcCore(self.protection.rcd_check, senses_outlet=parts.outlet_sense is not None)
        self.session: Session | None = None
        self.state: str | None = None
        self.next_step_ms = STEP_MS  # from the start of this one; less to meet a deadline
        self.offer_ma = 0
        self.limited_by = ""
        self._settings = settings
        self._buttons = Buttons(parts)

    def step(self, elapsed_ms: int) -> None:
        raise NotImplementedError

    def may_stall(self) -> bool:
        """Whether all Python could stop for a moment with no harm done."""
        raise NotImplementedError

    def measures_energy(self) -> bool:
        return self.parts.meter is not None

    def readings(self) -> dict[str, object]:
        """For the snapshot. A quantity that this board cannot measure just now is None."""
        meter, decicelsius = self.parts.meter, self.protection.decicelsius
        reading = meter if meter and meter.has_reading else None
        return {
            "contactor": "closed" if self.ac.coil else "open",
            "pilot_mv": self.parts.pilot.milli(),
            "mains_mv": reading.highest_mv if reading else None,
            "current_ma": reading.current_ma if reading else None,
            "power_w": reading.power_w if reading else None,
            "millicelsius": None if decicelsius is None else decicelsius * 100,
        }

    def _sense_ac_outlet(self, elapsed_ms: int) -> bool:
        """Whether it may be live. With no fresh reading, it may."""
        parts = self.parts
        if not parts.outlet_sense:
            return False
        if not parts.bus.fresh:
            return True
        live = parts.outlet_sense.active()
        self.ac.compare(live, elapsed_ms)
        return live

    def _report_ac_faults(self) -> None:
        if self.ac.welded.value:
            self.faults.report(faults.CONTACTOR_WELDED)
        if self.ac.not_closed.value:
            self.faults.report(faults.CONTACTOR_NOT_CLOSED)
        if self.ac.cycling:
            self.faults.report(faults.CONTACTOR_CYCLING)

    def _follow_session(self, plugged: bool, unplugged: bool, elapsed_ms: int) -> None:
        """With a shorted pilot, neither `plugged` nor `unplugged` is known."""
        if unplugged:
            self.session = None
            self.protection.forget_vehicle()
        elif plugged and not self.session:
            self.session = Session()
        session, meter = self.session, self.parts.meter
        if not session:
            return
        if self._buttons.stop_held:
            session.stopped = True
        elif self._buttons.start_pressed:
            session.stopped = False
        if self.ac.coil:
            session.count_time(elapsed_ms)
        if meter and meter.has_reading:
            session.measure(meter.current_ma, meter.power_w, elapsed_ms)

    def _held_off_by(self) -> str:
        if not self._settings.values[ENABLED]:
            return "enabled = 0"
        if self.session and self.session.stopped:
            return "the stop button"
        return "" if self.protection.measured else "sensors that are starting"

    def _limited_ma(self, rated_ma: int, part_ma: int, part: str, least_ma: int) -> int:
        """The lowest of all limits, one of them a `part`'s. `limited_by` says which that is."""
        current_ma, self.limited_by = rated_ma, "the board's rating"
        limit_ma = self._settings.values[CURRENT_LIMIT]
        if limit_ma < current_ma:
            current_ma, self.limited_by = limit_ma, "current_limit"
        if part_ma < current_ma:
            current_ma, self.limited_by = part_ma, part
        derated_ma = self.protection.heat.derate(current_ma, least_ma)
        if derated_ma < current_ma:
            current_ma, self.limited_by = derated_ma, "the temperature"
        return current_ma
