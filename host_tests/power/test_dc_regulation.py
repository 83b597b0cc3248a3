"""Annex BB and the limits on voltage, power and heat, judged at the wires."""

import pytest

from dc_support import (
    BOARDS,
    ESP32,
    PICO,
    RESISTOR,
    RIGS,
    ROUGH_RIGS,
    assert_current,
    assert_undisturbed,
    dc_board_with,
    faults,
    ready,
    span,
)
from lev_support import start_dc


def request(bench, vehicle, amperes):
    """Returns once BB.4's second has passed, for a change of 20 A at most."""
    vehicle.send(amperes=amperes)
    bench.run("wait 1s")


@pytest.mark.parametrize(("board", "rough", "load"), ROUGH_RIGS)
def test_dd_3_6_1_the_current_follows_steps_up_and_down(make_bench, board, rough, load):
    bench = make_bench(board, rough=rough)
    vehicle = start_dc(bench, load, battery=96, target=120, limit=120)
    for amperes in (40, 60, 80, 95, 80, 60, 40, 20, 5, 0.5, 0, 10):
        request(bench, vehicle, amperes)
        since = bench.now
        bench.run("wait 300ms")
        assert_current(bench, amperes, since)
        lowest, highest = span(bench, "dc_amps", since)
        assert highest - lowest <= (1.5 if amperes > 10 else 0.5)  # table BB.2
    assert_undisturbed(bench)


@pytest.mark.parametrize(("board", "rough", "load"), ROUGH_RIGS)
def test_bb_4_and_bb_5_rates(make_bench, board, rough, load):
    bench = make_bench(board, rough=rough)
    vehicle = start_dc(bench, load, amperes=5, battery=96, target=120, limit=120)
    vehicle.send(amperes=95)
    bench.run(f"wait {90 / 20}s")
    assert_current(bench, 95, bench.now)
    vehicle.send(amperes=5)
    bench.run(f"wait {90 / 100}s")
    assert_current(bench, 5, bench.now)


@pytest.mark.parametrize("load", ["battery 84 0.2", RESISTOR])
@pytest.mark.parametrize(("board", "rough"), BOARDS)
def test_dd_3_6_1_with_voltage_control(make_bench, board, rough, load):
    bench = make_bench(board, rough=rough)
    vehicle = start_dc(bench, load, amperes=80, voltage_control=1)
    request(bench, vehicle, 100)
    since = bench.now
    bench.run("wait 3s")
    assert span(bench, "dc_volts", since)[0] >= 102 - 5
    request(bench, vehicle, 80)
    assert_current(bench, 80, bench.now)
    request(bench, vehicle, 100)
    assert span(bench, "dc_volts", 0)[1] <= 102 * 1.01
    assert span(bench, "dc_amps", 0)[1] <= 100
    assert_undisturbed(bench)


@pytest.mark.parametrize("load", ["battery 84 0.2", RESISTOR])
@pytest.mark.parametrize(("board", "rough"), BOARDS)
def test_dd_3_6_1_without_voltage_control(make_bench, board, rough, load):
    bench = make_bench(board, rough=rough)
    start_dc(bench, load, amperes=80).send(amperes=100)
    bench.wait_for("dc_relay", 0, within="3s")
    assert faults(bench) == ["above_target"]
    assert span(bench, "dc_volts", 0)[1] <= 108 * 1.02  # 6.4.9


@pytest.mark.parametrize("voltage_control", [0, 1])
def test_a_battery_fills_up_to_a_target_that_is_also_its_limit(make_bench, voltage_control):
    bench = make_bench(ESP32, rough=6)
    says = {"target": 58, "limit": 58, "battery": 57, "voltage_control": voltage_control}
    start_dc(bench, "battery 57.4 0.1", **says)
    for step in range(61):
        bench.run(f"battery {57.4 + step / 100:.2f} 0.1", "wait 60ms")
    bench.run("wait 1.5s")
    assert bench.level("dc_amps") < 1
    assert span(bench, "dc_volts", 0)[1] <= 58 * 1.01
    assert_undisturbed(bench)


@pytest.mark.parametrize("rough", range(1, 5))
def test_a_small_current_after_a_large_one_close_to_the_limit(make_bench, rough):
    """The correction for the module's error at 100 A is far too large at 10 A."""
    bench = make_bench(PICO, rough=rough)
    vehicle = start_dc(bench, "battery 117 0.005", amperes=100, target=120, limit=120, battery=117)
    bench.run("wait 1s")
    vehicle.send(amperes=10)
    bench.run("wait 2s")
    assert_current(bench, 10, bench.now - 200)


@pytest.mark.parametrize(("board", "rough", "load"), RIGS)
def test_6_4_5_5_the_power_is_limited(make_bench, tmp_path, board, rough, load):
    bench = make_bench(dc_board_with(tmp_path, board, rated_w=6_000), rough=rough)
    start_dc(bench, load, amperes=100, battery=96, target=120, limit=120)
    bench.run("wait 1.5s")
    volts, amperes = (span(bench, name, bench.now - 1_000) for name in ("dc_volts", "dc_amps"))
    assert 5_700 <= volts[0] * amperes[0] <= volts[1] * amperes[1] <= 6_030
    assert_undisturbed(bench)


def test_the_power_is_limited_soon_after_a_late_battery(make_bench, tmp_path):
    bench = make_bench(dc_board_with(tmp_path, PICO, rated_w=6_000))
    ready(bench, amperes=100, battery=0, target=120, limit=120)
    bench.run("wait 4s", "battery 100 0.005", "wait 1.5s")
    assert 57 <= bench.level("dc_amps") <= 60
    assert span(bench, "dc_amps", 0)[1] <= 63


@pytest.mark.parametrize(("board", "rough"), BOARDS)
def test_full_power_at_55_degrees_and_less_at_once_when_hotter(make_bench, board, rough):
    bench = make_bench(board, rough=rough)
    bench.run("temperature 55")
    start_dc(bench, "battery 118 0.01", amperes=100, battery=118, target=120, limit=120)
    bench.run("wait 1s")
    assert bench.level("dc_volts") * bench.level("dc_amps") >= 12_000 * 0.97
    for celsius, amperes in ((66, 75), (73, 50)):  # well within the 20 s between announcements
        bench.run(f"temperature {celsius}", "wait 600ms")
        assert_current(bench, amperes, bench.now)
    assert_undisturbed(bench)
