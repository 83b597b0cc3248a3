"""Figures from the unchanged firmware on stock MicroPython, in an emulated RP2040."""

import re
from itertools import pairwise
from statistics import mean

from benchmarks import image
from benchmarks.pico import WRAP_AFTER_US, Pico, Tick
from benchmarks.report import Report
from benchmarks.simulated import REACTION_MS
from microevse.boardfile import board_names, load_board_file
from microevse.errors import BenchError

TICK_LIMIT_US = 250
SPAN_MS = 2_000
WATCHDOG_MS = 4_000
STATE_B_OHMS, STATE_C_OHMS = 2_740, 882


def measure(report: Report, micropython: bytes) -> None:
    firmware = image.compile_firmware()
    for board in board_names():
        spec = load_board_file(board).spec
        if spec["mcu"] != "rp2040":
            continue
        report.heading(f"{board} (emulated: 125 MHz, no flash cache misses)")
        with Pico(board, micropython, firmware) as pico:
            _start(report, pico)
            _charge(report, pico)
            _stop(report, pico, REACTION_MS[spec["outlets"][0]["pilot"]["sensing"]])
            _interrupt(report, pico)


def _start(report: Report, pico: Pico) -> None:
    ready_ms = pico.wait_until("first state", lambda: "state A1" in pico.console, 10_000)
    report.check("Power-up to state A1", f"{ready_ms:.0f} ms", "3000 or less", ready_ms <= 3_000)
    pico.change(cable_ohms=220, pilot_ohms=STATE_C_OHMS, load_amps=16, noise_volts=0.1)
    pico.wait_for("ac_live", 1, 5_000)


def _charge(report: Report, pico: Pico) -> None:
    pico.wait(max(100, (WRAP_AFTER_US - pico.now_us) / 1_000 - SPAN_MS / 2))
    pico.ticks.clear()
    pico.steps_us.clear()
    asleep_us = pico.asleep_us
    pico.wait(SPAN_MS)
    if [event.value for event in pico.trace.events if event.signal == "ac_relay"] != [0, 1]:
        raise BenchError(f"the charge broke off by itself. The console:\n{pico.console}")

    ordinary = [tick.length_us for tick in pico.ticks if not _is_burst(tick)]
    name = f"Guard, {len(ordinary)} ordinary ticks"
    report.check(name, _spread(ordinary), f"under {TICK_LIMIT_US}", max(ordinary) < TICK_LIMIT_US)
    if bursts := [tick for tick in pico.ticks if _is_burst(tick)]:
        _describe_bursts(report, bursts)
        mean_us = mean(tick.length_us for tick in pico.ticks)
        verdict = "under" if mean_us < TICK_LIMIT_US else "over"
        report.note("Guard, all ticks", f"mean {mean_us:.0f} us  ({verdict} {TICK_LIMIT_US})")
    report.note(f"Loop, {len(pico.steps_us)} steps, without interrupts", _spread(pico.steps_us))
    report.note("Processor busy", f"{1 - (pico.asleep_us - asleep_us) / SPAN_MS / 1_000:.0%}")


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


def _stop(report: Report, pico: Pico, limit_ms: int) -> None:
    pico.ticks.clear()
    pico.change(pilot_ohms=STATE_B_OHMS)
    off_ms = pico.wait_for("ac_relay", 0, 1_000)
    name = "Pilot leaves C to coil off, at one phase"
    report.check(name, f"{off_ms:.1f} ms", f"{limit_ms} or less", off_ms <= limit_ms)
    pico.wait(200)
    pico.change(pilot_ohms=STATE_C_OHMS)
    pico.wait_for("ac_live", 1, 5_000)
    worst_us = max(tick.length_us for tick in pico.ticks if not _is_burst(tick))
    name = "Guard, ordinary ticks while it trips and closes again"
    report.check(
        name, f"worst {worst_us:.0f} us", f"under {TICK_LIMIT_US}", worst_us < TICK_LIMIT_US
    )


def _interrupt(report: Report, pico: Pico) -> None:
    """`Pico` raises if the prompt does not come, or if the watchdog runs out."""
    pico.type("\x03")
    report.note("Ctrl-C to coil off", f"{pico.wait_for('coil_pin', 0, 100):.1f} ms")
    pico.wait_until("prompt", lambda: pico.console.endswith(">>> "), 1_000)
    pico.wait(WATCHDOG_MS + 1_000)
    pico.type("import gc; gc.collect(); print('free', gc.mem_free(), 'used', gc.mem_alloc())\r")
    answer = re.compile(r"free (\d+) used (\d+)\s")
    pico.wait_until("answer", lambda: answer.search(pico.console), 1_000)
    levels = pico.trace.latest
    outputs = ("coil_pin", "permit", "pilot")
    text = ", ".join(f"{signal} {levels[signal]}" for signal in outputs)
    name = "At the prompt 5 s later, with no reset"
    report.check(name, text, "all 0", all(levels[signal] == 0 for signal in outputs))
    free, used = map(int, answer.findall(pico.console)[0])
    report.note(
        "Heap at the prompt, the station still in it", f"{used:,} bytes used, {free:,} free"
    )
    report.note("Runtime", re.findall(r"MicroPython v\S+", pico.console)[0])


def _is_burst(tick: Tick) -> bool:
    return len(tick.reads_us) > 1


def _spread(times_us: list[float]) -> str:
    return f"mean {mean(times_us):.0f} us, worst {max(times_us):.0f} us"
