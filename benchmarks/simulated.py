"""Figures from the bench: its own speed, the firmware's heap, and reaction times."""

import time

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
REACTION_MS = {"held": 12, "divider": 25}
# What starts a trip, and the key of the board file that it needs.
CAUSES = {
    "pilot 2740": "pilot",
    "pilot 0": "pilot",
    "input rcd 1": "residual_current",
    "input estop 1": "emergency_stop",
}


def speed(report: Report) -> None:
    report.heading(f"Bench on CPython, charging (host-measured: CPU time, best of {RUNS})")
    for board in board_names():
        for rough in (None, 1):
            with Bench(board, rough=rough) as bench:
                _start_charge(bench)
                least_s = min(_cpu_seconds(bench) for _ in range(RUNS))
                _check_charging(bench)
            factor = SPAN_S / least_s
            name = f"{board}, {'rough' if rough else 'plain'}"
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
        with Bench(board, runtime="micropython") as bench:
            _start_charge(bench)
            bench.run("wait 2s")  # until the console has printed the start of the charge
            total_before, start_s = bench._heap_total(), time.perf_counter()
            bench.run(f"wait {SPAN_S}s")
            factor = SPAN_S / (time.perf_counter() - start_s)
            # This counts call frames too, though they are freed on return or go on the stack.
            allocated = (bench._heap_total() - total_before) % 2**30
            _check_charging(bench)
            heap = (
                f"{bench._heap_live():,} bytes live, {allocated / SPAN_S:,.0f} requested a second"
            )
        report.note(board, f"{factor:.1f} x real time, {heap}")


def reaction(report: Report) -> None:
    report.heading(f"To coil off (simulated: worst of {PHASES} phases, plain and rough)")
    for board in board_names():
        (outlet,) = load_board_file(board).spec["outlets"]
        for cause, part in CAUSES.items():
            if not outlet[part]:
                continue
            worst_ms = max(
                _reaction_ms(board, cause, phase * PHASE_STEP_US, rough)
                for phase in range(PHASES)
                for rough in (None, phase)
            )
            limit_ms = REACTION_MS[outlet["pilot"]["sensing"] if part == "pilot" else "held"]
            limit = f"{limit_ms} or less"
            report.check(f"{board}, {cause}", f"{worst_ms:.1f} ms", limit, worst_ms <= limit_ms)


def _reaction_ms(board: str, cause: str, phase_us: int, rough: int | None) -> float:
    """The loop is blocked, so this is the guard's own time."""
    with Bench(board, rough=rough) as bench:
        _start_charge(bench)
        bench.run(f"wait {phase_us}us", "stall loop 200ms")
        _check_charging(bench)
        bench.run(cause)
        return bench.wait_for("ac_relay", 0, within="100ms")


def _start_charge(bench: Bench) -> None:
    bench.run("cable 220", "pilot 882", "load 16")
    bench.wait_for("ac_live", 1, within="10s")


def _check_charging(bench: Bench) -> None:
    if [event.value for event in bench.events("ac_relay")] != [0, 1]:
        raise BenchError(f"the charge broke off by itself (fault {bench.level('fault')})")


def _cpu_seconds(bench: Bench) -> float:
    start_s = time.process_time()
    bench.run(f"wait {SPAN_S}s")
    return time.process_time() - start_s
