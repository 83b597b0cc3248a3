"""The vehicle's side of figure EE.1. It does no I/O and reads no clock."""

from dataclasses import dataclass
from enum import Enum, auto

from evse.net import lev_messages as lev

from microevse.bench.circuits.can_wire import Frame
from microevse.lev.frames import CYCLE_MS, FROM_CHARGER, message_of, pack
from microevse.lev.meanings import charger_errors

IDENTIFIER_BYTES = 24
INNER_MILLIOHMS = 50
NO_CURRENT_MA = 1_000  # figure EE.1, D4
_SILENCE_MS = 1_000  # FF.1
_HANDSHAKE_MS = 7_000  # the charger's own 6 s and 60 s come first
_AUTHENTICATION_MS = 61_000
_MOVE_MS = 300  # of the latch; also the least time for which a step is shown
_START_MS = 30_000
_STOP_MS = 10_000
_MOST_MA = 120_000  # table FF.2
_EMPTY_SHARE = 0.74  # a lithium cell's 3.1 V, of 4.2 V


@dataclass(frozen=True)
class Profile:
    """A 48 V class scooter."""

    dc: bool = True
    battery_mv: int = 50_000
    target_mv: int = 57_000
    limit_mv: int = 58_000
    current_ma: int = 10_000
    capacity_mah: int | None = None  # None: a test load, which never fills
    charge_ms: int | None = None  # None: until it is full, or is stopped
    identifier: str = "MICROEVSE00000001"
    patience_ms: int = 60_000  # for the charger's first frame


class Battery:
    """Its voltage at rest rises in a straight line with the charge, up to the target."""

    def __init__(self, profile: Profile) -> None:
        self.rest_mv = float(profile.battery_mv)
        self._full_mv = profile.target_mv
        self._span_mv = profile.target_mv * (1 - _EMPTY_SHARE)
        self._capacity_mah = profile.capacity_mah

    def charge(self, current_ma: float, duration_ms: int) -> None:
        if self._capacity_mah is None:
            return
        share = current_ma * duration_ms / 3_600_000 / self._capacity_mah
        self.rest_mv = min(self._full_mv, self.rest_mv + share * self._span_mv)

    @property
    def percent(self) -> int:
        return max(0, round(100 - 100 * (self._full_mv - self.rest_mv) / self._span_mv))

    @property
    def accepts_ma(self) -> int:
        """The current that keeps the terminals just under the target."""
        if self._capacity_mah is None:
            return _MOST_MA
        return max(0, int((self._full_mv - 200 - self.rest_mv) * 1_000 / INNER_MILLIOHMS))


class Phase(Enum):
    HANDSHAKE = auto()  # B1, B2
    LATCHING = auto()  # B3
    STARTING = auto()  # B4 to C2 or D2
    CHARGING = auto()  # C3, D3
    STOPPING = auto()  # C4, D4
    RESETTING = auto()  # E1, E2
    UNLATCHING = auto()  # E3
    LEAVING = auto()  # B1
    DONE = auto()


class Scooter:
    """Give it each frame that arrives, and send what `cycle` returns every 100 ms."""

    def __init__(self, profile: Profile) -> None:
        self.profile = profile
        self.battery = Battery(profile)
        self.charger = lev.ChargerValues()
        self.phase = Phase.HANDSHAKE
        self.joined = False  # its contactors have the battery on the DC pins
        self.load_ma = 0  # what its on-board charger draws
        self.problem: str | None = None  # the first thing that went wrong
        self.forced: dict[str, int] = {}  # sent in place of its own values, for a rehearsal
        self._says = lev.VehicleValues()
        self._phase_ms = 0
        self._silent_ms: dict[int, int] = {}
        self._paused = False
        self._required = [lev.EVSE_STATUS.can_id, lev.EVSE_OUTPUT.can_id, lev.EVSE_MODE.can_id]

    def hear(self, frame: Frame) -> None:
        message = message_of(frame, FROM_CHARGER)
        if message is lev.EVSE_STATUS:
            status = lev.ChargerValues()
            lev.EVSE_STATUS.unpack(frame.data, status)
            self._paused = bool(status.toggle)
        if message and not self._paused:  # 6.4.5.6
            if self.phase is Phase.HANDSHAKE and not self.answered:
                self._phase_ms = 0  # the handshake's time runs from the first answer
            message.unpack(frame.data, self.charger)
            self._silent_ms[frame.can_id] = 0

    def stop(self, problem: str | None = None) -> None:
        """Begin a normal shutdown, unless one has begun."""
        if self.phase.value < Phase.STOPPING.value:
            self.problem = problem
            self._enter(Phase.STOPPING if self._says.charging_enabled else Phase.LEAVING)

    def cycle(self) -> list[Frame]:
        self._phase_ms += CYCLE_MS
        for can_id in self._silent_ms:
            self._silent_ms[can_id] += CYCLE_MS
        if self.phase in (Phase.STOPPING, Phase.RESETTING):
            self.problem = self.problem or self._objection()
        self._advance()
        self._set_power()
        return self._frames()

    @property
    def answered(self) -> bool:
        return bool(self._silent_ms)

    @property
    def in_contact(self) -> bool:
        return all(self._silent_ms.get(i, 2 * _SILENCE_MS) <= _SILENCE_MS for i in self._required)

    @property
    def output_ma(self) -> int:
        """By the charger's word."""
        return (self.charger.output_ma if self.profile.dc else self.charger.ac_output_ma) or 0

    @property
    def most_ma(self) -> int:
        """Its own rating, held within the charger's offer."""
        charger, profile = self.charger, self.profile
        if not profile.dc:
            return min(profile.current_ma, charger.ac_available_ma or 0)
        most_ma = min(profile.current_ma, charger.available_ma or 0)
        if charger.available_w is not None:
            most_ma = min(most_ma, charger.available_w * 1_000_000 // profile.target_mv)
        return most_ma

    def _enter(self, phase: Phase) -> None:
        self.phase, self._phase_ms = phase, 0

    def _advance(self) -> None:
        phase, charger, moved = self.phase, self.charger, self._phase_ms >= _MOVE_MS
        if phase is Phase.HANDSHAKE:
            self._shake_hands()
        elif phase in (Phase.LEAVING, Phase.DONE):
            if moved:
                self._enter(Phase.DONE)
        elif not self.in_contact:
            self._give_up("the charger's frames stopped")
        elif phase is Phase.LATCHING:
            if moved:
                self._enter(Phase.STARTING)
        elif phase in (Phase.STARTING, Phase.CHARGING):
            self._watch_charge()
        elif self._phase_ms > _STOP_MS:
            self._give_up("the charger did not finish its shutdown in 10 s")
        elif phase is Phase.STOPPING:
            if moved and not charger.charging:
                self._enter(Phase.RESETTING if charger.ready else Phase.UNLATCHING)
        elif phase is Phase.RESETTING:
            if not charger.ready:
                self._enter(Phase.UNLATCHING)
        elif moved and charger.safe_to_unlatch:  # EE.3.5 d
            self._enter(Phase.LEAVING)

    def _give_up(self, problem: str) -> None:
        """The latch stays as it is: nobody has said that it is safe to open."""
        self.problem = self.problem or problem
        self._enter(Phase.DONE)

    def _shake_hands(self) -> None:
        charger = self.charger
        if not self.answered:
            if self._phase_ms >= self.profile.patience_ms:
                self._give_up(f"no frame from a charger in {self._phase_ms // 1_000} s")
            return
        obstacle = self._obstacle()
        waits = charger.wait_for_auth and charger.auth_status != lev.AUTH_PASSED
        failed = charger.auth_status == lev.AUTH_FAILED or self._phase_ms >= _AUTHENTICATION_MS
        if waits and failed:
            self.stop(f"the charger did not accept the identifier {self.profile.identifier}")
        elif obstacle:
            if self._phase_ms >= _HANDSHAKE_MS:
                self.stop(obstacle)
        elif not waits and self._phase_ms >= _MOVE_MS:  # the first frames are no answer yet
            self._enter(Phase.LATCHING)

    def _obstacle(self) -> str | None:
        """6.4.7.2 and 6.5.7.2."""
        charger, profile = self.charger, self.profile
        if not self.in_contact:
            return "the charger does not keep sending 508, 509 and 50A"
        if charger.protocol_number != lev.PROTOCOL_NUMBER:
            return f"the charger's protocol number is {charger.protocol_number}, not 1"
        if not (charger.offers_dc if profile.dc else charger.offers_ac):
            return f"the charger has no {'DC' if profile.dc else 'AC'}"
        if profile.dc and (charger.rated_mv or profile.limit_mv) < profile.limit_mv:
            return f"the charger is rated {(charger.rated_mv or 0) / 1_000:g} V, under the limit"
        if profile.dc and charger.confirmed_limit_mv is None:
            return "the charger confirmed no voltage limit"
        return self._objection() or ("the charger is stopping" if charger.stop_control else None)

    def _objection(self) -> str | None:
        errors = charger_errors(self.charger)
        if errors:
            return f"the charger reports {', '.join(errors)}"
        return "the charger finds the scooter incompatible" if self.charger.incompatible else None

    def _watch_charge(self) -> None:
        charger, profile, objection = self.charger, self.profile, self._objection()
        charging = self.phase is Phase.CHARGING
        if objection:
            self.stop(objection)
        elif charger.stop_control or charger.unlatch_request or (charging and not charger.charging):
            self.stop(None if charging else "the charger stopped before the charge began")
        elif not charging:
            if charger.charging:
                self._enter(Phase.CHARGING)
            elif self._phase_ms > _START_MS:
                self.stop("the charger did not start in 30 s")
        elif self.battery.accepts_ma < 2 * NO_CURRENT_MA or (
            profile.charge_ms is not None and self._phase_ms >= profile.charge_ms
        ):
            self.stop()

    def _set_power(self) -> None:
        charging = self.phase is Phase.CHARGING
        if not self.profile.dc:
            self.load_ma = self.most_ma if charging else 0
            self.battery.charge(self.load_ma * 230_000 / self.battery.rest_mv, CYCLE_MS)
            return
        if self.phase is Phase.STARTING:
            self.joined = bool(self.charger.ready)  # not during the short-circuit test
        else:
            flowing = self.phase is Phase.STOPPING and self.output_ma >= NO_CURRENT_MA
            self.joined = charging or (self.joined and flowing)
        if self.joined:
            self.battery.charge(self.output_ma, CYCLE_MS)

    def _frames(self) -> list[Frame]:
        says, profile, phase = self._says, self.profile, self.phase
        charging = phase is Phase.CHARGING
        says.protocol_number = lev.PROTOCOL_NUMBER
        says.wants_dc = int(profile.dc)
        says.soc_percent = self.battery.percent
        says.stop_control = int(phase is Phase.STOPPING)
        if phase in (Phase.STARTING, Phase.LEAVING):
            says.charging_enabled = int(says.latched and phase is Phase.STARTING)
            says.latched = int(phase is Phase.STARTING)
        elif phase in (Phase.UNLATCHING, Phase.DONE):
            says.charging_enabled = 0
        if profile.dc:
            says.voltage_control = 1
            says.target_mv, says.limit_mv = profile.target_mv, profile.limit_mv
            says.request_ma = min(self.most_ma, self.battery.accepts_ma) if charging else 0
            # It has no meter of its own.
            says.battery_mv = (charging and self.charger.output_mv) or round(self.battery.rest_mv)
            says.battery_ma = self.output_ma if self.joined else 0
        else:
            says.ac_least_mv, says.ac_most_mv = 170_000, 270_000
            says.ac_rated_ma = self.most_ma or profile.current_ma
            says.ac_rated_w = says.ac_rated_ma * 230 // 1_000
        sent = lev.VehicleValues()
        vars(sent).update(vars(says), **self.forced)
        unused = lev.EV_AC if profile.dc else lev.EV_DC
        frames = [pack(message, sent) for message in lev.VEHICLE_CYCLE if message is not unused]
        if phase is Phase.HANDSHAKE and self.charger.auth_status == lev.AUTH_PENDING:  # 6.4.7.3
            name = profile.identifier.encode().ljust(IDENTIFIER_BYTES, b"\0")
            for index, message in enumerate(lev.EV_IDENTIFIER):
                frames.append(Frame(message.can_id, name[8 * index : 8 * index + 8]))
        return frames
