"""What a charge must ride through, and what must not make the contactor chatter."""

import pytest

from protocols.pilot_support import (
    TABLE_9,
    assert_undisturbed,
    charging,
    closes,
    offered,
    opens,
    rests_ms,
    times,
)
from support import (
    ALL_BOARDS,
    DIVIDER_BOARD,
    STATE_A,
    STATE_B,
    STATE_C,
    STATE_D,
    values,
)

GLITCHES = (STATE_A, STATE_B, STATE_D, "pilot 0", "shunt 0", STATE_C + " nodiode")
every_board = pytest.mark.parametrize("board", ALL_BOARDS)


def glitch(bench, kind, length_us, gap_us, back=STATE_C):
    bench.run(kind, f"wait {length_us}us", "shunt off", back, f"wait {gap_us}us")


@every_board
@pytest.mark.parametrize(
    ("resistors", "rough"), list(zip(TABLE_9.values(), (11, None, 12), strict=True)), ids=TABLE_9
)
def test_glitches_noise_and_collections_together(make_bench, board, resistors, rough):
    bench = make_bench(board, rough=rough, settings={"current_limit": 6} if rough else {})
    bench.run("noise 0.5")
    since = charging(bench, resistors).now
    for index, kind in enumerate(GLITCHES * 4):
        if index % 5 == 0:
            glitch(bench, kind, 2_000, 0, resistors.c)
            bench.run(kind, "stall gc 30ms")
            glitch(bench, kind, 3_000, 80_137, resistors.c)
        glitch(bench, kind, 5_000, 50_137, resistors.c)
    assert_undisturbed(bench, since)
    opens(bench, resistors.b)
    assert values(bench, "state") == ["A1", "B1", "B2", "C2", "B2"]


@pytest.mark.parametrize("board", ["pico-ac", "esp32-ac", DIVIDER_BOARD])
@pytest.mark.parametrize("kind", GLITCHES[1:])
def test_trains_of_glitches(make_bench, board, kind):
    """Among them the mains' own 10 ms, which is also the loop's period, and the burst's 14 ms."""
    bench = charging(make_bench(board))
    since = bench.now
    for length_us, period_us in (
        (1_000, 10_000),
        (3_000, 10_000),
        (5_000, 14_000),
        (5_000, 20_000),
    ):
        for _shift in range(4):
            for _ in range(12):
                glitch(bench, kind, length_us, period_us - length_us)
            bench.run(f"wait {period_us // 4}us")
    assert_undisturbed(bench, since)


@every_board
def test_a_pilot_that_is_mostly_out_of_c_opens(make_bench, board):
    bench = charging(make_bench(board))
    for _ in range(10):
        glitch(bench, STATE_B, 9_000, 1_000)
    assert bench.level("ac_live") == 0


@pytest.mark.parametrize("board", ["pico-ac", "esp32-ac", DIVIDER_BOARD])
def test_spikes_in_step_with_the_loop_are_no_missing_diode(make_bench, board):
    bench = charging(make_bench(board))
    since = bench.now
    for _phase in range(4):
        for _ in range(30):
            glitch(bench, STATE_C + " nodiode", 3_000, 7_000)
        bench.run("wait 2500us")
    assert_undisturbed(bench, since)


@pytest.mark.parametrize("board", ALL_BOARDS)
def test_glitches_into_c_do_not_close(make_bench, board):
    bench = offered(make_bench(board, rough=11))
    for _ in range(100):
        glitch(bench, STATE_C, 5_000, 15_137, STATE_B)
    assert values(bench, "ac_relay") == [0]


FLAPS = {
    "pilot B": (STATE_B, STATE_C),
    "pilot A": (STATE_A, STATE_C),
    "pilot D": (STATE_D, STATE_C),
    "short": ("shunt 0", "shunt off"),
    "estop": ("input estop 1\ninput start 0", "input estop 0\ninput start 1"),
    "buttons": ("input stop 1\ninput start 0", "input stop 0\ninput start 1"),
    "latch": ("input latch 1", "input latch 0"),
    "rcd": (f"input rcd 1\n{STATE_A}", f"input rcd 0\n{STATE_C}"),
    "mains": ("mains 0", "mains 230"),
    "earth": ("mains 230 noearth", "mains 230"),
    "enabled": ("set enabled 0", "set enabled 1"),
    "limit": ("set current_limit 5", "set current_limit 16"),
    "power": ("power off", "power on"),
    "stall": ("stall all 70ms", ""),
}
# Milliseconds bad, then good, and how often.
RATES = ((3, 3, 40), (9, 9, 15), (25, 25, 6), (200, 200, 2), (70, 700, 3), (70, 2_300, 1))


@pytest.mark.parametrize(
    ("board", "flap"),
    [("pico-ac", flap) for flap in FLAPS] + [(DIVIDER_BOARD, "pilot B"), (DIVIDER_BOARD, "estop")],
)
def test_nothing_makes_the_contactor_chatter(make_bench, board, flap):
    bench = charging(make_bench(board, rough=12))
    bad, good = FLAPS[flap]
    for bad_ms, good_ms, repeats in RATES:
        for _ in range(repeats):
            bench.run(bad, f"wait {bad_ms}ms", good, f"wait {good_ms}ms")
    bench.run(STATE_A, "wait 1500ms", STATE_C)
    closes(bench, "wait 1s")
    assert min(rests_ms(bench)) >= 2_000


@every_board
def test_a_coil_that_resets_the_board_does_not_chatter(make_bench, board):
    bench = charging(make_bench(board))
    for _ in range(2):
        bench.run("power off", "wait 20ms", "power on")
        bench.wait_for("ac_relay", 1, within="4s")
    assert min(rests_ms(bench)) >= 2_000


def test_closings_that_keep_ending_at_once_are_given_up(make_bench):
    bench = offered(make_bench())
    for _ in range(5):
        bench.run(STATE_C)
        bench.wait_for("ac_live", 1, within="3s")
        bench.run(STATE_B, "wait 100ms")
    bench.run(STATE_C, "wait 6s")
    assert len(times(bench, "ac_relay", 1)) == 5
    assert bench.level("fault") == "contactor_cycling"
    closes(bench, STATE_A, "wait 200ms", STATE_C)


@pytest.mark.parametrize("board", ["pico-ac", "esp32-ac"])
@pytest.mark.parametrize("stall", ["all 1500ms", "loop 1500ms"])
@pytest.mark.parametrize("test_pin", [1, 0], ids=["injecting", "recovering"])
def test_a_stall_during_the_self_test_is_not_blamed_on_the_monitor(
    make_bench, board, stall, test_pin
):
    bench = offered(make_bench(board))
    bench.run(STATE_C)
    bench.wait_for("rcd_test", 1, within="1s")
    bench.wait_for("rcd_test", test_pin, within="1s")
    closes(bench, "wait 5ms", f"stall {stall}", "wait 1500ms")
    assert values(bench, "fault") == []
