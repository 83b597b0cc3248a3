"""Figure EE.1 at the wires, with vehicles that go through it in different ways."""

import re

import pytest
from evse.protocols.lev.sequence import TRANSITIONS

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
from lev_support import PLUG, Vehicle, last, sent, shake_hands, start_dc
from microevse.paths import FIRMWARE
from support import need_micropython, values

FIGURE = """A-B1 B1-A B1-B2 B2-B1 B2-B3 B3-B1 B3-B4 B4-B1 B4-E1 B4-C1 B4-D1 C1-C2 C1-C4 C2-C3 C2-C4
C3-C4 C4-E1 D1-D2 D1-D4 D2-D3 D2-D4 D3-D4 D4-E1 E1-E2 E2-E3 E3-B4 E3-B1"""
UNPLUGGING = "B2-A B3-A B4-A E2-A E3-A"


def states(bench, since=0.0):
    return " ".join(values(bench, "state", since))


def finish(bench, vehicle):
    vehicle.send(stop=1)
    bench.wait_for("state", "E2", within="1.5s")
    bench.run("battery off")
    vehicle.send(stop=0, enabled=0)
    bench.wait_for("state", "B4", within="600ms")


def whole_charge(bench, dc):
    vehicle = start(bench, dc)
    finish(bench, vehicle)
    vehicle.send(latched=0)
    bench.run("wait 500ms", "pilot open", "can off", "wait 300ms")
    return bench


def test_the_transitions_are_the_figures():
    ours = {f"{state}-{to}" for state, ways in TRANSITIONS.items() for _, to in ways}
    assert ours == set(FIGURE.split() + UNPLUGGING.split())


def test_the_manual_lists_each_state_and_where_it_leads():
    manual = (FIRMWARE.parent / "docs" / "light-vehicles.md").read_text()
    rows = re.findall(r"^\| \*\*([A-E]\d?)\*\* \|.*\|(.*)\|$", manual, re.MULTILINE)
    listed = {state: re.findall(r"→ (\w+)", ways) for state, ways in rows}
    assert listed == {state: [to for _, to in ways] for state, ways in TRANSITIONS.items()}


@BOTH_MODES
@EVERY_BENCH
def test_a_whole_charge(make_bench, board, rough, dc):
    bench = whole_charge(make_bench(board, rough=rough), dc)
    transfer = "D1 D2 D3 D4" if dc else "C1 C2 C3 C4"
    assert states(bench) == f"A B1 B2 B3 B4 {transfer} E1 E2 E3 B4 B1 A"
    assert not any(values(bench, "fault"))
    assert not bench.events("inrush")
    assert is_off(bench)
    assert not bench.events("can", bench.events("state")[-1].t + 5)  # but those on their way

    status = sent(bench, "508")
    told = list(dict.fromkeys(data[1] for _, data in status))
    assert told[:4] == [0x00, 0x08, 0x0A, 0x0B]  # ready, then charging, then stop
    assert status[-1][1][1] == 0
    closed, opened = (event.t for event in bench.events("dc_relay" if dc else "ac_relay")[1:])
    assert next(t for t, data in status if data[1] & 0x08) < closed
    assert next(t for t, data in status if data[1] & 0x02) > closed
    safe = [t for t, data in sent(bench, "50A") if data[0] & 0x04]
    assert not [t for t in safe if closed - 200 < t < opened + 15]
    assert safe[-1] > opened


@BOTH_MODES
def test_both_runtimes_give_the_same_trace(make_bench, dc):
    need_micropython()
    board = PICO if dc else ESP32
    host = whole_charge(make_bench(board), dc)
    assert whole_charge(make_bench(board, runtime="micropython"), dc).events() == host.events()


@pytest.mark.parametrize(
    ("dc", "state", "then"),
    [
        (1, "D1", "D4 E1 E2 E3 B4"),
        (1, "D2", "D4 E1 E2 E3 B4"),
        (0, "C1", "C4 E1 E2 E3 B4"),
        (0, "C2", "C4 E1 E2 E3 B4"),
    ],
)
def test_permission_withdrawn_before_the_contactor_closes(make_bench, dc, state, then):
    bench = make_bench(PICO)
    vehicle = plug(bench, dc=dc, enabled=1)
    bench.wait_for("state", state, within="1s")
    since = bench.now + 1
    vehicle.send(enabled=0)
    bench.run("wait 500ms")
    assert states(bench, since) == then
    assert not coil_closed(bench)


@pytest.mark.parametrize(
    ("state", "first", "then"),
    [
        ("B1", {"toggle": 1}, {}),
        ("B2", {"limit": None}, {}),
        ("B3", {"latched": 0}, {}),
        ("B4", {}, {}),
        ("E2", {}, {"errors": 1, "enabled": 1}),
        ("E3", {}, {"errors": 1}),
    ],
)
def test_unplugging_leads_to_a_from_each_idle_state(make_bench, state, first, then):
    bench = make_bench(ESP32)
    vehicle = plug(bench, **first)
    bench.run("wait 300ms")
    vehicle.send(**then)
    bench.run("wait 100ms")
    assert bench.level("state") == state
    bench.run("pilot open", "wait 500ms")
    assert (bench.level("state"), bench.level("fault")) == ("A", None)


def test_e3_lasts_as_long_as_the_error_or_the_latch(make_bench):
    bench = make_bench(PICO)
    vehicle = shake_hands(bench).send(errors=1)
    bench.run("wait 1.5s")
    vehicle.send(errors=0)
    bench.wait_for("state", "B4", within="1.1s")
    vehicle.send(errors=1)
    bench.run("wait 100ms")
    vehicle.send(latched=0)
    bench.run("wait 100ms")
    assert states(bench) == "A B1 B2 B3 B4 E1 E2 E3 B4 E1 E2 E3 B1"


@pytest.mark.parametrize("hindrance", ["stop", "position"])
def test_b4_waits_while_the_vehicle_is_not_ready(make_bench, hindrance):
    bench = make_bench(PICO)
    vehicle = plug(bench, enabled=1, **{hindrance: 1})
    bench.run("wait 500ms")
    assert bench.level("state") == "B4"
    vehicle.send(**{hindrance: 0})
    bench.wait_for("state", "D1", within="50ms")


@pytest.mark.parametrize(
    ("board", "rough", "state", "delay", "reported"),
    [
        (PICO, None, "B1", 0, 84),
        (ESP32, 5, "D1", 0.1, 84),
        (PICO, 6, "D2", 0.2, 0),
        (ESP32, None, "D3", 0.1, None),
        (PICO, None, "D3", 4, 84),
        (ESP32, 7, "D3", 4, 0),
    ],
)
def test_the_battery_may_be_joined_at_any_time(make_bench, board, rough, state, delay, reported):
    bench = make_bench(board, rough=rough)
    plug(bench, enabled=1, battery=reported)
    bench.run("can 502 off")
    bench.wait_for("state", state, within="3s")
    bench.run(f"wait {delay}s")
    assert_charges(bench, dc=1)
    assert not any(values(bench, "fault"))
    assert not bench.events("inrush")


@BOTH_MODES
def test_a_vehicle_that_latches_late_and_sends_only_what_it_must(make_bench, dc):
    bench = make_bench(ESP32, rough=8)
    bench.run(PLUG, "wait 500ms")
    for frame in reversed(Vehicle(bench, dc=dc, enabled=1, latched=0).frames()):
        if not frame.startswith("502"):
            bench.run(f"can {frame} every 100ms", "wait 23ms")
    bench.run("wait 1s", f"can 503#0{2 + dc}00000000000000 every 100ms")
    assert_charges(bench, dc)


@BOTH_MODES
def test_charging_again_in_each_mode_without_unplugging(make_bench, dc):
    bench = make_bench(PICO if dc else ESP32, rough=9)
    vehicle = start(bench, dc)
    for mode in (dc, 1 - dc):
        finish(bench, vehicle)
        bench.run("can off")
        vehicle.send(dc=mode, enabled=1)
        assert_charges(bench, mode)
    assert not any(values(bench, "fault"))


def test_a_vehicle_that_has_charged_and_unlatched_waits_without_a_fault(make_bench):
    bench = make_bench(PICO)
    vehicle = start_dc(bench)
    finish(bench, vehicle)
    vehicle.send(latched=0)
    bench.run("wait 5.5s")
    assert (bench.level("state"), flags(bench)) == ("B1", {"safe"})
    vehicle.send(latched=1, enabled=1)
    assert_charges(bench, dc=1)
    assert not any(values(bench, "fault"))


@pytest.mark.parametrize(("stop", "away"), [(1, "200ms"), (0, "1.6s")])
def test_frames_left_running_across_a_replug(make_bench, stop, away):
    bench = make_bench(PICO)
    vehicle = start_dc(bench).send(stop=stop)
    bench.run("wait 600ms", "pilot open", f"wait {away}", PLUG)
    vehicle.send(stop=0)
    since = bench.now
    assert_charges(bench, dc=1)
    assert states(bench, since) == "B1 B2 B3 B4 D1 D2 D3"


def test_the_last_vehicles_frames_do_not_serve_the_next(make_bench):
    bench = make_bench(PICO)
    vehicle = plug(bench, voltage_control=1)
    bench.run("wait 300ms", "pilot open", "wait 100ms")
    vehicle.send(enabled=1)
    bench.run("wait 10ms", "can off", "wait 200ms", PLUG, "wait 300ms")
    assert bench.level("state") == "B1"
    assert last(bench, "510") == bytes(8)


@BOTH_MODES
def test_a_power_cut_with_a_vehicle_attached(make_bench, dc):
    bench = make_bench(ESP32 if dc else PICO, rough=10)
    start(bench, dc)
    bench.run("power off", "wait 100ms")
    assert is_off(bench)
    since = bench.now
    bench.run("power on")
    bench.wait_for("state", "B4", within="3s")
    assert not coil_closed(bench, since)
    assert_charges(bench, dc)
