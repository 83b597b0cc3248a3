"""What is judged in the same way on the bench and on the emulator."""

from itertools import pairwise

from benchmarks.charges import Rig
from benchmarks.report import Report
from microevse.errors import BenchError

REACTION_MS = {"held": 12, "divider": 25}
DC_COIL_MS, DC_CURRENT_MS = 12, 30
LEAST_PERIOD_MS, MOST_PERIOD_MS = 90, 110
CHARGER_IDS = ("508", "509", "50A", "50B", "510")


def still_charging(rig: Rig, kind: str) -> None:
    if [event.value for event in rig.events(f"{kind}_relay")] != [0, 1]:
        raise BenchError("the charge broke off by itself")
    if kind == "dc" and not 19 <= _amperes(rig)[-1][1] <= 21:
        raise BenchError(f"the charge has {_amperes(rig)[-1][1]} A, not 20 A")


def current_off_ms(rig: Rig, since: float) -> float:
    """Until the current is under 1 A for good."""
    changes = pairwise(_amperes(rig))
    falls = [at for (_, before), (at, after) in changes if before >= 1 > after]
    return falls[-1] - since if _amperes(rig)[-1][1] < 1 else float("inf")


def frame_periods_ms(rig: Rig) -> list[float]:
    periods_ms = []
    for can_id in CHARGER_IDS:
        times = [event.t for event in rig.events("can") if str(event.value)[:3] == can_id]
        periods_ms += [end - start for start, end in pairwise(times)]
    return periods_ms


def frame_period(report: Report, name: str, periods_ms: list[float]) -> None:
    least_ms, most_ms = min(periods_ms), max(periods_ms)
    text, limit = f"{least_ms:.1f} to {most_ms:.1f} ms", f"{LEAST_PERIOD_MS} to {MOST_PERIOD_MS}"
    met = least_ms >= LEAST_PERIOD_MS and most_ms <= MOST_PERIOD_MS
    report.check(f"{name}, {len(periods_ms)} frame periods", text, limit, met)


def _amperes(rig: Rig) -> list[tuple[float, float]]:
    return [(event.t, abs(float(str(event.value)))) for event in rig.events("dc_amps")]
