"""Each fault of the DC output, by its physical cause, and what clears it."""

from itertools import pairwise

import pytest
from evse.safety import dc_faults
from evse.safety.faults import Fault

from dc_support import (
    BOARDS,
    ESP32,
    PICO,
    RESISTOR,
    dc_board_with,
    faults,
    plug_in_again,
    ready,
    span,
)
from lev_support import PLUG, Vehicle, last, shake_hands, start_ac, start_dc
from support import board_document, values

R4850 = "pico-lev-r4850"
MENDED = ("fail diode off", "jam contactor off", "weld dc off", "module 1 ok")
# Fault: when its cause comes, the cause, the most milliseconds until it shows, what clears it.
CAUSES = {
    "dc_contactor_welded": ("D3", "weld dc\ninput stop 1", 1_500, "restart"),
    "dc_contactor_not_closed": ("D2", "jam contactor", 1_000, "unplugging"),
    "dc_over_voltage": ("D3", "battery 151", 60, "unplugging"),
    "dc_over_current": ("D3", "module 1 default", 700, "unplugging"),
    "reverse_current": ("D3", "module 1 silent\nfail diode", 60, "unplugging"),
    "output_short": ("D3", "battery off\nshort 0.01", 250, "unplugging"),
    "cable_short": ("B4", "short 0", 2_200, 1),
    "load_dump": ("D3", "battery off", 1_000, 1),
    "battery_unfit": ("D2", "battery 115", 6_000, 1),
    "precharge_failed": ("D2", "module 1 silent", 6_000, 5),
    "no_output": ("D3", "module 1 silent", 4_000, 5),
    "module_fault": ("D3", "module 1 fault", 100, 5),
}
MODULE_CAUSES = {"module_silent": "module 1 silent", "module_default": "module 1 default"}


def test_every_fault_is_tested():
    declared = [value for value in vars(dc_faults).values() if isinstance(value, Fault)]
    names = {fault.name for fault in (*declared, *dc_faults.MODULE_FAULTS.values())}
    assert names == {*CAUSES, *MODULE_CAUSES, "dc_sensors_disagree", "permit_reset"}


def assert_clears(bench, vehicle, fault, rule):
    """`rule` is a number of seconds after the vehicle has withdrawn its permission, or a deed."""
    bench.wait_for("dc_relay", 0, within="500ms")
    bench.run("wait 500ms", "battery off", "short off", *MENDED, "wait 300ms")
    assert last(bench, "508")[0] & 1  # table FF.3: a system error
    vehicle.send(enabled=0)
    if isinstance(rule, int):
        assert rule - 0.1 <= bench.wait_for("fault", None, within="7s") / 1_000 <= rule + 0.5
        return
    bench.run("wait 6s")
    assert bench.level("fault") == fault
    plug_in_again(bench, vehicle)
    assert bench.level("fault") == (fault if rule == "restart" else None)


@pytest.mark.parametrize("fault", CAUSES)
def test_a_fault_and_what_clears_it(make_bench, fault):
    state, cause, most_ms, rule = CAUSES[fault]
    board, rough = BOARDS[list(CAUSES).index(fault) % len(BOARDS)]
    bench = make_bench(board, rough=rough)
    vehicle = {"B4": shake_hands, "D2": ready, "D3": start_dc}[state](bench).send(enabled=1)
    bench.run(cause)
    bench.wait_for("fault", fault, within=f"{most_ms}ms")
    assert faults(bench) == [fault]
    assert_clears(bench, vehicle, fault, rule)


@pytest.mark.parametrize("fault", MODULE_CAUSES)
def test_a_fault_of_a_module_on_can(make_bench, fault):
    bench = make_bench(R4850)
    vehicle = start_dc(bench, battery=48, target=56, limit=58)
    bench.run(MODULE_CAUSES[fault])
    bench.wait_for("fault", fault, within="5s")
    assert_clears(bench, vehicle, fault, 5)


def test_two_readings_that_disagree(make_bench, tmp_path):
    """Two inputs of the slow ADC are swapped."""
    spec = board_document(ESP32)["outlets"][0]["dc"]
    swapped = {
        "volts": spec["volts"] | {"channel": 3},
        "stage_volts": spec["stage_volts"] | {"channel": 1},
    }
    told = dc_board_with(tmp_path, ESP32, **swapped).read_bytes()
    bench = make_bench(ESP32, files={"board.json": told})
    bench.run("wait 1s", PLUG, "battery 84")
    bench.wait_for("fault", "dc_sensors_disagree", within="1.2s")
    bench.run("battery off")
    assert 5_000 <= bench.wait_for("fault", None, within="8s") <= 6_500


def test_the_comparators_cut_the_power_unseen_by_the_guard(make_bench):
    bench = make_bench(ESP32)
    vehicle = start_dc(bench)
    bench.run("stall gc 30ms", "pilot open", "wait 15ms", PLUG, "wait 1s")
    vehicle.send(enabled=0)
    bench.run("wait 6s")
    assert values(bench, "dc_relay") == [0, 1, 0]
    assert bench.level("fault") == "permit_reset"
    bench.run("input start 1", "wait 300ms", "input start 0", "wait 200ms")
    assert bench.level("fault") is None


def test_a_reverse_current_too_small_for_the_guard(make_bench):
    bench = make_bench(PICO)
    start_dc(bench, "battery 24 0.02", amperes=9, battery=24)
    bench.run("fail diode", "wait 100ms")
    assert -4 < bench.level("dc_amps") < -2
    bench.run("wait 300ms")
    assert (bench.level("dc_relay"), faults(bench)) == (0, ["reverse_current"])


@pytest.mark.parametrize("joins", [shake_hands, ready])
def test_the_contactor_never_closes_onto_a_reversed_battery(make_bench, joins):
    bench = make_bench(PICO)
    joins(bench).send(enabled=1)
    bench.run("battery -84", "wait 2s")
    assert (values(bench, "dc_relay"), faults(bench)) == ([0], ["battery_unfit"])


def test_a_reversed_battery_that_joins_late_is_cut_off(make_bench):
    bench = make_bench(PICO)
    ready(bench)
    bench.run("wait 1s", "battery -84")
    assert bench.wait_for("dc_relay", 0, within="1s") <= 60


@pytest.mark.parametrize(
    "cause", ["input estop 1", "mains 230 noearth", "temperature 90", "weld dc", "fail slow_adc"]
)
def test_dc_does_not_start_during_a_fault(make_bench, cause):
    bench = make_bench(PICO)
    if cause == "weld dc":
        start_dc(bench)
    bench.run(cause, "can off", "battery off", "pilot open", "wait 2s")
    since = bench.now
    for _ in range(2):
        bench.run(PLUG)
        vehicle = Vehicle(bench).send()
        bench.run("wait 700ms")
        vehicle.send(enabled=1)
        bench.run("wait 1500ms")
        assert last(bench, "508")[0] & 1
        bench.run("can off", "pilot open", "wait 300ms")
    for signal in ("cable_test_pin", "dc_enable_pin", "dc_relay", "ac_relay"):
        assert span(bench, signal, since) == (0, 0)


@pytest.mark.parametrize("starts_as_dc", [0, 1])
def test_ac_and_dc_are_never_on_together(make_bench, starts_as_dc):
    bench = make_bench(PICO, rough=9)
    vehicle = start_dc(bench, RESISTOR) if starts_as_dc else start_ac(bench)
    vehicle.send(dc=1 - starts_as_dc)
    bench.run("short off", "load 0")
    bench.wait_for("state", "E2", within="3s")
    vehicle.send(enabled=0)
    bench.wait_for("state", "B4", within="3s")
    vehicle.send(enabled=1)
    bench.wait_for("state", "C3" if starts_as_dc else "D3", within="5s")
    on = {}
    for event in bench.events():
        on[event.signal] = event.value
        dc = on.get("dc_relay") or on.get("dc_volts", 0) > 60
        assert not (dc and (on.get("ac_relay") or on.get("ac_live"))), event


@pytest.mark.parametrize("welded", ["ac", "dc"])
def test_a_weld_keeps_the_other_output_off(make_bench, welded):
    bench = make_bench(PICO)
    vehicle = start_dc(bench) if welded == "dc" else start_ac(bench)
    bench.run(f"weld {welded}")
    vehicle.send(enabled=0)
    bench.run("load 0", "wait 1.5s")
    plug_in_again(bench, vehicle)
    vehicle.send(dc=int(welded == "ac"))
    bench.run("wait 1s")
    vehicle.send(enabled=1)
    bench.run("wait 2s")
    assert values(bench, "ac_relay" if welded == "dc" else "dc_relay") == [0]


def test_a_vehicle_that_keeps_changing_its_mind_cannot_make_the_contactor_chatter(make_bench):
    bench = make_bench(PICO)
    vehicle = start_dc(bench, amperes=0)
    for _ in range(4):
        vehicle.send(enabled=0)
        bench.wait_for("state", "B4", within="2s")
        vehicle.send(enabled=1)
        bench.wait_for("dc_relay", 1, within="4s")
    moves = bench.events("dc_relay")[2:]
    for opened, closed in list(pairwise(moves))[::2]:
        assert closed.t - opened.t >= 2_000
        tests = [event for event in bench.events("cable_test_pin", opened.t) if event.value]
        assert tests[0].t < closed.t
    assert len(moves) == 8
