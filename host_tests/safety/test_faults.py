"""Each fault, from its physical cause to the charge that follows it."""

import pytest
from evse.safety import faults

from support import STATE_A, STATE_B, STATE_C, STATE_D, plug_in, start_charge, values

SOCKET = "pico-ac-socket"
PRESS_START = ("input start 1", "wait 100ms", "input start 0", "wait 100ms")

# Fault: cause, longest time to a dead outlet, cure, and the seconds that its rule then waits.
TIMED = {
    "no_earth": ("mains 230 noearth", "100ms", "mains 230", 5),
    "reversed_mains": ("mains 230 reversed", "100ms", "mains 230", 5),
    "over_temperature": ("temperature 90", "1s", "temperature 25", 5),
    "over_voltage": ("mains 270", "3s", "mains 230", 5),
    "under_voltage": ("mains 190", "3s", "mains 230", 5),
    "sensor_bus": ("fail expander", "200ms", "fail expander off", 5),
    "meter_silent": ("fail meter", "4s", "fail meter off", 5),
    "temperature_sensor": ("fail ntc", "1s", "fail ntc off", 5),
    "pilot_short": ("shunt 0", "100ms", "shunt off", 1),
    "no_ventilation": (STATE_D, "100ms", STATE_C, 1),
    "cable_coding": ("cable open", "100ms", "cable 220", 1),
}
# Fault: cause, longest time to a dead outlet, cure.
UNTIL_UNPLUGGED = {
    "residual_current": ("input rcd 1", "40ms", "input rcd 0"),
    "over_current": ("load 40", "20s", "load 16"),
    "no_diode": ("pilot 882 nodiode", "120ms", STATE_C),
    "lock_not_engaged": ("fail lock_sense", "100ms", "fail lock_sense off"),
}
AT_CLOSING = {"rcd_self_test": "fail rcd", "contactor_not_closed": "jam contactor"}
STALLS = {"guard_late": "stall all 200ms", "loop_silent": "stall loop 1500ms"}
# With a test of their own here, in test_socket.py or in test_settings.py.
SINGULAR = {
    "contactor_welded": "board restarts",
    "emergency_stop": "start is pressed",
    "contactor_cycling": "and the vehicle is unplugged",
    "lock_stuck": "Clears 1 s after",
    "settings_damaged": "Clears 1 s after",
}


def board_for(name):
    return SOCKET if name in ("cable_coding", "lock_not_engaged") else "pico-ac"


def assert_trips(bench, name, cause, within):
    bench.run(cause)
    bench.wait_for("ac_live", 0, within=within)
    bench.wait_for("fault", name, within="1s")
    bench.run("wait 200ms")
    assert bench.level("pilot") == 100


def assert_stays_off(bench, name, *script):
    since = bench.now
    bench.run(*script)
    assert (bench.level("fault"), bench.level("ac_relay")) == (name, 0)
    assert values(bench, "ac_relay", since) == values(bench, "fault", since) == []


def assert_charges(bench):
    bench.wait_for("ac_live", 1, within="7s")
    bench.run("wait 1s")
    assert (bench.level("ac_amps"), bench.level("fault")) == (16, None)


def assert_only_unplugging_clears(bench, name):
    assert_stays_off(bench, name, *PRESS_START, STATE_B, "wait 1s", STATE_C, "wait 6s")
    bench.run(STATE_A)
    bench.wait_for("fault", None, within="1s")
    bench.run("wait 500ms", STATE_B, "wait 500ms", "load 16", STATE_C)
    assert_charges(bench)


def test_every_fault_is_tested_against_the_rule_that_it_states():
    rules = {name: f"Clears {case[3]} s after" for name, case in TIMED.items()}
    rules |= dict.fromkeys(STALLS, "Clears 5 s after")
    rules |= dict.fromkeys([*UNTIL_UNPLUGGED, *AT_CLOSING], "and the vehicle is unplugged")
    rules |= SINGULAR
    assert sorted(rules) == sorted(fault.name for fault in faults.FAULTS)
    for fault in faults.FAULTS:
        assert rules[fault.name] in fault.clears


@pytest.mark.parametrize("name", TIMED)
def test_a_fault_clears_a_stated_time_after_its_cause(make_bench, name):
    cause, within, cure, seconds = TIMED[name]
    bench = start_charge(make_bench(board_for(name)))
    assert_trips(bench, name, cause, within)
    assert_stays_off(bench, name, f"wait {seconds + 0.5}s", cure, *PRESS_START)
    # A mains reading takes up to 2.3 s to be believed.
    assert bench.wait_for("fault", None, within=f"{seconds + 2.3}s") + 200 >= seconds * 1_000
    assert_charges(bench)
    assert values(bench, "fault") == [name, None]
    assert any(line.startswith(f"fault {name}: ") for line in values(bench, "console"))


@pytest.mark.parametrize("name", UNTIL_UNPLUGGED)
def test_a_fault_outlasts_its_cause_until_unplugging(make_bench, name):
    cause, within, cure = UNTIL_UNPLUGGED[name]
    bench = start_charge(make_bench(board_for(name)))
    assert_trips(bench, name, cause, within)
    bench.run(cure)
    assert_only_unplugging_clears(bench, name)


@pytest.mark.parametrize("name", AT_CLOSING)
def test_a_fault_at_closing_never_lets_the_outlet_go_live(make_bench, name):
    bench = plug_in(make_bench())
    bench.run(AT_CLOSING[name], STATE_C)
    bench.wait_for("fault", name, within="2s")
    bench.run("wait 100ms", AT_CLOSING[name] + " off")
    assert values(bench, "ac_live") == [0]
    assert (1 in values(bench, "ac_relay")) == (name == "contactor_not_closed")
    assert_only_unplugging_clears(bench, name)


@pytest.mark.parametrize("name", STALLS)
def test_a_stall_while_live_is_named_and_waited_out(make_bench, name):
    bench = start_charge(make_bench())
    assert_trips(bench, name, STALLS[name], "1100ms")
    assert_stays_off(bench, name, "wait 4700ms")
    bench.wait_for("fault", None, within="300ms")
    assert_charges(bench)


@pytest.mark.parametrize("phase_ms", [0, 100, 200])
def test_a_stall_with_the_contactor_open_is_no_fault(make_bench, phase_ms):
    bench = plug_in(make_bench())
    bench.run(f"wait {phase_ms}ms", "stall loop 3500ms", "wait 4s")
    assert values(bench, "fault") == []
    assert bench.level("pilot") == 53.3


def test_a_silent_slow_adc_stops_the_charge(make_bench):
    assert_trips(start_charge(make_bench()), "sensor_bus", "fail slow_adc", "200ms")


def test_the_emergency_stop_needs_release_and_then_start(make_bench):
    bench = start_charge(make_bench("picow-ac-minimal"))
    assert_trips(bench, "emergency_stop", "input estop 1", "40ms")
    assert_stays_off(bench, "emergency_stop", *PRESS_START, STATE_A, "wait 300ms", STATE_C)
    # A start button that is already down when the stop is released is not a press.
    assert_stays_off(
        bench, "emergency_stop", "input start 1", "wait 200ms", "input estop 0", "wait 6s"
    )
    bench.run("input start 0", "wait 100ms", *PRESS_START)
    assert_charges(bench)


def test_unplugging_clears_a_released_emergency_stop(make_bench):
    bench = start_charge(make_bench())
    bench.run("input estop 1", "wait 100ms", "input estop 0", "wait 100ms")
    assert bench.level("fault") == "emergency_stop"
    bench.run(STATE_A, "wait 200ms", STATE_C)
    assert_charges(bench)


def test_a_weld_is_remembered_until_a_restart_finds_it_gone(make_bench):
    bench = start_charge(make_bench())
    bench.run("weld ac", STATE_B)
    bench.wait_for("fault", "contactor_welded", within="3s")
    since = bench.now
    bench.run("power off", "wait 1s", STATE_C, "power on", "wait 2s")
    assert values(bench, "ac_relay", since) == []
    assert_stays_off(
        bench,
        "contactor_welded",
        "weld ac off",
        STATE_A,
        "wait 1s",
        STATE_C,
        *PRESS_START,
        "wait 6s",
    )
    bench.run("power off", "wait 1s", "power on")
    assert_charges(bench)


def test_five_closings_that_break_off_at_once_end_the_attempts(make_bench):
    bench = plug_in(make_bench())
    for _ in range(5):
        bench.run(STATE_C)
        bench.wait_for("ac_live", 1, within="3s")
        bench.run(STATE_B, "wait 200ms")
    assert_only_unplugging_clears(bench, "contactor_cycling")


def test_the_monitor_is_tested_before_each_closing(make_bench):
    bench = start_charge(make_bench())
    bench.run(STATE_B, "wait 500ms", STATE_C)
    bench.wait_for("ac_live", 1, within="3s")
    order = [(e.signal, e.value) for e in bench.events() if e.signal in ("rcd_test", "ac_relay")]
    once = [("rcd_test", 1), ("rcd_test", 0), ("ac_relay", 1)]
    assert order[2:] == [*once, ("ac_relay", 0), *once]
    bench.run("fail rcd", STATE_B, "wait 500ms", STATE_C, "wait 4s")
    assert (bench.level("fault"), values(bench, "ac_live")) == ("rcd_self_test", [0, 1, 0, 1, 0])


def test_a_real_leak_cannot_hide_in_the_self_test(make_bench):
    bench = plug_in(make_bench())
    bench.run(STATE_C)
    bench.wait_for("rcd_test", 1, within="1s")
    bench.run("input rcd 1", "wait 2s")
    assert (bench.level("fault"), values(bench, "ac_relay")) == ("residual_current", [0])


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("over_voltage", "mains 270"),
        ("reversed_mains", "mains 230 reversed"),
        ("no_earth", "mains 230 noearth"),
        ("over_temperature", "temperature 90"),
        ("temperature_sensor", "fail ntc"),
        ("meter_silent", "fail meter"),
        ("residual_current", "input rcd 1"),
    ],
)
def test_a_cause_that_is_there_from_power_up_never_lets_it_close(make_bench, name, cause):
    bench = make_bench()
    bench.run(cause, STATE_C, "wait 4s")
    assert (bench.level("fault"), values(bench, "ac_relay")) == (name, [0])


def test_a_mains_failure_that_the_board_rides_through_needs_no_replugging(make_bench):
    bench = start_charge(make_bench())
    bench.run("mains 0", "wait 4s", "mains 230", "wait 4s")
    assert bench.level("ac_relay") == 0
    assert_charges(bench)
