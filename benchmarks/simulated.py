"""Figures from the bench: its own speed, the firmware's heap, reaction times and frame periods."""

import time

from benchmarks import charges, checks
from benchmarks.report import Report
from microevse.bench.bench import Bench
from microevse.bench.micropython_runtime import find_micropython
from microevse.boardfile import board_names, load_board_file
from microevse.errors import BenchError

LEAST_SPEED = 20
SPAN_S = 10
RUNS = 3
PHASES = 40
PHASE_STEP_US = 370  # in step with neither the PWM nor the guard; 40 cover the divider's 14 ms
# What starts a trip, and the key of the board file that it needs.
AC_CAUSES = {
    "pilot 2740": "pilot",
    "pilot 0": "pilot",
    "input rcd 1": "residual_current",
    "input estop 1": "emergency_stop",
}
DC_PHASES = 8  # these cover the guard's 2 ms
DC_PHASE_STEP_US = 270
# What starts an emergency, and for how many milliseconds the standard wants it borne first.
DC_CAUSES = {"pilot open": 0, "pilot 0": 0, "input estop 1": 0, "battery 151": 30}
STALLED_CURRENT_MS = {"rp2040": 30, "esp32": 100}
PERIOD_SEEDS = (None, 1, 2, 3)


def speed(report: Report) -> None:
    report.heading(f"Bench on CPython, charging (host-measured: CPU time, best of {RUNS})")
    for board in board_names():
        kind = charges.kinds(board)[0]
        for rough in (None, 1):
            with Bench(board, rough=rough) as bench:
                charges.start(bench, board, kind)
                least_s = min(_cpu_seconds(bench) for _ in range(RUNS))
                checks.still_charging(bench, kind)
            factor = SPAN_S / least_s
            name = f"{board}, {kind.upper()}, {'rough' if rough else 'plain'}"
            limit = f"{LEAST_SPEED} or more"
            report.check(name, f"{factor:.0f} x real time", limit, factor >= LEAST_SPEED)


def micropython(report: Report) -> None:
    report.heading("Bench on MicroPython's unix port, charging (host-measured: wall clock)")
    try:
        find_micropython()
    except BenchError:
        report.note("not measured", "run `make micropython` first")
        return
    for board in board_names():
        kind = charges.kinds(board)[0]
        with Bench(board, runtime="micropython") as bench:
            charges.start(bench, board, kind)
            start_s = time.perf_counter()
            bench.run(f"wait {SPAN_S}s")
            factor = SPAN_S / (time.perf_counter() - start_s)
            checks.still_charging(bench, kind)
            report.note(board, f"{factor:.1f} x real time, {bench._heap_live():,} bytes live")


def ac_reaction(report: Report) -> None:
    report.heading(f"AC, to coil off (simulated: worst of {PHASES} phases, plain and rough)")
    for board in board_names():
        if charges.is_lev(board):
            continue
        outlet = charges.outlet_of(board)
        for cause, part in AC_CAUSES.items():
            if not outlet[part]:
                continue
            worst_ms = max(
                _ac_reaction_ms(board, cause, phase * PHASE_STEP_US, rough)
                for phase in range(PHASES)
                for rough in (None, phase)
            )
            sensing = outlet["pilot"]["sensing"] if part == "pilot" else "held"
            report.check_ms(f"{board}, {cause}", worst_ms, checks.REACTION_MS[sensing])


def dc_reaction(report: Report) -> None:
    report.heading(f"DC at 20 A (simulated: worst of {DC_PHASES} phases, plain and rough)")
    for board in filter(charges.is_lev, board_names()):
        for cause, borne_ms in DC_CAUSES.items():
            coil_ms, current_ms = _worst_dc_stop_ms(board, cause, borne_ms)
            name = f"{board}, {cause}" + (f" for {borne_ms} ms" if borne_ms else "")
            report.check_ms(f"{name}, to coil off", coil_ms, checks.DC_COIL_MS)
            report.check_ms(f"{name}, to current off", current_ms, checks.DC_CURRENT_MS)
        coil_ms, current_ms = _worst_dc_stop_ms(board, "stall all 400ms", 0)
        limit_ms = STALLED_CURRENT_MS[load_board_file(board).spec["mcu"]]
        report.note(f"{board}, stall all, to coil off", f"{coil_ms:.1f} ms")
        report.check_ms(f"{board}, stall all, to current off", current_ms, limit_ms)


def frames(report: Report) -> None:
    report.heading(f"Frames on DC (simulated: {SPAN_S} s each, plain and with three rough seeds)")
    for board in filter(charges.is_lev, board_names()):
        periods_ms = []
        for rough in PERIOD_SEEDS:
            with Bench(board, rough=rough) as bench:
                charges.start(bench, board, "dc")
                bench.run(f"wait {SPAN_S}s")
                checks.still_charging(bench, "dc")
                periods_ms += checks.frame_periods_ms(bench)
        checks.frame_period(report, board, periods_ms)


def _ac_reaction_ms(board: str, cause: str, phase_us: int, rough: int | None) -> float:
    with Bench(board, rough=rough) as bench:
        _provoke(bench, board, "ac", cause, phase_us)
        return bench.wait_for("ac_relay", 0, within="100ms")


def _worst_dc_stop_ms(board: str, cause: str, borne_ms: int) -> tuple[float, float]:
    """To coil off, and to the last moment with 1 A or more."""
    coil_ms = current_ms = 0.0
    for phase in range(DC_PHASES):
        for rough in (None, phase):
            with Bench(board, rough=rough) as bench:
                _provoke(bench, board, "dc", cause, phase * DC_PHASE_STEP_US)
                since = bench.now
                coil_ms = max(coil_ms, bench.wait_for("dc_relay", 0, within="150ms") - borne_ms)
                bench.run("wait 100ms")
                current_ms = max(current_ms, checks.current_off_ms(bench, since) - borne_ms)
    return coil_ms, current_ms


def _provoke(bench: Bench, board: str, kind: str, cause: str, phase_us: int) -> None:
    """The loop is blocked, so what follows is the guard's own work, or the permit line's."""
    charges.start(bench, board, kind)
    bench.run(f"wait {phase_us}us", "stall loop 200ms")
    checks.still_charging(bench, kind)
    bench.run(cause)


def _cpu_seconds(bench: Bench) -> float:
    start_s = time.process_time()
    bench.run(f"wait {SPAN_S}s")
    return time.process_time() - start_s
