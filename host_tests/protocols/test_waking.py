"""Waking a vehicle that fell asleep, and waits of hours on the protocol alone."""

import pytest
from evse.power.demand import OFF, ON
from evse.protocols.pwm.protocol import PwmProtocol

from protocols.pilot_support import closes, offered
from support import DIVIDER_BOARD, STATE_A, STATE_C, values

HOUR_MS = 3_600_000
A_MV, B_MV, C_MV = 12_000, 9_000, 6_000


def test_two_breaks_with_no_fault_and_the_lock_held(make_bench):
    bench = offered(make_bench("pico-ac-socket", rough=8))
    bench.run("wait 76s")
    events = bench.events("pilot", since=2200)
    assert [event.value for event in events] == [53.3, 100, 0, 53.3, 100, 0, 53.3]
    for pwm, pause, low, again in (events[:4], events[3:]):
        assert pause.t - pwm.t >= 30_000
        assert again.t - low.t == pytest.approx(4_000, abs=100)
        assert again.t - pause.t <= 8_000
    closes(bench, STATE_C)
    assert values(bench, "fault") == []
    assert values(bench, "lock") == [0, 1]
    assert not any("charge ended" in line for line in values(bench, "console"))


@pytest.mark.parametrize("board", ["esp32-ac", DIVIDER_BOARD])
def test_a_vehicle_that_wakes_during_the_break_charges(make_bench, board):
    bench = offered(make_bench(board, rough=8))
    bench.wait_for("pilot", 0, within="35s")
    bench.run(STATE_C)
    bench.wait_for("pilot", 53.3, within="5s")
    assert values(bench, "ac_relay") == [0]
    closes(bench)
    assert values(bench, "fault") == []


def test_a_vehicle_that_leaves_during_the_break_is_let_go(make_bench):
    bench = offered(make_bench("pico-ac-socket"))
    bench.wait_for("pilot", 0, within="35s")
    bench.run(STATE_A)
    bench.wait_for("lock", 0, within="5s")
    assert (bench.level("state"), values(bench, "fault")) == ("A1", [])


@pytest.mark.parametrize(
    ("setting", "duties"), [("wake", [53.3]), ("wake_state_f", [53.3, 100, 53.3])]
)
def test_each_step_can_be_turned_off(make_bench, setting, duties):
    bench = offered(make_bench(settings={setting: 0}))
    bench.run("wait 35s")
    assert values(bench, "pilot", since=2200) == duties


class Wire:
    """The protocol with a vehicle's plateaus, and each duty that it has put out."""

    def __init__(self):
        self.protocol = PwmProtocol(has_ventilation=False)
        self.duties = [10_000]

    def hold(self, high_mv, duration_ms, offer_ma=30_000, step_ms=100):
        for _ in range(duration_ms // step_ms):
            duty = self.duties[-1]
            plateaus = high_mv if duty else -12_000, high_mv if duty == 10_000 else -12_000
            self.protocol.listen(*plateaus, step_ms)
            self.protocol.offer(offer_ma, step_ms)
            assert not self.protocol.diode_missing
            if self.protocol.generator.duty != duty:
                self.duties.append(self.protocol.generator.duty)
        return self


def test_after_2_h_without_pwm_it_tries_twice_and_then_keeps_offering():
    wire = Wire().hold(B_MV, 2 * HOUR_MS, offer_ma=0)
    assert wire.duties == [10_000]
    wire.hold(B_MV, 50 * HOUR_MS, step_ms=2_000)
    assert wire.duties == [10_000, 5_000, 10_000, 0, 5_000, 10_000, 0, 5_000]
    assert wire.protocol.demand.action == OFF
    assert wire.hold(C_MV, 1_000).protocol.demand.action == ON


def test_a_full_vehicle_is_left_alone():
    wire = Wire().hold(B_MV, 5_000).hold(C_MV, 14 * HOUR_MS, step_ms=2_000).hold(B_MV, HOUR_MS)
    assert wire.duties == [10_000, 5_000]


def test_the_next_vehicle_gets_its_own_tries():
    wire = Wire().hold(B_MV, 200_000).hold(A_MV, 1_000).hold(B_MV, 200_000)
    assert wire.duties.count(0) == 4


def test_sequence_11_during_the_pause_is_not_answered_with_state_f():
    wire = Wire().hold(B_MV, 31_000)
    assert wire.duties == [10_000, 5_000, 10_000]
    wire.hold(C_MV, 400).hold(B_MV, 200_000)
    assert wire.duties == [10_000, 5_000, 10_000, 5_000]


def test_turning_wake_off_during_the_pause_spares_the_break():
    wire = Wire().hold(B_MV, 31_000)
    wire.protocol.generator.wake = False
    assert wire.hold(B_MV, 200_000).duties == [10_000, 5_000, 10_000, 5_000]
