"""What the rehearsals of annex DD share: verdicts, the operator, and timing a shutdown."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import NamedTuple, Protocol

from microevse.lev.meanings import charger_errors
from microevse.lev.rig import Rig
from microevse.lev.scooter import NO_CURRENT_MA, Phase

OPERATOR_MS = 60_000
# What the charger says is up to one cycle old (100 ms + 10), and it must measure it first.
REPORTING_MS = 200
_ATTEMPT_MS = 6_000  # EE.3.2


class Verdict(NamedTuple):
    passed: bool | None  # None: it could not be judged
    what: str
    measured: str


class Step(NamedTuple):
    """Something that takes hands."""

    text: str
    script: tuple[str, ...]  # the same, on the bench


class Operator(Protocol):
    def prepare(self, step: Step) -> None:
        """Between charges: return when it is done."""

    def prompt(self, step: Step) -> None:
        """During a charge: return at once, for the frames must go on."""


class NoChargeError(Exception):
    """The charge that a test needs did not come about."""


REPLUG = Step(
    "Unplug, or open S6; wait 2 s; plug in again.", ("pilot open", "wait 2s", "pilot 887")
)


def tolerance_ma(request_ma: int) -> float:
    """Table BB.1."""
    return max(500, request_ma / 20)


class Rehearsal:
    def __init__(self, rig: Rig, operator: Operator) -> None:
        self.rig = rig
        self.operator = operator

    @contextmanager
    def charge(self, loaded: bool = True) -> Iterator[None]:
        """State C3 or D3, and on DC with the current that was asked for; then a normal stop."""
        rig = self.rig
        scooter = rig.renew()
        rig.run_to(Phase.CHARGING)
        if scooter.phase is not Phase.CHARGING:
            rig.finish()
            raise NoChargeError(scooter.problem)
        if loaded and rig.profile.dc:
            rig.until(lambda: self._flows() or scooter.phase is not Phase.CHARGING, OPERATOR_MS)
            if not self._flows():
                current = f"{scooter.output_ma / 1_000:g} A of {scooter.most_ma / 1_000:g} A"
                rig.finish()
                raise NoChargeError(scooter.problem or f"only {current} flowed: is the load on?")
        yield
        rig.finish()

    def provoke(
        self, what: str, cause: Callable[[], object], start_ms: int, amperes_per_s: int
    ) -> Verdict:
        """In a new charge: the current must start to fall by `start_ms`, and at that rate."""
        with self.charge():
            scooter = self.rig.scooter
            limit_ms = start_ms + REPORTING_MS
            before = ""
            if self.rig.profile.dc:
                before = f" from {scooter.output_ma / 1_000:g} A"
                limit_ms += scooter.output_ma // amperes_per_s
                scooter.forced["request_ma"] = scooter.most_ma  # the charger alone must lower it
            cause()
            took_ms = self.rig.until(self.has_stopped, limit_ms + 2_000)
            errors = self.errors()
        if took_ms is None:
            return Verdict(False, what, f"still charging after {limit_ms + 2_000} ms")
        measured = f"stopped in {took_ms:.0f} ms{before} (limit {limit_ms} ms){errors}"
        return Verdict(took_ms <= limit_ms, what, measured)

    def attempt(self, forced: dict[str, int]) -> tuple[bool, set[str]]:
        """Whether the charger got ready on those values, and the flags that it objected with.

        The attempt ends at "ready", before any current is asked for.
        """
        rig, scooter = self.rig, self.rig.renew()
        scooter.forced.update(forced)
        charger = scooter.charger
        flags: set[str] = set()

        def ready() -> bool:
            flags.update(charger_errors(charger), ["incompatible"] * charger.incompatible)
            return bool(charger.ready or charger.charging)

        rig.until(lambda: scooter.in_contact or scooter.phase is Phase.DONE, 2 * OPERATOR_MS)
        if not scooter.in_contact:
            raise NoChargeError(scooter.problem)
        went_on = rig.until(ready, _ATTEMPT_MS / 2) is not None
        flags.discard("incompatible")  # it starts set, or is left from the attempt before
        went_on = went_on or rig.until(ready, _ATTEMPT_MS / 2) is not None
        scooter.forced["stop_control"] = 1
        rig.until(lambda: not (charger.ready or charger.charging), _ATTEMPT_MS)
        rig.finish()
        return went_on, flags

    def show_that_it_charges(self) -> None:
        """A refusal by a charger that refuses everybody proves nothing."""
        with self.charge(loaded=False):
            pass

    def has_stopped(self) -> bool:
        scooter = self.rig.scooter
        if not self.rig.profile.dc:
            return not scooter.charger.charging
        stopping = scooter.charger.stop_control or not scooter.charger.charging
        return bool(stopping) and scooter.output_ma < NO_CURRENT_MA

    def errors(self) -> str:
        errors = charger_errors(self.rig.scooter.charger)
        return f"; reports {', '.join(errors)}" if errors else ""

    def _flows(self) -> bool:
        scooter = self.rig.scooter
        near = abs(scooter.output_ma - scooter.most_ma) <= 2 * tolerance_ma(scooter.most_ma)
        return near and scooter.output_ma >= NO_CURRENT_MA and scooter.phase is Phase.CHARGING
