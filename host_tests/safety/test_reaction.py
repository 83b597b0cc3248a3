"""How soon the coil is off, in simulated time, and what a stall of all Python does."""

import pytest

from protocols.pilot_support import charging, closes, strongest, times
from support import (
    ALL_BOARDS,
    DIVIDER_BOARD,
    HELD_BOARDS,
    STATE_A,
    STATE_B,
    STATE_C,
    STATE_D,
    values,
)

PILOT_EXITS = (STATE_A, STATE_B, STATE_D, "shunt 0")
RP2040_BOARDS = ("pico-ac", "pico-ac-socket", DIVIDER_BOARD)
ESP32_COLLECTION_MS = 8  # its guard is a soft handler, and waits for one


def reactions_ms(bench, causes, stall=""):
    """Each cause comes at another phase of the burst (14 ms), the tick (2 ms) and the PWM."""
    found = []
    for index, cause in enumerate(causes):
        bench.run(stall, f"wait {round(index * 0.6180339 % 1 * 14_000) + 1}us", cause)
        assert bench.level("ac_relay") == 1
        found.append(bench.wait_for("ac_relay", 0, within="100ms"))
        bench.run("shunt off", "input rcd 0", "input estop 0")
        if cause.startswith("input"):
            bench.run(STATE_A, "wait 300ms")
        closes(bench, STATE_C, "wait 20ms")
    return found


def assert_in_time(found, limit_ms, board, rough):
    if board == "esp32-ac" and rough:
        assert found.pop(found.index(max(found))) <= limit_ms + ESP32_COLLECTION_MS
    assert max(found) <= limit_ms


def pilot_limit_ms(board):
    return 25 if board == DIVIDER_BOARD else 12


def trip_inputs(board):
    return ("input estop 1",) if board == DIVIDER_BOARD else ("input estop 1", "input rcd 1")


@pytest.mark.parametrize("board", ["pico-ac", "esp32-ac", DIVIDER_BOARD])
@pytest.mark.parametrize("settings", [{"current_limit": 6}, {}], ids=["low duty", "high duty"])
@pytest.mark.parametrize("rough", [None, 9])
def test_the_pilot_leaves_c(make_bench, tmp_path, board, settings, rough):
    bench = charging(make_bench(strongest(tmp_path, board), settings=settings, rough=rough))
    found = reactions_ms(bench, PILOT_EXITS * (3 if board == DIVIDER_BOARD else 1))
    assert_in_time(found, pilot_limit_ms(board), board, rough)


@pytest.mark.parametrize("board", ALL_BOARDS)
@pytest.mark.parametrize("rough", [None, 9])
def test_a_trip_input_comes(make_bench, board, rough):
    bench = charging(make_bench(board, rough=rough))
    assert_in_time(reactions_ms(bench, trip_inputs(board) * 2), 12, board, rough)


@pytest.mark.parametrize(
    ("board", "stall"),
    [(board, "loop") for board in ALL_BOARDS] + [(board, "gc") for board in RP2040_BOARDS],
)
def test_a_blocked_loop_makes_it_no_slower(make_bench, board, stall):
    rough = 9
    bench = charging(make_bench(board, rough=rough))
    found = reactions_ms(bench, PILOT_EXITS, f"stall {stall} 200ms")
    assert_in_time(found, pilot_limit_ms(board), board, rough)
    assert_in_time(reactions_ms(bench, trip_inputs(board), f"stall {stall} 60ms"), 12, board, rough)


@pytest.mark.parametrize("board", ALL_BOARDS)
def test_a_trip_that_came_and_went_in_a_stall_does_not_close_again_at_once(make_bench, board):
    bench = charging(make_bench(board))
    bench.run("stall loop 500ms", "wait 100ms", STATE_B, "wait 30ms", STATE_C, "wait 1500ms")
    assert values(bench, "ac_relay") == [0, 1, 0]


@pytest.mark.parametrize("board", ALL_BOARDS)
@pytest.mark.parametrize(("stall_ms", "rough"), [(61, None), (5_000, 10)])
def test_stall_all_kills_the_outlet_until_new_checks_have_passed(
    make_bench, board, stall_ms, rough
):
    bench = charging(make_bench(board, rough=rough))
    since = bench.now
    bench.run("load 16", f"stall all {stall_ms}ms", "wait 100ms")
    assert bench.level("ac_live") == 0
    bench.wait_for("ac_relay", 1, within="15s")
    assert values(bench, "ac_relay", since) == [0, 1]
    assert values(bench, "pilot", since)[-2:] == [100, 53.3]  # x1 to x2: RA04-030
    if board in HELD_BOARDS:
        assert times(bench, "rcd_test", 1, since + min(stall_ms, 4_000))


@pytest.mark.parametrize(
    ("board", "damage", "fault"),
    [
        ("pico-ac", "fail rcd", "rcd_self_test"),
        ("esp32-ac", STATE_C + " nodiode", "no_diode"),
        (DIVIDER_BOARD, STATE_C + " nodiode", "no_diode"),
    ],
)
def test_the_checks_after_stall_all_can_fail(make_bench, board, damage, fault):
    bench = charging(make_bench(board))
    bench.run("stall all 400ms", damage, "wait 9s")
    assert values(bench, "ac_relay") == [0, 1, 0]
    assert bench.level("fault") == fault


@pytest.mark.parametrize(
    ("board", "rough"), [("pico-ac", None), ("esp32-ac", 9), (DIVIDER_BOARD, 10)]
)
@pytest.mark.parametrize("stall_ms", [42, 44, 46, 48, 59, 73])
def test_a_stall_near_the_monostables_time_never_blips_the_coil(make_bench, board, rough, stall_ms):
    bench = charging(make_bench(board, rough=rough))
    since = bench.now
    bench.run(f"stall all {stall_ms}ms", "wait 100ms")
    live = bench.level("ac_live")
    bench.run("wait 500ms")
    assert values(bench, "ac_relay", since) == ([] if live else [0])
    assert bench.level("fault") == (None if live else "guard_late")
    assert not (live and stall_ms >= 48)  # the monostable's shortest time
