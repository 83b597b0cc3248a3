"""The duty cycle for each current: IEC TS 62763, Tables 7 and 8."""

import pytest
from evse.protocols.pwm.duty import current_for, duty_for

from protocols.pilot_support import charging, closes, offered, opens, strongest
from support import DIVIDER_BOARD, STATE_B, STATE_C, values


@pytest.mark.parametrize(
    ("amperes", "percent"),
    [
        (6, 10.0),
        (13, 21.7),
        (16, 26.7),
        (32, 53.3),
        (50.9, 84.8),
        (51, 85.0),
        (51.1, 85.0),
        (52.4, 85.0),
        (52.5, 85.0),
        (53, 85.2),
        (63, 89.2),
        (80, 96.0),
    ],
)
def test_the_duty_on_the_wire(make_bench, tmp_path, amperes, percent):
    bench = make_bench(strongest(tmp_path, "pico-ac"), settings={"current_limit": amperes})
    assert charging(bench).level("pilot") == percent


@pytest.mark.parametrize("amperes", [0, 5.9, 5.999])
def test_under_6_a_there_is_no_pwm(make_bench, amperes):
    bench = make_bench(settings={"current_limit": amperes})
    bench.run("wait 2s", STATE_C, "wait 3s")
    assert (values(bench, "pilot", since=2000), bench.level("pilot")) == ([], 100)
    assert (bench.level("state"), values(bench, "ac_relay")) == ("C1", [0])


@pytest.mark.parametrize(
    ("board", "amperes"),
    [("pico-ac", 80), ("esp32-ac", 80), ("esp32-ac", 6), (DIVIDER_BOARD, 63), (DIVIDER_BOARD, 6)],
)
def test_the_narrowest_plateaus_are_read(make_bench, tmp_path, board, amperes):
    bench = make_bench(strongest(tmp_path, board), rough=7, settings={"current_limit": amperes})
    closes(offered(bench), "noise 0.5", STATE_C)
    opens(bench, "wait 2s", STATE_B)
    assert values(bench, "ac_relay") == [0, 1, 0]
    assert values(bench, "fault") == []


def test_no_duty_means_more_than_the_limit_or_much_less():
    for limit_ma in range(6_000, 90_000):
        duty = duty_for(limit_ma)
        meant_ma = duty * 6 if duty <= 8_500 else (duty - 6_400) * 25
        best_ma = 51_000 if 51_000 < limit_ma < 52_525 else min(limit_ma, 80_000)
        assert 1_000 <= duty <= 9_600
        assert best_ma - 25 < meant_ma == current_for(duty) <= best_ma
