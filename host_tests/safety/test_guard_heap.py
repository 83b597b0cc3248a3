"""On MicroPython the bench locks the heap during a hard handler, as the RP2040's port does."""

import pytest

from safety.guard_rig import GUARD, PILOT, charging
from support import DIVIDER_BOARD, STATE_B, STATE_C, firmware_with, need_micropython, values

ON_EVERY_BOARD = [
    (STATE_B, []),
    ("input estop 1", ["emergency_stop"]),
    ("stall all 70ms", ["guard_late"]),
    ("stall loop 1100ms", ["loop_silent"]),
]
TRIPS = [
    *((DIVIDER_BOARD, *trip) for trip in ON_EVERY_BOARD),
    *(("pico-ac", *trip) for trip in ON_EVERY_BOARD[:3]),
    ("pico-ac", "input rcd 1", ["residual_current"]),
    ("pico-ac", "mains 230 noearth", ["no_earth"]),
    ("pico-ac-socket", "stall loop 1100ms", ["loop_silent"]),  # this also stops the lock's motor
]


@pytest.fixture(autouse=True)
def _micropython():
    need_micropython()


@pytest.mark.parametrize(("board", "cause", "faults"), TRIPS)
def test_a_glitch_and_a_trip_allocate_nothing(make_bench, board, cause, faults):
    bench = charging(make_bench(board, runtime="micropython"))
    bench.run("noise 0.5", STATE_B, "wait 4ms", STATE_C, "wait 20ms")
    assert bench.level("ac_relay") == 1

    bench.run("stall loop 100ms", cause)
    bench.wait_for("coil_pin", 0, within="1050ms")
    bench.run("wait 150ms")
    assert bench.crashes == []
    assert values(bench, "fault") == faults


@pytest.mark.parametrize(
    ("board", "file", "line"),
    [
        ("pico-ac", GUARD, "watch.tripped = True"),
        (DIVIDER_BOARD, PILOT, "self._burst_us = start_us"),
    ],
)
def test_an_allocation_would_be_caught(make_bench, tmp_path, board, file, line):
    firmware = firmware_with(tmp_path, file, line, line + "; _pair = [watch, watch]")
    bench = make_bench(board, runtime="micropython", firmware=firmware)
    bench.run("wait 700ms")
    assert "MemoryError" in bench.crashes[0]
    bench.crashes.clear()
