"""Cable coding and the lock. test_field_problems.py has the jams and the power cut."""

import pytest

from support import STATE_A, STATE_B, STATE_C, board_with, plug_in, start_charge, values

SOCKET = "pico-ac-socket"


def first(bench, signal, value, since=0.0):
    return next(event.t for event in bench.events(signal, since) if event.value == value)


def test_the_offer_follows_the_cable_at_either_end_of_its_tolerance(make_bench, tmp_path):
    bench = make_bench(board_with(tmp_path, SOCKET, rated_a=80), rough=4)
    bench.run("wait 2s")
    for ohms, duty in ((1_500, 21.7), (680, 33.3), (220, 53.3), (100, 89.2)):
        for share in (0.97, 1.03):
            bench.run(f"cable {ohms * share}", "wait 100ms", STATE_B)
            bench.wait_for("state", "B2", within="3s")
            bench.run("wait 10ms")
            assert bench.level("pilot") == duty
            bench.run(STATE_A, "wait 100ms")
    assert values(bench, "fault") == []


def test_a_heavy_cable_does_not_raise_the_board_s_rating(make_bench):
    bench = make_bench(SOCKET)
    bench.run("wait 2200ms", "cable 100", STATE_B, "wait 1s")
    assert bench.level("pilot") == 53.3


@pytest.mark.parametrize("cable", ["open", "0", "30", "10000"])
def test_an_open_or_shorted_coding_gets_no_offer_and_no_lock(make_bench, cable):
    bench = make_bench(SOCKET)
    bench.run("wait 2s", f"cable {cable}", STATE_C, "wait 2s")
    assert (bench.level("fault"), bench.level("state")) == ("cable_coding", "C1")
    assert values(bench, "ac_relay") == values(bench, "lock") == [0]


def test_a_cable_without_a_vehicle_is_not_locked_in(make_bench):
    bench = make_bench(SOCKET)
    bench.run("cable 220", "wait 4s")
    assert (values(bench, "lock"), values(bench, "fault")) == ([0], [])


@pytest.mark.parametrize("leaving", [STATE_A, "shunt 0"])
def test_it_locks_before_power_and_releases_after_it(make_bench, leaving):
    bench = make_bench(SOCKET, rough=5)
    bench.run("cable 220", "load 16", STATE_C)
    bench.wait_for("ac_live", 1, within="5s")
    assert first(bench, "lock", 1) < first(bench, "pilot", 53.3) < first(bench, "ac_relay", 1)
    since = bench.now
    bench.run(leaving)
    bench.wait_for("lock", 0, within="5s")
    assert first(bench, "ac_live", 0, since) < first(bench, "lock_motor", -1, since)


def test_a_pause_a_stop_or_a_flicker_leaves_the_plug_locked(make_bench):
    bench = start_charge(make_bench(SOCKET))
    since = bench.now
    bench.run(STATE_B, "wait 1s", STATE_A, "wait 100ms", STATE_B, "set enabled 0", "wait 3s")
    assert (bench.level("lock"), values(bench, "lock_motor", since)) == (1, [])


def test_a_cable_pulled_while_live_is_dead_within_100_ms(make_bench):
    bench = start_charge(make_bench(SOCKET, rough=6))
    bench.run("cable open")
    bench.wait_for("ac_live", 0, within="100ms")


def test_it_does_not_release_while_it_cannot_see_that_the_outlet_is_dead(make_bench):
    bench = start_charge(make_bench(SOCKET))
    bench.run("weld ac", "fail expander", STATE_A, "wait 3s", "fail expander off", "wait 3s")
    assert values(bench, "lock") == [0, 1]
    assert bench.level("fault") == "contactor_welded"


def test_start_tries_a_stuck_lock_again_and_charging_follows(make_bench):
    bench = plug_in(make_bench(SOCKET))
    bench.run("jam lock", STATE_A)
    bench.wait_for("fault", "lock_stuck", within="6s")
    bench.run("jam lock off", STATE_C, "wait 3s")
    assert (bench.level("fault"), values(bench, "ac_relay")) == ("lock_stuck", [0])
    bench.run("input start 1", "wait 100ms", "input start 0")
    bench.wait_for("lock", 0, within="2s")
    assert bench.wait_for("fault", None, within="2s") >= 1_000
    bench.wait_for("ac_live", 1, within="5s")
    assert bench.level("lock") == 1


@pytest.mark.parametrize("direction", [1, -1])
def test_a_hung_loop_does_not_leave_the_motor_on(make_bench, direction):
    bench = make_bench(SOCKET)
    bench.run("cable 220", STATE_B)
    bench.wait_for("lock_motor", direction, within="4s")
    bench.run("stall loop 3s")
    bench.wait_for("lock_motor", 0, within="1100ms")
    bench.run("wait 2s", STATE_C)
    bench.wait_for("ac_live", 1, within="5s")
