"""The built-in vehicles: an ordinary car on a PWM pilot, and scooters on IS 17017-31."""

from dataclasses import replace

from microevse.bench.bench import Bench
from microevse.lev.rig import BenchRig
from microevse.lev.scooter import Phase, Profile

ON_BOARD_CHARGER_A = 32
PATIENCE_S = 10

# The packs are tiny, so that a few seconds of charging show.
DC_SCOOTER = Profile(current_ma=30_000, capacity_mah=300, charge_ms=10_000, patience_ms=10_000)
AC_SCOOTER = replace(
    DC_SCOOTER, dc=False, current_ma=6_000, charge_ms=5_000, identifier="MICROEVSE00000002"
)


def charge(bench: Bench) -> None:
    outlet = bench._spec["outlets"][0]
    if outlet["protocol"] != "lev":
        _charge_car(bench)
        return
    bench.run("wait 3s")
    for profile in (DC_SCOOTER, AC_SCOOTER):
        if outlet["dc" if profile.dc else "ac"] is not None:
            bench.run("pilot 887")
            BenchRig(bench, profile).run_to(Phase.DONE)
            bench.run("pilot open", "wait 2s")


def _charge_car(bench: Bench) -> None:
    bench.run("wait 3s", "cable 220", "pilot 2740", "wait 2s")
    if _await_offer(bench):
        bench.run("pilot 882", "wait 3s")
        for share, seconds in ((0.25, 1), (0.5, 1), (1, 20), (0.5, 3), (0.25, 3), (0, 1)):
            amperes = min(_offered_amperes(bench), ON_BOARD_CHARGER_A) * share
            bench.run(f"load {round(amperes, 1):g}", f"wait {seconds}s")
        bench.run("pilot 2740", "wait 2s")
    bench.run("pilot open", "wait 2s", "cable open", "wait 1s")


def _await_offer(bench: Bench) -> bool:
    for _ in range(PATIENCE_S):
        if _offered_amperes(bench):
            return True
        bench.run("wait 1s")
    return False


def _offered_amperes(bench: Bench) -> float:
    """IEC TS 62763, Table 8."""
    duty = bench.level("pilot")
    if not isinstance(duty, int | float) or not 8 <= duty <= 97:
        return 0
    return max(6, duty * 0.6) if duty <= 85 else min(80, (duty - 64) * 2.5)
