"""Each sequence of IEC TS 62763, Table 6, with its times; the diode check; state D."""

from itertools import pairwise

import pytest

from protocols.pilot_support import (
    TABLE_9,
    assert_undisturbed,
    charging,
    closes,
    offered,
    opens,
    times,
    ventilated,
)
from support import ALL_BOARDS, DIVIDER_BOARD, STATE_A, STATE_B, STATE_C, STATE_D, values

both_sensings = pytest.mark.parametrize("board", ["pico-ac", DIVIDER_BOARD])
table_9 = pytest.mark.parametrize("resistors", TABLE_9.values(), ids=TABLE_9)


def stop_pwm(bench):
    bench.run("set enabled 0")
    bench.wait_for("pilot", 100, within="1s")
    return bench


@pytest.mark.parametrize(("resistor", "letter"), [(STATE_B, "B"), (STATE_C, "C")])
def test_1_1_and_1_2_plug_in_then_3_1_and_3_2_power_available(make_bench, resistor, letter):
    bench = make_bench(settings={"enabled": 0})
    bench.run("wait 3s", resistor, "wait 4s")
    assert (bench.level("pilot"), bench.level("ac_relay")) == (100, 0)
    bench.run("set enabled 1", "wait 3s")
    assert values(bench, "state") == ["A1", letter + "1", letter + "2"]
    assert bench.level("ac_live") == (letter == "C")


@pytest.mark.parametrize("resistor", [STATE_B, STATE_C])
def test_2_1_and_2_2_unplug_then_9_3_pwm_stops(make_bench, resistor):
    bench = offered(make_bench("pico-ac-socket"))
    bench.run(resistor, "wait 1s")
    assert (bench.level("lock"), bench.level("ac_live")) == (1, resistor == STATE_C)
    bench.run(STATE_A, "wait 100ms")
    assert bench.level("ac_live") == 0
    bench.wait_for("pilot", 100, within="1900ms")  # note 12
    bench.wait_for("lock", 0, within="3s")


@both_sensings
@pytest.mark.parametrize("pause", ["45ms", "3s"])
def test_4_and_5_every_closing_takes_under_3_s_and_7_and_8_1_open(make_bench, board, pause):
    bench = charging(make_bench(board, rough=6))
    bench.run("load 32", "wait 1s", "load 0", "wait 100ms")
    assert bench.level("ac_live") == 1
    bench.run(STATE_B, f"wait {pause}")
    assert bench.level("ac_live") == 0
    closes(bench, STATE_C)
    assert values(bench, "ac_live") == [0, 1, 0, 1]
    assert values(bench, "pilot")[-2:] == [100, 53.3]


@pytest.mark.parametrize("after_ms", [100, 400, 900])
def test_4_keeps_its_3_s_when_a_setting_is_to_be_stored(make_bench, after_ms):
    bench = charging(make_bench(rough=6))
    opens(bench, STATE_B)
    bench.run(STATE_C, f"wait {after_ms}ms", "set current_limit 16")
    bench.wait_for("ac_live", 1, within=f"{3000 - after_ms}ms")


def test_6_changes_are_5_s_apart_and_the_last_limit_arrives_within_10_s(make_bench):
    bench = charging(make_bench(rough=6))
    for amperes in (10, 30, 8, 25, 12, 31, 7, 18):
        bench.run(f"set current_limit {amperes}", "wait 1100ms")
    bench.wait_for("pilot", 30.0, within="8900ms")
    changes = [event.t for event in bench.events("pilot", since=2200)]
    assert len(changes) >= 3
    assert min(later - sooner for sooner, later in pairwise(changes)) >= 5000
    assert values(bench, "ac_relay") == [0, 1]


@both_sensings
def test_9_1_and_10_1_the_vehicle_lets_go_first_then_8_2(make_bench, board):
    bench = stop_pwm(charging(make_bench(board)))
    bench.run("wait 2990ms")
    opens(bench, STATE_B)
    assert values(bench, "state")[-3:] == ["C2", "C1", "B1"]


@pytest.mark.parametrize("rough", [None, 6])
def test_9_2_the_pwm_rests_for_3_s(make_bench, rough):
    bench = stop_pwm(offered(make_bench(rough=rough)))
    bench.run("set enabled 1")
    assert bench.wait_for("pilot", 53.3, within="10s") >= 3000


@both_sensings
@pytest.mark.parametrize(
    ("settings", "least_ms", "most_ms"), [({}, 3000, 5000), ({"stop_wait": 6}, 6000, 6200)]
)
def test_10_2_a_vehicle_that_does_not_let_go(make_bench, board, settings, least_ms, most_ms):
    bench = charging(make_bench(board, rough=6, settings=settings))
    bench.run("load 16")
    stop_pwm(bench)
    assert least_ms <= bench.wait_for("ac_relay", 0, within="7s") <= most_ms - 15
    bench.run("wait 2500ms")
    assert values(bench, "ac_live") == [0, 1, 0]


def test_10_2_counts_from_the_pwm_change_even_after_a_slow_step(make_bench):
    bench = charging(make_bench(settings={"stop_wait": 3}))
    bench.run("input stop 1", "wait 20ms", "stall loop 900ms")
    assert bench.wait_for("pilot", 100, within="1s") > 800
    assert bench.wait_for("ac_relay", 0, within="5s") >= 3000


def test_an_offer_that_returns_in_time_keeps_the_contactor_closed(make_bench):
    bench = stop_pwm(charging(make_bench()))
    bench.run("set enabled 1", "wait 6s")
    assert values(bench, "state")[-3:] == ["C2", "C1", "C2"]
    assert values(bench, "ac_relay") == [0, 1]


@pytest.mark.parametrize("enabled", [0, 1])
def test_11_a_signal_from_the_vehicle_changes_nothing(make_bench, enabled):
    bench = make_bench(settings={"enabled": enabled})
    bench.run("wait 2s", STATE_B, "wait 1s")
    for length in ("200ms", "400ms", "3s", "200ms", "400ms", "200ms"):
        bench.run(STATE_C, f"wait {length}", STATE_B, "wait 300ms")
    assert values(bench, "pilot", since=3000) == []
    assert values(bench, "fault") == []
    assert bench.level("ac_live") == 0


@pytest.mark.parametrize("short", ["shunt 0", "pilot 0"])
def test_12_state_e_opens_and_unlocks_and_the_charge_resumes(make_bench, short):
    bench = charging(make_bench("pico-ac-socket"))
    opens(bench, short)
    bench.wait_for("lock", 0, within="29s")
    bench.run("shunt off", STATE_C)
    bench.wait_for("pilot", 53.3, within="10s")
    closes(bench)
    assert values(bench, "fault") == ["pilot_short", None]


@pytest.mark.parametrize("board", ALL_BOARDS)
def test_a_charge_resumes_after_a_power_cut_without_replugging(make_bench, board):
    bench = charging(make_bench(board, rough=6))
    bench.run("load 16", "power off", "wait 5s", "power on")
    since = bench.now
    bench.wait_for("ac_live", 1, within="6s")
    assert values(bench, "state", since) == ["C1", "C2"]
    assert values(bench, "fault") == []


@both_sensings
@table_9
@pytest.mark.parametrize("state", ["b", "c"])
def test_diode_without_one_it_never_closes(make_bench, board, resistors, state):
    bench = make_bench(board, rough=6)
    bench.run("wait 2s", "noise 0.5", getattr(resistors, state) + " nodiode", "wait 1s")
    bench.run(resistors.c + " nodiode", "wait 1s")
    assert values(bench, "fault") == ["no_diode"]
    assert values(bench, "ac_relay") == [0]
    closes(bench, STATE_A, "wait 200ms", resistors.c)


@both_sensings
def test_diode_seen_in_b_does_not_count_for_a_resistor_in_c(make_bench, board):
    bench = offered(make_bench(board))
    bench.run(STATE_C + " nodiode", "wait 100ms")
    for _ in range(40):  # an open wire, too, lets the low plateau reach -12 V
        bench.run(STATE_A, "wait 5ms", STATE_C + " nodiode", "wait 32ms")
    bench.run("wait 1500ms")
    assert (values(bench, "ac_relay"), bench.level("fault")) == ([0], "no_diode")


@both_sensings
def test_diode_lost_during_a_charge_ends_it(make_bench, board):
    bench = charging(make_bench(board))
    bench.run(STATE_C + " nodiode", "wait 120ms")
    assert bench.level("ac_live") == 0
    assert bench.level("fault") == "no_diode"


@both_sensings
def test_diode_check_passes_a_pilot_that_leaks_a_little(make_bench, board):
    bench = make_bench(board, rough=6)
    bench.run("shunt 20000")  # the low plateau is -11.4 V
    assert charging(bench).level("fault") is None


@both_sensings
@table_9
def test_state_d_without_ventilation_is_never_energised(make_bench, board, resistors):
    bench = offered(make_bench(board, rough=6), resistors.b)
    bench.run("noise 0.5", resistors.d, "wait 3s")
    assert bench.level("fault") == "no_ventilation"
    assert values(bench, "ac_relay") == [0]
    bench.run(STATE_A, "wait 200ms")
    assert bench.level("fault") is None


@both_sensings
@table_9
def test_state_d_with_ventilation_runs_the_fan_first(make_bench, tmp_path, board, resistors):
    bench = offered(make_bench(ventilated(tmp_path, board), rough=6), resistors.b)
    closes(bench, resistors.d)
    assert times(bench, "ventilation", 1)[0] < times(bench, "ac_relay", 1)[0]
    since = bench.now
    bench.run("noise 0.5", "wait 1s", "noise 0")
    assert_undisturbed(bench, since)
    for state, fan in ((resistors.c, 0), (resistors.d, 1)):
        bench.run(state)
        bench.wait_for("ventilation", fan, within="3s")
    opens(bench, resistors.b)
    assert values(bench, "ac_relay") == [0, 1, 0]
    assert bench.level("ventilation") == 0
    assert values(bench, "fault") == []


def test_the_fan_runs_for_as_long_as_the_outlet_is_on(make_bench, tmp_path):
    bench = stop_pwm(closes(offered(make_bench(ventilated(tmp_path))), STATE_D))
    bench.run("wait 5s")
    assert times(bench, "ventilation", 0)[-1] >= times(bench, "ac_relay", 0)[-1] - 2 > 6000
