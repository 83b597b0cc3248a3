"""The type tests of IEC TS 62763, clause 5, on the simulated wires.

Only a lab can check the edges of 5.6, the HF sweep of 5.3 (tests 2 and 4 of Table 12), and the
real generator's voltages and resistance in 5.4: on the bench those belong to the model.
"""

import pytest

from protocols.pilot_support import (
    NOMINAL,
    TABLE_9,
    charging,
    closes,
    offered,
    opens,
    parallel,
    times,
    ventilated,
)
from support import ALL_BOARDS, DIVIDER_BOARD, HELD_BOARDS, STATE_A, values

every_board = pytest.mark.parametrize("board", ALL_BOARDS)
plain_and_rough = pytest.mark.parametrize("rough", [None, 5])
table_9 = pytest.mark.parametrize("resistors", TABLE_9.values(), ids=TABLE_9)


def assert_released(bench):
    if bench.level("lock") is not None:
        bench.wait_for("lock", 0, within="4900ms")


@every_board
@plain_and_rough
def test_5_4_frequency_and_voltages_and_5_5_duty(make_bench, board, rough):
    bench = make_bench(board, rough=rough, settings={"current_limit": 6})
    bench.run("wait 2s")
    assert 11.4 <= bench.level("pilot_volts") <= 12.6
    bench.run("cable 220", NOMINAL.b, "wait 1s")
    assert 8.37 <= bench.level("pilot_volts") <= 9.59
    assert -12.6 <= bench.level("pilot_low_volts") <= -11.4
    assert bench.level("pilot") == 10.0
    closes(bench, NOMINAL.c, "set current_limit 32")
    bench.wait_for("pilot", 53.3, within="10s")
    (hertz,) = values(bench, "pilot_hz")[1:]
    assert 995 <= hertz <= 1005


def typical_cycle(bench, resistors, pause):
    """Figure 5: 1.1, 3.1, 4, 7, 4, 6, 7, 8.1, 2.1."""
    offered(bench, resistors.b)
    closes(bench, pause, resistors.c)
    opens(bench, "load 30", pause, "load 0", resistors.b)
    closes(bench, pause, resistors.c)
    bench.run("load 16", pause, "set current_limit 16")
    bench.wait_for("pilot", 26.7, within="10s")
    bench.run(pause, "load 0")
    opens(bench, resistors.b)
    bench.run(pause, STATE_A)
    bench.wait_for("pilot", 100, within="2s")
    bench.run("wait 50ms")
    assert_released(bench)
    assert values(bench, "state") == ["A1", "B1", "B2", "C2", "B2", "C2", "B2", "A1"]
    assert values(bench, "ac_live") == [0, 1, 0, 1, 0]
    assert values(bench, "pilot")[-3:] == [53.3, 26.7, 100]
    assert values(bench, "fault") == []


@every_board
@table_9
@plain_and_rough
def test_5_7_typical_cycle(make_bench, board, resistors, rough):
    typical_cycle(make_bench(board, rough=rough), resistors, "wait 200ms")


def test_5_7_typical_cycle_with_the_full_20_s_between_sequences(make_bench):
    typical_cycle(make_bench("pico-ac", rough=5), TABLE_9["maximum"], "wait 20s")


@every_board
@table_9
@plain_and_rough
def test_5_7_simplified_cycle(make_bench, board, resistors, rough):
    """Figure 6: 1.2, 3.2, 5, 6, 2.2."""
    bench = closes(offered(make_bench(board, rough=rough), resistors.c))
    assert times(bench, "ac_live", 1)[0] - times(bench, "pilot", 53.3)[0] <= 3000
    bench.run("load 10", "set current_limit 10")
    bench.wait_for("pilot", 16.7, within="10s")
    opens(bench, STATE_A)
    assert_released(bench)
    assert values(bench, "state") == ["A1", "C1", "C2", "A1"]
    assert values(bench, "ac_live") == [0, 1, 0]
    assert values(bench, "fault") == []


@every_board
@table_9
@plain_and_rough
def test_5_7_optional_cycle(make_bench, board, resistors, rough):
    """Figure 7: 9.1, 10.1 and 8.2, then 3.1 and 4, then state E by a power cut (RA05-210)."""
    bench = charging(make_bench(board, rough=rough), resistors)
    bench.run("load 16", "set current_limit 0")
    bench.wait_for("pilot", 100, within="10s")
    bench.run("wait 500ms", "load 0")
    opens(bench, resistors.b)
    bench.run("set current_limit 20")
    bench.wait_for("pilot", 33.3, within="10s")
    assert bench.now - times(bench, "pilot", 100)[-1] >= 3000
    closes(bench, "wait 50ms", resistors.c)
    opens(bench, "power off")
    assert bench.level("pilot_volts") == 0
    assert values(bench, "state") == ["A1", "B1", "B2", "C2", "C1", "B1", "B2", "C2"]
    assert values(bench, "fault") == []


@every_board
@table_9
@plain_and_rough
def test_5_8_open_earth_wire_and_5_9_short_circuit(make_bench, board, resistors, rough):
    bench = charging(make_bench(board, rough=rough), resistors)
    opens(bench, STATE_A)  # the vehicle's resistors return through the earth wire
    closes(bench, resistors.c)
    opens(bench, "wait 5s" if resistors is NOMINAL and rough else "", "shunt 120")
    bench.run("wait 200ms")
    assert values(bench, "fault") == ["pilot_short"]
    assert bench.level("state") == "E"


@every_board
@table_9
@plain_and_rough
def test_5_9_short_circuit_behind_the_diode(make_bench, board, resistors, rough):
    bench = charging(make_bench(board, rough=rough), resistors)
    opens(bench, f"pilot {parallel(resistors.r3, resistors.r2_c, 120):.1f}")
    bench.run("wait 200ms")
    assert bench.level("fault") is not None
    assert bench.level("pilot") == 100


@pytest.mark.parametrize(("board", "rough"), [("pico-ac", None), ("esp32-ac", 5)])
@pytest.mark.parametrize(
    ("state", "short"),
    [
        (NOMINAL.c, "shunt 120"),
        (NOMINAL.d, "shunt 120"),
        (NOMINAL.c, "pilot 105.6"),
        (NOMINAL.d, "pilot 80.6"),
    ],
)
def test_5_9_a_short_is_not_taken_for_state_d(make_bench, tmp_path, board, rough, state, short):
    bench = closes(offered(make_bench(ventilated(tmp_path, board), rough=rough)), state)
    opens(bench, short)
    assert bench.level("fault") == "pilot_short"


@pytest.mark.parametrize("board", HELD_BOARDS[:2])
def test_5_8_earth_lost_on_the_supply_side(make_bench, board):
    opens(charging(make_bench(board, rough=5)), "mains 230 noearth")


def turn_potentiometer(bench, start_mv, end_mv, signal, dwell):
    """The pilot's voltage at which the signal changes, in steps of 0.1 V.

    A dwell outlasts the firmware's waits, so this stands for the clause's 0.01 V/s.
    """
    before = bench.level(signal)
    for millivolts in range(start_mv, end_mv, 100 if end_mv > start_mv else -100):
        bench.run(f"pilot {1000 * (millivolts - 700) / (12_000 - millivolts):.2f}", f"wait {dwell}")
        if bench.level(signal) != before:
            return bench.level("pilot_volts")
    pytest.fail(f"{signal} stayed {before} from {start_mv} to {end_mv} mV")


@every_board
@plain_and_rough
def test_5_11_2_hysteresis_between_b_and_c(make_bench, board, rough):
    bench = charging(make_bench(board, rough=rough))
    opened = turn_potentiometer(bench, 7000, 8001, "ac_relay", "100ms")
    closed = turn_potentiometer(bench, round(opened * 1000) - 100, 6999, "ac_relay", "2500ms")
    assert 7 <= closed <= opened - 0.15 <= 8
    assert values(bench, "ac_relay") == [0, 1, 0, 1]


@every_board
def test_5_11_3_hysteresis_below_c_without_ventilation(make_bench, board):
    bench = charging(make_bench(board, rough=5))
    opened = turn_potentiometer(bench, 5000, 3999, "ac_relay", "100ms")
    bench.run("wait 3s")
    closed = turn_potentiometer(bench, round(opened * 1000) + 100, 5001, "ac_relay", "2500ms")
    assert 4 <= opened <= closed - 0.15 <= 5
    assert values(bench, "ac_relay") == [0, 1, 0, 1]


@pytest.mark.parametrize(("board", "rough"), [("pico-ac", 5), (DIVIDER_BOARD, None)])
def test_5_11_4_hysteresis_between_c_and_d_and_5_11_3_d_and_e(make_bench, tmp_path, board, rough):
    bench = charging(make_bench(ventilated(tmp_path, board), rough=rough))
    started = turn_potentiometer(bench, 5000, 3999, "ventilation", "200ms")
    stopped = turn_potentiometer(bench, round(started * 1000), 5001, "ventilation", "200ms")
    assert 4 <= started <= stopped - 0.15 <= 5
    bench.run(NOMINAL.d, "wait 200ms")
    opened = turn_potentiometer(bench, 2000, 999, "ac_relay", "100ms")
    bench.run("wait 3s")
    closed = turn_potentiometer(bench, round(opened * 1000) + 100, 2101, "ac_relay", "2500ms")
    assert 1 <= opened <= closed - 0.15 <= 2
    assert values(bench, "ac_relay") == [0, 1, 0, 1]
