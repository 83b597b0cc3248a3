"""Failures that users of other chargers have met, one test each."""

import pytest

from support import (
    DIVIDER_BOARD,
    STATE_A,
    STATE_B,
    STATE_C,
    STATE_D,
    firmware_with,
    plug_in,
    start_charge,
    values,
)

SOCKET = "pico-ac-socket"
MINUTE_MS, HOUR_MS = 60_000, 3_600_000

# A main.py whose `station.step` gets a clock that the console's `skip MS` moves ahead.
JUMPING_CLOCK = """
from evse.services import commands

skipped_ms = 0
execute = commands.execute


def execute_or_skip(station, line):
    global skipped_ms
    if not line.startswith("skip "):
        return execute(station, line)
    skipped_ms += int(line[5:])
    return []


commands.execute = execute_or_skip
"""


@pytest.fixture(scope="module")
def jumping(tmp_path_factory):
    step = "station.step((now_ms + skipped_ms) % 2**30)"
    tree = firmware_with(tmp_path_factory.mktemp("clock"), "main.py", "station.step(now_ms)", step)
    main = tree / "main.py"
    main.write_text(JUMPING_CLOCK + main.read_text())
    return tree


def skip(bench, step_ms, times):
    bench.run(*[f"console skip {step_ms}", "wait 500ms"] * times)


def summaries(bench):
    return [line for line in values(bench, "console") if line.startswith("charge ended")]


def motor_pulses_ms(bench, since):
    events = bench.events("lock_motor", since)
    assert bench.level("lock_motor") == 0
    return [off.t - on.t for on, off in zip(events[::2], events[1::2], strict=True)]


def test_a_delayed_charge_wakes_the_vehicle_twice_at_most(make_bench, jumping):
    bench = make_bench(SOCKET, firmware=jumping, settings={"enabled": 0})
    bench.run("cable 220", STATE_B, "wait 3s")
    skip(bench, HOUR_MS, 2)
    since = bench.now
    bench.run("set enabled 1")
    for _ in range(2):
        bench.wait_for("pilot", 53.3, within="1s")
        assert bench.wait_for("pilot", 0, within="35s") >= 30_000
        assert bench.wait_for("pilot", 53.3, within="5s") == pytest.approx(4_000, abs=100)
    skip(bench, HOUR_MS, 3)
    assert values(bench, "pilot", since) == [53.3, 100, 0, 53.3, 100, 0, 53.3]
    bench.run(STATE_C)
    bench.wait_for("ac_live", 1, within="3s")
    assert (values(bench, "fault"), values(bench, "lock"), summaries(bench)) == ([], [0, 1], [])


@pytest.mark.parametrize(("setting", "pilot"), [("wake", []), ("wake_state_f", [100, 53.3] * 2)])
def test_a_hybrid_that_dislikes_minus_12_volts_can_be_spared(make_bench, jumping, setting, pilot):
    bench = plug_in(make_bench(firmware=jumping, settings={setting: 0}))
    since = bench.now
    skip(bench, MINUTE_MS, 7)
    assert values(bench, "pilot", since) == pilot


@pytest.mark.parametrize("board", ["pico-ac", SOCKET, DIVIDER_BOARD])
def test_a_power_cut_while_charging_needs_no_replugging(make_bench, board):
    bench = start_charge(make_bench(board))
    bench.run("power off", "wait 5s")
    since = bench.now
    bench.run("power on")
    bench.wait_for("pilot", 53.3, within="4s")
    assert (bench.level("ac_live"), values(bench, "ac_relay", since)) == (0, [])
    bench.wait_for("ac_live", 1, within="3s")
    assert values(bench, "fault") == []


@pytest.mark.parametrize("board", ["pico-ac", DIVIDER_BOARD])
def test_there_is_no_diode_verdict_while_waiting(make_bench, jumping, board):
    bench = make_bench(board, firmware=jumping, settings={"enabled": 0})
    bench.run(STATE_B, "wait 1s")
    skip(bench, 5 * MINUTE_MS, 2)
    assert (bench.level("state"), values(bench, "fault")) == ("B1", [])
    bench.run("pilot 882 nodiode", "set enabled 1", "wait 2s")
    assert (values(bench, "fault"), values(bench, "ac_relay")) == (["no_diode"], [0])


@pytest.mark.parametrize(
    ("vehicle", "fault"), [("pilot 882 nodiode", "no_diode"), (STATE_D, "no_ventilation")]
)
def test_a_lasting_fault_does_not_restart_the_board(make_bench, jumping, vehicle, fault):
    bench = make_bench(firmware=jumping)
    bench.run(vehicle, "wait 2s")
    skip(bench, MINUTE_MS, 10)
    bench.run("console status", "wait 300ms")
    assert bench.level("console").startswith(f"fault: {fault}: ")
    bench.run(STATE_A, "wait 200ms")
    assert values(bench, "fault") == [fault, None]
    assert (values(bench, "reset"), values(bench, "ac_relay")) == ([], [0])


@pytest.mark.parametrize("stop", ["set enabled 0", "set current_limit 5", "input stop 1"])
def test_an_ordinary_stop_spares_the_contacts(make_bench, stop):
    bench = start_charge(make_bench(), 32)
    bench.run(stop)
    bench.wait_for("pilot", 100, within="200ms")
    bench.run("wait 1s")
    assert bench.level("ac_amps") == 32
    bench.run("load 0", STATE_B)
    bench.wait_for("ac_live", 0, within="100ms")
    assert values(bench, "fault") == []


def test_a_plug_that_is_live_after_the_stop_stays_locked(make_bench):
    bench = start_charge(make_bench(SOCKET))
    bench.run("weld ac", "load 0", STATE_A)
    since = bench.now
    bench.wait_for("fault", "contactor_welded", within="3s")
    bench.run("wait 2s", "input start 1", "wait 1s", STATE_C, "wait 4s", STATE_A)
    bench.run("power off", "wait 1s", "power on", "wait 3s")
    assert (bench.level("ac_live"), bench.level("fault")) == (1, "contactor_welded")
    assert values(bench, "lock_motor", since) == []
    assert values(bench, "ac_relay", since) == [0]
    assert 53.3 not in values(bench, "pilot", since)


def test_the_cable_is_released_after_14_hours(make_bench, jumping):
    bench = start_charge(make_bench(SOCKET, firmware=jumping))
    bench.run("load 0", STATE_B, "wait 1s")
    skip(bench, 2 * HOUR_MS, 7)
    assert (bench.level("lock"), bench.level("state")) == (1, "B2")
    bench.run(STATE_A)
    bench.wait_for("lock", 0, within="5s")
    assert values(bench, "fault") == []


def test_a_lock_jammed_shut_gets_three_short_pulses(make_bench):
    bench = plug_in(make_bench(SOCKET))
    since = bench.now
    bench.run("jam lock", STATE_A, "wait 10s")
    assert motor_pulses_ms(bench, since) == pytest.approx([500] * 3, abs=30)
    assert values(bench, "fault") == ["lock_stuck"]


def test_a_lock_jammed_open_gets_three_short_pulses_and_no_power(make_bench):
    bench = make_bench(SOCKET)
    bench.run("wait 2s", "jam lock", "cable 220", STATE_C, "wait 10s")
    assert motor_pulses_ms(bench, 2_000) == pytest.approx([500] * 3, abs=30)
    assert (values(bench, "fault"), values(bench, "ac_relay")) == (["lock_not_engaged"], [0])


def test_a_lock_is_released_after_a_power_cut(make_bench):
    bench = start_charge(make_bench(SOCKET))
    bench.run("power off", "wait 1s", STATE_A)
    assert bench.level("lock") == 1
    bench.run("power on")
    bench.wait_for("lock", 0, within="3s")


@pytest.mark.parametrize(("setting", "offers"), [("current_limit 10", [16.7]), ("enabled 0", [])])
def test_a_reboot_keeps_the_mode(make_bench, setting, offers):
    bench = plug_in(make_bench())
    bench.run(f"set {setting}", "wait 2s", STATE_C, "stall all 10s")
    bench.wait_for("reset", "watchdog", within="5s")
    since = bench.now
    bench.run("wait 3s")
    assert [duty for duty in values(bench, "pilot", since) if duty not in (None, 0, 100)] == offers
    assert bench.level("ac_live") == len(offers)


def test_a_charge_outlasts_the_wrap_of_the_millisecond_counter(make_bench, jumping):
    bench = start_charge(make_bench(firmware=jumping))
    bench.run("wait 1s")
    skip(bench, 50 * HOUR_MS, 7)  # 2**30 ms are 298 h
    assert (values(bench, "ac_live"), values(bench, "fault")) == ([0, 1], [])
    bench.run(STATE_A, "wait 300ms")
    kilowatt_hours = float(summaries(bench)[0].split()[2])
    assert kilowatt_hours == pytest.approx(0.230 * 16 * 350, abs=0.01)
