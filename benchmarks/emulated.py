"""Figures from the unchanged firmware on stock MicroPython, in an emulated RP2040."""

import re
from itertools import pairwise
from statistics import mean, median

from benchmarks import charges, checks, image
from benchmarks.pico import Pico, Tick
from benchmarks.report import Report
from microevse.boardfile import board_names, load_board_file
from microevse.errors import BenchError

TICK_LIMIT_US = 250
START_LIMIT_MS = 3_000
SPAN_MS = 2_000
WRAP_MS = 5_500  # within the span, unless a module is slow to start
WATCHDOG_MS = 4_000
MORE_FRAMES = [f"{can_id}#3132333435363738" for can_id in ("588", "589", "58A")]  # an identifier
READ_RX_BUFFER = (0x90, 0x94)  # the MCP2515's instructions
BURSTS = 20
BURST_GAP = "wait 100.3ms"  # in step with neither the guard nor the loop


def boards() -> list[str]:
    return [board for board in board_names() if load_board_file(board).spec["mcu"] == "rp2040"]


def measure(report: Report, micropython: bytes, chosen: list[str]) -> None:
    firmware = image.compile_firmware()
    for board in chosen:
        for kind in charges.kinds(board):
            report.heading(f"{board}, {kind.upper()} (emulated: 125 MHz, no flash cache misses)")
            with Pico(board, micropython, firmware, WRAP_MS) as pico:
                try:
                    _session(report, pico, board, kind)
                except BenchError as error:
                    raise BenchError(f"{error}. The console:\n{pico.console}") from None


def _session(report: Report, pico: Pico, board: str, kind: str) -> None:
    ready_ms = pico.wait_until("first state", lambda: "state A" in pico.console, 10_000)
    report.check_ms("Power-up to state A", ready_ms, START_LIMIT_MS)
    pico.run("noise 0.1")
    charges.start(pico, board, kind)
    _charge(report, pico, kind)
    if charges.is_lev(board):
        _frames(report, pico, board, kind)
        checks.still_charging(pico, kind)
        _pull_plug(report, pico, kind)
        outputs = ("dc_coil_pin", "dc_enable_pin", "permit")
    else:
        _pause(report, pico, checks.REACTION_MS[charges.outlet_of(board)["pilot"]["sensing"]])
        outputs = ("coil_pin", "pilot", "permit")
    _interrupt(report, pico, outputs)


def _charge(report: Report, pico: Pico, kind: str) -> None:
    pico.run_until(max(pico.now_us + 100_000, (WRAP_MS - SPAN_MS / 2) * 1_000))
    pico.ticks.clear()
    pico.steps.clear()
    pico.pin_handlers_us.clear()
    asleep_us = pico.asleep_us
    pico.run(f"wait {SPAN_MS}ms")
    checks.still_charging(pico, kind)
    _describe_guard(report, pico.ticks)
    _describe_loop(report, pico)
    report.note("Processor busy", f"{1 - (pico.asleep_us - asleep_us) / SPAN_MS / 1_000:.0%}")


def _describe_guard(report: Report, ticks: list[Tick]) -> None:
    ordinary = [tick.length_us for tick in ticks if not _is_burst(tick)]
    name = f"Guard, {len(ordinary)} ordinary ticks"
    report.check(name, _spread(ordinary), f"under {TICK_LIMIT_US}", max(ordinary) < TICK_LIMIT_US)
    gap_us = max(after.start_us - before.start_us for before, after in pairwise(ticks))
    report.note("Longest time from one tick to the next", f"{gap_us:.0f} us")
    if bursts := [tick for tick in ticks if _is_burst(tick)]:
        _describe_bursts(report, bursts)
        mean_us = mean(tick.length_us for tick in ticks)
        verdict = "under" if mean_us < TICK_LIMIT_US else "over"
        report.note("Guard, all ticks", f"mean {mean_us:.0f} us  ({verdict} {TICK_LIMIT_US})")


def _describe_bursts(report: Report, bursts: list[Tick]) -> None:
    counts = [len(tick.reads_us) for tick in bursts]
    gap_us = max(end - start for tick in bursts for start, end in pairwise(tick.reads_us))
    span_us = min(tick.reads_us[-1] - tick.reads_us[0] for tick in bursts)
    report.note(f"Guard, {len(bursts)} burst ticks", _spread([tick.length_us for tick in bursts]))
    report.note(
        "Reads in a burst",
        f"{min(counts)} to {max(counts)}, over {span_us:.0f} us or more, "
        f"at most {gap_us:.1f} us apart",
    )


def _describe_loop(report: Report, pico: Pico) -> None:
    busy_us = [step.busy_us for step in pico.steps]
    name = f"Loop, {len(busy_us)} steps, without interrupts"
    report.note(name, f"median {median(busy_us):.0f} us, {_spread(busy_us)}")
    taken = [before.free_bytes - after.free_bytes for before, after in pairwise(pico.steps)]
    garbage = [count for count in taken if count >= 0]  # the others had a collection
    report.note("Garbage a step", f"mean {mean(garbage):.1f}, worst {max(garbage)} bytes")


def _frames(report: Report, pico: Pico, board: str, kind: str) -> None:
    report.note(f"CAN handler, {len(pico.pin_handlers_us)} calls", _spread(pico.pin_handlers_us))
    checks.frame_period(report, "From the plug on", checks.frame_periods_ms(pico))
    pico.run("can off", BURST_GAP)
    cycle = charges.light_vehicle_frames(kind, enabled=True)
    reads, cs_pin = pico.spi_instructions, charges.outlet_of(board)["can"]["cs_pin"]
    for burst in (cycle, cycle + MORE_FRAMES):
        reads.clear()
        for _ in range(BURSTS):
            pico.run(*(f"can {frame}" for frame in burst), BURST_GAP)
        lost = BURSTS * len(burst) - sum(reads[cs_pin, code] for code in READ_RX_BUFFER)
        report.note(f"Frames lost from {BURSTS} bursts of {len(burst)}, back to back", str(lost))


def _pause(report: Report, pico: Pico, limit_ms: int) -> None:
    pico.ticks.clear()
    pico.run("pilot 2740")
    off_ms = pico.wait_for("ac_relay", 0, "1s")
    report.check_ms("Pilot leaves C to coil off, at one phase", off_ms, limit_ms)
    pico.run("wait 200ms", "pilot 882")
    pico.wait_for("ac_live", 1, "5s")
    _check_worst_tick(report, pico, "while it trips and closes again")


def _pull_plug(report: Report, pico: Pico, kind: str) -> None:
    pico.ticks.clear()
    since = pico.now_us / 1_000
    pico.run("pilot open")
    off_ms = pico.wait_for(f"{kind}_relay", 0, "1s")
    report.check_ms("Pilot opens to coil off, at one phase", off_ms, checks.DC_COIL_MS)
    pico.run("wait 100ms")
    if kind == "dc":
        off_ms = checks.current_off_ms(pico, since)
        report.check_ms("The same, to current off", off_ms, checks.DC_CURRENT_MS)
    _check_worst_tick(report, pico, "while it trips")


def _check_worst_tick(report: Report, pico: Pico, when: str) -> None:
    worst_us = max(tick.length_us for tick in pico.ticks if not _is_burst(tick))
    text, limit = f"worst {worst_us:.0f} us", f"under {TICK_LIMIT_US}"
    report.check(f"Guard, ordinary ticks {when}", text, limit, worst_us < TICK_LIMIT_US)


def _interrupt(report: Report, pico: Pico, outputs: tuple[str, ...]) -> None:
    """`Pico` raises if the prompt does not come, or if the watchdog runs out."""
    pico.type("\x03")
    levels, coil = pico.trace.latest, outputs[0]
    if levels[coil]:
        report.note("Ctrl-C to coil off", f"{pico.wait_for(coil, 0, '100ms'):.1f} ms")
    pico.wait_until("prompt", lambda: pico.console.endswith(">>> "), 1_000)
    pico.run("can off", f"wait {WATCHDOG_MS + 1_000}ms")
    _describe_heap(report, pico)
    text = ", ".join(f"{signal} {levels[signal]}" for signal in outputs)
    name = "At the prompt 5 s after Ctrl-C, with no reset"
    report.check(name, text, "all 0", all(levels[signal] == 0 for signal in outputs))
    report.note("Runtime", re.findall(r"MicroPython v\S+", pico.console)[0])


def _describe_heap(report: Report, pico: Pico) -> None:
    pico.type("import gc; gc.collect(); print('free', gc.mem_free(), 'used', gc.mem_alloc())\r")
    answer = re.compile(r"free (\d+) used (\d+)\s")
    pico.wait_until("answer", lambda: answer.search(pico.console), 1_000)
    free, used = map(int, answer.findall(pico.console)[0])
    name = "Heap at the prompt, the station still in it"
    report.note(name, f"{used:,} bytes used, {free:,} free")


def _is_burst(tick: Tick) -> bool:
    """Other ticks read each of the three ADC pins once at most."""
    return len(tick.reads_us) > 3


def _spread(times_us: list[float]) -> str:
    return f"mean {mean(times_us):.0f} us, worst {max(times_us):.0f} us"
