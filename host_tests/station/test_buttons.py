import pytest

from support import STATE_A, STATE_B, STATE_C, plug_in, start_charge, values


def press(button):
    return f"input {button} 1", "wait 100ms", f"input {button} 0"


@pytest.mark.parametrize("board", ["pico-ac", "picow-ac-minimal"])
def test_stop_holds_until_start(make_bench, board):
    bench = start_charge(make_bench(board, rough=2))
    bench.run(*press("stop"))
    assert (bench.level("pilot"), bench.level("ac_live")) == (100, 1)
    bench.wait_for("ac_live", 0, within="5s")
    bench.run("wait 4s", "console status", "wait 200ms")
    assert bench.level("pilot") == 100
    assert "limited by: the stop button" in values(bench, "console")
    bench.run(*press("start"))
    bench.wait_for("ac_live", 1, within="3s")
    assert values(bench, "fault") == []


def test_a_stop_is_forgotten_at_unplugging(make_bench):
    bench = plug_in(make_bench())
    bench.run(*press("stop"), "wait 100ms", STATE_A, "wait 200ms", STATE_B, "wait 500ms", STATE_C)
    bench.wait_for("ac_live", 1, within="3s")


def test_stop_wins_over_start_and_start_does_not_enable(make_bench):
    bench = plug_in(make_bench())
    bench.run("input stop 1", "wait 100ms", *press("start"), "input stop 0", STATE_C, "wait 4s")
    bench.run("set enabled 0", "wait 100ms", *press("start"), "wait 2s")
    assert (bench.level("pilot"), values(bench, "ac_relay")) == (100, [0])


def test_a_spike_on_a_button_is_no_press(make_bench):
    bench = start_charge(make_bench())
    for name in ("stop", "latch") * 5:
        bench.run(f"input {name} 1", "wait 8ms", f"input {name} 0", "wait 95ms")
    assert (values(bench, "pilot")[-2:], values(bench, "ac_live")) == ([100, 53.3], [0, 1])


@pytest.mark.parametrize("board", ["pico-ac", "esp32-ac"])
def test_the_latch_button_stops_the_charge_while_it_is_held(make_bench, board):
    bench = start_charge(make_bench(board))
    bench.run("input latch 1")
    bench.wait_for("ac_live", 0, within="100ms")
    bench.run("wait 4s")
    assert (bench.level("pilot"), bench.level("ac_live")) == (100, 0)
    bench.run("input latch 0")
    bench.wait_for("ac_live", 1, within="3s")
    assert values(bench, "fault") == []
