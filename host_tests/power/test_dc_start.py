"""From the cable test to the first current, judged at the wires."""

import pytest

from dc_support import (
    BOARDS,
    PICO,
    assert_current,
    assert_undisturbed,
    charge_again,
    faults,
    ready,
    span,
)
from lev_support import shake_hands, start_dc
from support import values


@pytest.mark.parametrize("ohms", [950, 1050])
@pytest.mark.parametrize(("board", "rough"), BOARDS)
def test_dd_3_4_a_short_fails_and_an_open_cable_passes(make_bench, board, rough, ohms):
    bench = make_bench(board, rough=rough)
    bench.run(f"short {ohms}")
    vehicle = shake_hands(bench).send(enabled=1)
    bench.wait_for("state", "E2", within="3s")
    assert faults(bench) == ["cable_short"]
    assert "D2" not in values(bench, "state")
    assert values(bench, "dc_relay") == [0]
    assert 3 <= span(bench, "dc_volts", 0)[1] <= 15

    bench.run("short off")
    vehicle.send(enabled=0)
    bench.wait_for("state", "B4", within="2s")
    since = bench.now
    vehicle.send(enabled=1)
    bench.wait_for("state", "D2", within="1s")
    assert 3 <= span(bench, "dc_volts", since)[1] <= 15


# When it joins: None is before the cable test; else a state, and the milliseconds after it.
VEHICLES = [
    # volts, ohms, amperes, target, limit, reported, joins
    (24, 0.005, 100, 29, 29, 24, None),
    (24, 0.5, 0.5, 29, 30, 0, ("D2", 0)),
    (48, 0.1, 60, 58, 58, None, ("D2", 230)),
    (48, 0.5, 10, 58, 60, 52, ("D3", 2_500)),
    (60, 0.02, 0, 72, 72, 57, ("D3", 300)),
    (84, 0.02, 20, 102, 108, 84, ("D3", 2_500)),
    (84, 0.005, 0.5, 102, 108, 0, ("D3", 500)),
    (100, 0.02, 6, 102, 108, None, ("D3", 1_500)),
    (118, 0.005, 100, 120, 120, 114, ("D2", 100)),
    (118, 0.02, 2, 120, 120, 120, None),
]


@pytest.mark.parametrize("number", range(len(VEHICLES)))
def test_an_ordinary_vehicle_charges(make_bench, number):
    board, rough = BOARDS[number % len(BOARDS)]
    volts, ohms, amperes, target, limit, reported, joins = VEHICLES[number]
    bench = make_bench(board, rough=rough)
    battery = f"battery {volts} {ohms}"
    if not joins:
        bench.run(battery)
    ready(bench, amperes=amperes, target=target, limit=limit, battery=reported)
    if joins:
        bench.wait_for("state", joins[0], within="3s")
        bench.run(f"wait {joins[1]}ms", battery)
    bench.wait_for("state", "D3", within="3s")
    bench.run(f"wait {max(1, amperes / 40)}s", "wait 500ms")
    assert_current(bench, amperes, bench.now - 500)
    assert_undisturbed(bench)
    assert span(bench, "dc_volts", 0)[1] <= target * 1.01


@pytest.mark.parametrize(("board", "rough"), BOARDS)
def test_a_resistor_that_joins_only_after_charging_is_announced(make_bench, board, rough):
    bench = make_bench(board, rough=rough)
    ready(bench, amperes=60)
    bench.wait_for("state", "D3", within="2s")
    bench.run("wait 2s")
    assert 80 <= bench.level("dc_volts") <= 90  # near the battery that was reported
    bench.run("short 1.2", "wait 1.5s")
    assert_current(bench, 60, bench.now - 500)
    assert_undisturbed(bench)


def test_an_open_output_stays_under_the_target(make_bench):
    bench = make_bench(PICO)
    ready(bench, battery=98)
    bench.run("wait 5s")
    assert 100 <= span(bench, "dc_volts", 0)[1] <= 102
    assert_undisturbed(bench)


@pytest.mark.parametrize("joins_ms", range(190, 310, 20))
def test_an_unreported_battery_may_join_at_any_moment_after_ready(make_bench, joins_ms):
    bench = make_bench(PICO)
    ready(bench, battery=0)
    bench.run(f"wait {joins_ms}ms", "battery 84", "wait 1s")
    assert_undisturbed(bench)


def test_the_contactor_does_not_close_on_readings_from_before_a_stall(make_bench):
    bench = make_bench(PICO)
    ready(bench, battery=30)
    bench.run("wait 220ms", "stall loop 200ms", "battery 84", "wait 1.5s")
    assert_undisturbed(bench)


@pytest.mark.parametrize(("board", "rough"), BOARDS)
def test_precharge_follows_each_new_battery(make_bench, board, rough):
    bench = make_bench(board, rough=rough)
    vehicle = start_dc(bench, battery=110, target=118, limit=120)
    for volts in (24, 100):
        charge_again(bench, vehicle, f"battery {volts}")  # it still reports 110 V
        assert_current(bench, 20, bench.now)
    assert values(bench, "inrush") == faults(bench) == []
    assert span(bench, "dc_amps", 0)[1] <= 21
