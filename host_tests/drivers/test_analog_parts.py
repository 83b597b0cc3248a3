import pytest
from evse.drivers.ntc import Ntc
from evse.drivers.proximity import cable_rating_ma, latch_pressed


def pin_mv(ohms, pullup_ohms):
    return round(3_300 * ohms / (ohms + pullup_ohms))


@pytest.mark.parametrize(
    ("beta", "ohms", "celsius"),
    [
        (3_950, 33_600, 0),
        (3_950, 10_000, 25),
        (3_950, 2_490, 60),
        (3_950, 1_270, 80),
        (3_950, 930, 90),
        (3_435, 1_451, 85),
    ],
)
def test_a_thermistor_reads_within_half_a_degree(beta, ohms, celsius):
    reading = Ntc(10_000, beta, 10_000).decicelsius(pin_mv(ohms, 10_000))
    assert reading == pytest.approx(celsius * 10, abs=5)


@pytest.mark.parametrize(
    "parts", [(10_000, 3_950, 10_000), (100_000, 5_000, 100), (100, 2_000, 1e5)]
)
def test_every_voltage_has_one_temperature_whatever_came_before(parts):
    ntc = Ntc(*parts)
    rising = [ntc.decicelsius(mv) for mv in range(4_096)]
    assert [ntc.decicelsius(mv) for mv in reversed(range(4_096))] == rising[::-1]
    known = [value for value in rising if value is not None]
    assert known == sorted(known, reverse=True)
    assert rising[0] is rising[3_300] is None


@pytest.mark.parametrize("pullup_ohms", [330, 1_000, 4_700])
def test_cable_coding_allows_for_a_tenth_either_way(pullup_ohms):
    for ohms, amperes in ((1_500, 13), (680, 20), (220, 32), (100, 63)):
        for share in (0.9, 1, 1.1):
            assert (
                cable_rating_ma(pin_mv(ohms * share, pullup_ohms), pullup_ohms) == amperes * 1_000
            )
    for open_or_shorted_mv in (0, 10, 3_290, 3_300, 4_095):
        assert cable_rating_ma(open_or_shorted_mv, pullup_ohms) == 0


def test_the_latch_button_by_the_voltages_of_sae_j1772():
    assert [latch_pressed(mv) for mv in (1_230, 1_820, 2_380, 3_160)] == [False, False, True, True]
