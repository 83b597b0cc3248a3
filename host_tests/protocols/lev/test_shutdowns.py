"""What ends a transfer, how fast, and what the vehicle is told."""

import pytest

from lev_checks import (
    BOTH_MODES,
    ESP32,
    EVERY_BENCH,
    PICO,
    assert_charges,
    coil_closed,
    flags,
    is_off,
    plug,
    start,
)
from lev_support import PLUG, last, sent, start_ac, start_dc
from support import board_document, board_with, values


def ask_again(bench, vehicle):
    vehicle.send(enabled=0)
    bench.run("wait 1.2s")
    vehicle.send(enabled=1)


def falls_after(bench, within):
    """Milliseconds until 20 A has begun to fall."""
    since = bench.now
    bench.wait_for("dc_relay", 0, within=within)
    return next(event.t for event in bench.events("dc_amps", since) if event.value < 19) - since


@pytest.mark.parametrize(
    ("dc", "board", "rough", "pilot"),
    [
        (1, PICO, 1, "pilot open"),
        (1, ESP32, None, "pilot 420"),  # 3.9 V
        (0, ESP32, 2, "pilot open"),
        (0, PICO, None, "pilot 0"),
    ],
)
def test_dd_3_5_a_pilot_fault_needs_a_new_plug_in(make_bench, board, rough, pilot, dc):
    bench = make_bench(board, rough=rough)
    vehicle = start(bench, dc)
    bench.run(pilot, "wait 100ms")
    assert is_off(bench)
    since = bench.now
    bench.run(PLUG, "wait 2.5s")
    assert flags(bench) - {"safe"} == {"error", "stop"}
    if pilot != "pilot open":
        ask_again(bench, vehicle)
        bench.run("wait 200ms")
    assert bench.level("state") in ("E2", "E3")
    assert not coil_closed(bench, since)
    bench.run("pilot open", "can off", "wait 1.1s")
    plug(bench, dc=dc, enabled=1)
    assert_charges(bench, dc)


@BOTH_MODES
def test_dd_3_5_the_charge_goes_on_between_4_and_8_volts(make_bench, dc):
    bench = make_bench(PICO, rough=3)
    start(bench, dc)
    bench.run("pilot 520", "wait 300ms", "pilot 1500", "wait 300ms")  # 4.4 V and 7.5 V
    assert flags(bench) == {"ready", "charging"}


@EVERY_BENCH
@pytest.mark.parametrize(
    ("cause", "fault", "told"),
    [
        ("input rcd 1", "residual_current", {"malfunction", "earth"}),
        ("mains 230 noearth", "no_earth", {"malfunction", "earth"}),
        ("pilot open", "pilot_lost", set()),
        ("input estop 1", "emergency_stop", {"malfunction"}),
    ],
)
def test_6_5_10_4_ac_is_dead_within_100_ms(make_bench, board, rough, cause, fault, told):
    bench = make_bench(board, rough=rough)
    start_ac(bench)
    bench.run(cause)
    bench.wait_for("ac_live", 0, within="100ms")
    bench.run("wait 450ms")
    assert (bench.level("state"), bench.level("fault")) == ("E2", fault)
    assert flags(bench) == {"error", "stop", "safe"} | told


@BOTH_MODES
def test_6_4_3_and_6_5_3_unlatching_under_load_is_an_emergency(make_bench, dc):
    bench = make_bench(ESP32)
    start(bench, dc).send(latched=0)
    bench.run("wait 30ms")
    assert is_off(bench)
    assert bench.level("fault") == "unlatched"


def test_8_5_and_14_no_reclosing_after_residual_current(make_bench):
    bench = make_bench(PICO)
    vehicle = start_ac(bench)
    bench.run("input rcd 1", "wait 40ms", "input rcd 0", "wait 500ms")
    since = bench.now
    ask_again(bench, vehicle)
    bench.run("input start 1", "wait 100ms", "input start 0", "set enabled 1", "wait 6s")
    assert not coil_closed(bench, since)
    assert bench.level("fault") == "residual_current"
    bench.run("pilot open", "wait 500ms", PLUG)
    assert_charges(bench, dc=0)


@pytest.mark.parametrize(
    ("defect", "fault"), [("fail rcd", "rcd_self_test"), ("input rcd 1", "residual_current")]
)
def test_8_5_no_ac_without_a_sound_monitor(make_bench, defect, fault):
    bench = make_bench(ESP32)
    bench.run(defect)
    plug(bench, dc=0, enabled=1)
    bench.run("wait 3s")
    assert bench.level("fault") == fault
    assert not coil_closed(bench)


def test_6_5_7_2_a_welded_contactor_is_never_safe_to_unlatch(make_bench):
    bench = make_bench(PICO)
    vehicle = start_ac(bench)
    bench.run("weld ac")
    vehicle.send(enabled=0)
    bench.run("wait 5.3s")
    assert (bench.level("state"), flags(bench)) == ("E3", {"error", "malfunction"})


@pytest.mark.parametrize(("board", "rough", "rated"), [(ESP32, 4, 16), (PICO, None, 6)])
def test_dd_3_6_2_rated_current_is_carried_and_120_percent_is_not(
    make_bench, tmp_path, board, rough, rated
):
    ac = board_document(board)["outlets"][0]["ac"] | {"rated_a": rated}
    bench = make_bench(board_with(tmp_path, board, ac=ac), rough=rough)
    start_ac(bench, load=rated * 0.2, ac_amperes=rated)
    bench.run(f"load {rated}", "wait 5s")
    assert bench.level("state") == "C3"
    bench.run(f"load {rated * 1.2:.1f}")
    bench.wait_for("ac_live", 0, within="5s")
    bench.run("wait 500ms")
    assert flags(bench) == {"error", "ac_over_current", "stop", "safe"}
    assert last(bench, "50B")[6:] == b"\0\0"
    bench.run("pilot open", "wait 1700ms", "load 0", PLUG, "wait 200ms")
    assert bench.level("fault") is None


@pytest.mark.parametrize(
    ("dc", "can_id", "board", "rough"),
    [
        (1, "500", PICO, None),
        (1, "501", PICO, 5),
        (1, "503", ESP32, None),
        (1, "505", ESP32, 6),
        (0, "500", ESP32, 7),
        (0, "501", ESP32, None),
        (0, "503", PICO, 8),
        (0, "504", PICO, None),
    ],
)
def test_table_2_any_required_frame_stops(make_bench, dc, can_id, board, rough):
    bench = make_bench(board, rough=rough)
    start(bench, dc).send()
    bench.run("wait 5ms", f"can {can_id} off")
    ended = falls_after(bench, "1.4s") if dc else bench.wait_for("ac_live", 0, within="1.4s")
    # On a rough board, the last few frames before the gap may have been lost.
    assert (500 if rough else 980) <= ended + 5 <= 1_100
    bench.run("wait 500ms")
    assert flags(bench) - {"safe"} == {"error", "can", "stop"}


def test_6_4_5_5_a_gap_is_ridden_out_and_a_time_out_can_be_followed_by_a_charge(make_bench):
    bench = make_bench(PICO)
    vehicle = start_dc(bench).send()
    bench.run("wait 5ms", "can off", "wait 950ms")
    vehicle.send()
    bench.run("wait 200ms")
    assert bench.level("state") == "D3"
    bench.run("can off", "wait 1.5s")
    ask_again(bench, vehicle)
    assert_charges(bench, dc=1)


def test_6_4_5_6_frames_with_the_toggle_set_count_for_nothing(make_bench):
    bench = make_bench(PICO)
    start_dc(bench).send(toggle=1, amperes=50, latched=0)
    since = bench.now
    assert 880 <= falls_after(bench, "1.4s") <= 1_100
    assert max(values(bench, "dc_amps", since)) < 21
    assert bench.level("fault") == "can_timeout"


@pytest.mark.parametrize(
    "change",
    [{"errors": 1 << bit} for bit in range(6)]
    + [{"mode_errors": 1 << bit} for bit in range(3)]
    + [{"position": 1}],
    ids=str,
)
def test_table_2_each_error_flag_of_the_vehicle(make_bench, change):
    bench = make_bench(ESP32)
    vehicle = plug(bench, enabled=1)
    assert_charges(bench, dc=1)
    vehicle.send(**change)
    bench.wait_for("dc_relay", 0, within="200ms")
    assert bench.level("fault") == "vehicle_error"


def test_a_parameter_that_turns_incompatible_ends_the_charge(make_bench):
    bench = make_bench(PICO)
    vehicle = start_dc(bench).send(limit=125)
    bench.run("wait 150ms")
    vehicle.send(limit=108)
    bench.run("wait 600ms")
    assert bench.level("state") == "D3"
    vehicle.send(limit=125)
    bench.wait_for("dc_relay", 0, within="1s")
    assert bench.level("fault") == "wrong_voltage"


@pytest.mark.parametrize("change", [{"dc": 1}, {"ac_most": 130}], ids=str)
def test_6_5_8_mains_is_never_put_on_a_vehicle_that_has_just_declined_it(make_bench, change):
    bench = make_bench(PICO)
    bench.run("wait 2s", "can 505#4803000000000000 every 100ms")
    vehicle = plug(bench, dc=0, enabled=1)
    bench.wait_for("rcd_test", 1, within="1s")
    vehicle.send(**change)
    bench.run("wait 1s")
    assert not coil_closed(bench)


@BOTH_MODES
def test_the_stop_button_asks_for_the_plug_until_start_is_pressed(make_bench, dc):
    bench = make_bench(PICO if dc else ESP32)
    vehicle = start(bench, dc)
    bench.run("input stop 1", "wait 100ms", "input stop 0", "wait 900ms")
    assert is_off(bench)
    if dc:  # the battery keeps the pins above 60 V
        assert flags(bench) == {"stop", "disabled"}
    bench.run("battery off")
    ask_again(bench, vehicle)
    bench.run("wait 200ms")
    assert (bench.level("state"), flags(bench)) == ("B4", {"disabled", "safe", "unlatch"})
    bench.run("input start 1")
    assert_charges(bench, dc)
    assert not any(values(bench, "fault"))


@pytest.mark.parametrize(("dc", "setting", "on"), [(1, "enabled", 1), (0, "current_limit", 16)])
def test_a_setting_holds_the_charge_off(make_bench, dc, setting, on):
    bench = make_bench(PICO)
    vehicle = start(bench, dc)
    bench.run(f"set {setting} 0", "wait 1s")
    assert is_off(bench)
    ask_again(bench, vehicle)
    bench.run("wait 200ms")
    assert (bench.level("state"), flags(bench) - {"safe"}) == ("B4", {"disabled"})
    bench.run(f"set {setting} {on}")
    assert_charges(bench, dc)


def test_the_vehicles_most_charging_time(make_bench):
    bench = make_bench(ESP32)
    vehicle = start_ac(bench, minutes=0)
    assert last(bench, "509")[6:] == b"\xff\xff"
    vehicle.send(minutes=1)
    bench.wait_for("ac_live", 0, within="61s")
    live, dead = (event.t for event in bench.events("ac_live")[1:])
    assert 60_000 <= dead - live <= 61_000
    assert [data[6] for t, data in sent(bench, "509") if t < dead][-10::9] == [1, 0]
    ask_again(bench, vehicle)
    assert_charges(bench, dc=0)
    assert not any(values(bench, "fault"))


@pytest.mark.parametrize("withdraws", [False, True])
def test_14_a_blip_of_the_pilot_does_not_clear_a_residual_current_trip(make_bench, withdraws):
    bench = make_bench("pico-lev")
    vehicle = start_ac(bench)
    bench.run("input rcd 1", "wait 100ms", "input rcd 0")
    vehicle.send(enabled=int(not withdraws))
    bench.run("wait 1s", "pilot open", "wait 200ms", PLUG, "wait 300ms")
    vehicle.send(enabled=1)
    bench.run("wait 3s")
    assert (values(bench, "ac_relay"), bench.level("fault")) == ([0, 1, 0], "residual_current")
    bench.run("pilot open", "wait 600ms", PLUG)
    bench.wait_for("ac_live", 1, within="4s")


def test_6_4_6_a_second_flicker_is_no_new_plug_in_either(make_bench):
    bench = make_bench("pico-lev")
    start_dc(bench)
    bench.run("pilot open", "wait 15ms", PLUG, "wait 600ms", "pilot open", "wait 50ms", PLUG)
    bench.run("wait 4s")
    assert (values(bench, "dc_relay"), bench.level("fault")) == ([0, 1, 0], "pilot_lost")


def test_a_vehicle_that_zeroes_its_parameters_as_it_stops_gets_no_fault(make_bench):
    bench = make_bench("pico-lev")
    start_dc(bench)
    bench.run("can 500#0009000000000000 every 100ms", "wait 2s")
    assert (bench.level("dc_relay"), values(bench, "fault")) == (0, [])
