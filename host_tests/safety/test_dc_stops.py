"""The three stops of 6.4.10 and the tests of DD.3.7 to DD.3.10, judged at the wires."""

import pytest

from dc_support import (
    BATTERY,
    BOARDS,
    ESP32,
    PICO,
    RESISTOR,
    RIGS,
    ROUGH_RIGS,
    assert_current,
    assert_undisturbed,
    at_90_amperes,
    charge_again,
    faults,
    first_under,
    plug_in_again,
    span,
)
from lev_support import start_dc
from support import values


def assert_ramp_down(bench, since, amperes, starts_ms, amperes_per_s):
    """It begins in time, falls fast enough, and only then does the contactor open."""
    bench.wait_for("dc_relay", 0, within="3s")
    began_ms = first_under(bench, "dc_amps", amperes * 0.95, since)
    ended_ms = first_under(bench, "dc_amps", 1, since)
    assert starts_ms[0] <= began_ms <= starts_ms[1]
    assert amperes_per_s <= (amperes * 0.95 - 1) / (ended_ms - began_ms) * 1_000 <= 1_000
    assert since + ended_ms <= bench.now


@pytest.mark.parametrize("cause", ["vehicle", "button"])
@pytest.mark.parametrize(("board", "rough", "load"), ROUGH_RIGS)
def test_dd_3_8_4_normal_shutdown(make_bench, board, rough, load, cause):
    bench = make_bench(board, rough=rough)
    vehicle = at_90_amperes(bench, load)
    since, amperes = bench.now, bench.level("dc_amps")
    if cause == "vehicle":
        vehicle.send(enabled=0)
    else:
        bench.run("input stop 1")
    assert_ramp_down(bench, since, amperes, (0, 1_000), 100)
    bench.run("battery off", "wait 1s")
    assert bench.level("dc_volts") <= 60
    assert faults(bench) == []


@pytest.mark.parametrize("fault", ["can_timeout", "above_target", "vehicle_error"])
@pytest.mark.parametrize(("board", "rough", "load"), RIGS[:3])
def test_dd_3_8_5_error_shutdown(make_bench, board, rough, load, fault):
    bench = make_bench(board, rough=rough)
    vehicle = at_90_amperes(bench, load)
    amperes = bench.level("dc_amps")
    if fault == "can_timeout":
        vehicle.send()
        bench.run("wait 2ms", "can off")
        starts_ms = (500 if rough else 980, 1_100)  # table 2; the last frames may have been lost
    elif fault == "above_target":
        raised = "short 1.31" if load == RESISTOR else "battery 116 0.02"  # 117.8 V
        bench.run(raised, "wait 20ms")  # for the current to recover from the step
        starts_ms = (980 - 20, 1_100 - 20)
    else:
        vehicle.send(errors=1)
        starts_ms = (0, 1_000)
    since = bench.now
    assert_ramp_down(bench, since, amperes, starts_ms, 200)
    assert faults(bench) == [fault]


def test_a_stop_ramps_down_from_the_current_that_voltage_control_left(make_bench):
    bench = make_bench(PICO)
    vehicle = start_dc(bench, "battery 96 0.2", amperes=100, voltage_control=1)
    since, amperes = bench.now, bench.level("dc_amps")
    assert 25 <= amperes <= 30
    vehicle.send(errors=1)
    assert_ramp_down(bench, since, amperes, (0, 100), 200)


@pytest.mark.parametrize(("board", "rough"), BOARDS)
def test_dd_3_7_2_test_1_a_load_that_raises_the_voltage(make_bench, board, rough):
    bench = make_bench(board, rough=rough)
    vehicle = start_dc(bench, RESISTOR)
    bench.run("short 6")
    assert bench.wait_for("dc_relay", 0, within="3s") <= 2_000
    assert faults(bench) == ["above_target"]
    assert span(bench, "dc_volts", 0)[1] <= 108 + 1.5
    charge_again(bench, vehicle, RESISTOR)
    assert_current(bench, 20, bench.now)


@pytest.mark.parametrize("says", [{}, {"target": 120, "limit": 120}])
@pytest.mark.parametrize(("board", "rough"), BOARDS)
def test_dd_3_7_2_test_2_123_volts_from_outside(make_bench, board, rough, says):
    bench = make_bench(board, rough=rough)
    vehicle = start_dc(bench, **says)
    bench.run("battery 123")
    assert 980 <= bench.wait_for("dc_relay", 0, within="3s") <= 2_100
    assert faults(bench) == ["above_target"]
    charge_again(bench, vehicle, "battery 84")
    assert_current(bench, 20, bench.now)


@pytest.mark.parametrize(("board", "rough", "load"), RIGS)
def test_dd_3_7_3_151_volts_for_more_than_30_ms(make_bench, board, rough, load):
    bench = make_bench(board, rough=rough)
    vehicle = start_dc(bench, load, battery=96)
    for _ in range(5):
        bench.run("battery 151 0.001", "wait 29ms", "battery off", load, "wait 100.4ms")
    assert_undisturbed(bench)
    bench.run("battery 151 0.001")
    assert 30 <= bench.wait_for("dc_relay", 0, within="1s") <= 30 + 12
    bench.run("wait 100ms")
    assert faults(bench) == ["dc_over_voltage"]
    plug_in_again(bench, vehicle)
    charge_again(bench, vehicle, load)
    assert_current(bench, 20, bench.now)


@pytest.mark.parametrize("rough", range(10, 16))
def test_dd_3_7_3_whatever_the_error_of_the_adc(make_bench, rough):
    bench = make_bench(PICO, rough=rough)  # this board has no comparator to help
    start_dc(bench, amperes=2)
    bench.run("battery 151")
    assert 30 <= bench.wait_for("dc_relay", 0, within="1s") <= 30 + 12


# The command, when the emergency begins, and the fault.
EMERGENCIES = [
    ("pilot open", 0, "pilot_lost"),
    ("pilot 0", 0, "pilot_lost"),
    ("pilot 425", 0, "pilot_lost"),  # 3.89 V
    ("input estop 1", 0, "emergency_stop"),
    ("battery 151 0.001", 30, "dc_over_voltage"),
]


def assert_emergency_stop(bench, command, begins_ms):
    since = bench.now
    bench.run(command, f"wait {begins_ms + 30}ms")
    assert first_under(bench, "dc_relay", 1, since) <= begins_ms + 12
    assert abs(bench.level("dc_amps")) < 1
    bench.run("battery off", "short off", "wait 970ms")
    assert bench.level("dc_volts") <= 60
    assert values(bench, "dc_relay") == [0, 1, 0]


@pytest.mark.parametrize(("command", "begins_ms", "fault"), EMERGENCIES)
@pytest.mark.parametrize(("board", "rough", "load"), ROUGH_RIGS)
def test_dd_3_8_6_emergency_shutdown(make_bench, board, rough, load, command, begins_ms, fault):
    bench = make_bench(board, rough=rough)
    at_90_amperes(bench, load)
    assert_emergency_stop(bench, command, begins_ms)
    assert fault in faults(bench)


@pytest.mark.parametrize("phase_us", [0, 1_100])
@pytest.mark.parametrize(("command", "begins_ms", "_fault"), EMERGENCIES[:1] + EMERGENCIES[3:])
@pytest.mark.parametrize(("board", "stall"), [(PICO, "loop"), (ESP32, "loop"), (ESP32, "gc")])
def test_an_emergency_does_not_wait_for_python(
    make_bench, board, stall, command, begins_ms, _fault, phase_us
):
    bench = make_bench(board, rough=phase_us or None)
    start_dc(bench, BATTERY, amperes=5)
    length = "900ms" if stall == "loop" else "43ms"  # under the monostable's shortest time
    bench.run(f"wait {phase_us}us", f"stall {stall} {length}")
    assert_emergency_stop(bench, command, begins_ms)


@pytest.mark.parametrize(("board", "rough"), BOARDS)
def test_dd_3_8_6_the_plug_is_unlatched_under_load(make_bench, board, rough):
    bench = make_bench(board, rough=rough)
    at_90_amperes(bench, BATTERY).send(latched=0)
    bench.run("wait 30ms")
    assert bench.level("dc_amps") < 1
    assert faults(bench) == ["unlatched"]


@pytest.mark.parametrize(
    ("board", "rough", "stall_ms"),
    [(PICO, None, length) for length in (7, 9, 11, 400)]
    + [(PICO, 7, length) for length in (8, 12)]
    + [(ESP32, None, length) for length in (46, 59, 61, 400)]
    + [(ESP32, 8, length) for length in (50, 73)],
)
def test_when_all_python_stalls(make_bench, board, rough, stall_ms):
    bench = make_bench(board, rough=rough)
    start_dc(bench)
    since = bench.now
    bench.run(f"stall all {stall_ms}ms", "wait 3s")
    if values(bench, "dc_relay") == [0, 1]:
        assert stall_ms < (8 if board == PICO else 48)  # the monostable's shortest time
        assert_undisturbed(bench)
    else:
        assert first_under(bench, "dc_amps", 1, since) <= (30 if board == PICO else 100)
        assert values(bench, "dc_relay") == [0, 1, 0]
        assert faults(bench)[0] == "guard_late"


@pytest.mark.parametrize(("board", "rough", "load"), ROUGH_RIGS)
def test_glitches_noise_and_collections_leave_a_charge_alone(make_bench, board, rough, load):
    bench = make_bench(board, rough=rough)
    bench.run("noise 0.5")
    at_90_amperes(bench, load)
    since = bench.now
    for _ in range(6):
        for glitch in ("pilot open", "pilot 0"):
            bench.run(glitch, "wait 5ms", "pilot 887", "wait 50.3ms")
        bench.run("stall gc 30ms", "wait 100.1ms")
    assert_undisturbed(bench)
    assert_current(bench, 90, since)


@pytest.mark.parametrize(("board", "rough"), BOARDS)
def test_dd_3_9_no_current_flows_back(make_bench, board, rough):
    bench = make_bench(board, rough=rough)
    vehicle = start_dc(bench)
    bench.run("battery 115", "wait 500ms", "battery 84")
    vehicle.send(amperes=0)
    bench.run("wait 1s")
    assert span(bench, "dc_amps", 0)[0] == 0
    assert_undisturbed(bench)


@pytest.mark.parametrize("load", ["battery 118 0.015", RESISTOR])
@pytest.mark.parametrize(("board", "rough"), BOARDS)
def test_dd_3_10_load_dump(make_bench, board, rough, load):
    bench = make_bench(board, rough=rough)
    start_dc(bench, load, amperes=100, battery=118, target=120, limit=120)
    assert bench.level("dc_amps") * bench.level("dc_volts") >= 11_400
    bench.run("battery off", "short off", "wait 2s")
    assert span(bench, "dc_volts", 0)[1] <= 120 * 1.02
    assert faults(bench) == ["load_dump"]
    assert bench.level("dc_volts") <= 60
