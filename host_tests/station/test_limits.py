"""Each limit from both sides: an ordinary supply and an ordinary vehicle are left alone."""

import pytest

from support import STATE_C, start_charge, values


def assert_undisturbed(bench):
    assert (values(bench, "ac_live"), values(bench, "fault")) == ([0, 1], [])


@pytest.mark.parametrize(("nominal", "volts"), [(230, 207), (230, 253), (120, 108), (240, 264)])
def test_mains_within_ten_percent_charges(make_bench, nominal, volts):
    bench = make_bench(settings={"mains_voltage": nominal})
    bench.run(f"mains {volts}")
    start_charge(bench).run("wait 3s")
    assert_undisturbed(bench)


def test_a_short_dip_or_swell_is_ridden_through(make_bench):
    bench = start_charge(make_bench())
    bench.run("mains 160", "wait 400ms", "mains 230", "wait 2s")
    bench.run("mains 280", "wait 400ms", "mains 230", "wait 2s")
    assert_undisturbed(bench)


@pytest.mark.parametrize(("bad", "marginal", "good"), [(266, 262, 253), (194, 198, 207)])
def test_mains_must_come_well_back_before_charging_resumes(make_bench, bad, marginal, good):
    bench = start_charge(make_bench())
    bench.run(f"mains {bad}", "wait 3s", f"mains {marginal}", "wait 9s")
    assert bench.level("fault") is not None
    bench.run(f"mains {good}")
    bench.wait_for("ac_live", 1, within="11s")


def test_reversed_mains_charges_where_the_setting_allows_it(make_bench):
    bench = make_bench(settings={"allow_reversed_mains": 1})
    bench.run("mains 230 reversed")
    assert_undisturbed(start_charge(bench))
    bench.run("mains 230 reversed noearth", "wait 100ms")
    assert (bench.level("ac_live"), bench.level("fault")) == (0, "no_earth")


def test_heat_lowers_the_offer_in_steps_before_it_stops_the_charge(make_bench):
    bench = start_charge(make_bench(), amperes=6)
    # 32 A, 24 A, still 24 A just under that step, 16 A, 8 A, and 32 A again.
    for celsius, duty in ((55, 53.3), (66, 40), (63, 40), (73, 26.7), (84, 13.3), (-30, 53.3)):
        bench.run(f"temperature {celsius}", "wait 5500ms")
        assert bench.level("pilot") == duty
    assert_undisturbed(bench)
    bench.run("temperature 86", "wait 1s", "temperature 72", "wait 6s")
    assert (bench.level("ac_live"), bench.level("fault")) == (0, "over_temperature")


@pytest.mark.parametrize(("limit", "duty"), [(10, 10), (5, 100)])
def test_derating_neither_goes_under_six_amperes_nor_rounds_up_to_it(make_bench, limit, duty):
    bench = make_bench(settings={"current_limit": limit})
    bench.run("temperature 80", "wait 2s", STATE_C, "wait 1s")
    assert bench.level("pilot") == duty


@pytest.mark.parametrize(("limit", "inside", "outside"), [(10, 11.9, 12.1), (32, 35.1, 35.3)])
def test_overdraw_begins_past_both_ten_percent_and_two_amperes(make_bench, limit, inside, outside):
    bench = start_charge(make_bench(settings={"current_limit": limit}), inside)
    bench.run("wait 12s")
    assert_undisturbed(bench)
    bench.run(f"load {outside}")
    assert bench.wait_for("ac_live", 0, within="20s") >= 5_000
    assert bench.level("fault") == "over_current"


def test_a_vehicle_that_follows_each_lower_offer_after_4_9_s_is_left_alone(make_bench):
    bench = start_charge(make_bench(rough=3), 32)
    for amperes, duty in ((24, 40), (18, 30), (12, 20), (6, 10)):
        bench.run(f"set current_limit {amperes}")
        bench.wait_for("pilot", duty, within="10s")
        bench.run("wait 4900ms", f"load {amperes}")
    bench.run("wait 8s")
    assert_undisturbed(bench)


def test_a_vehicle_that_ignores_a_lower_offer_is_stopped(make_bench):
    bench = start_charge(make_bench(), 32)
    bench.run("set current_limit 6")
    bench.wait_for("pilot", 10, within="10s")
    assert bench.wait_for("fault", "over_current", within="20s") >= 10_000


def test_short_dips_do_not_excuse_an_overdraw(make_bench):
    bench = start_charge(make_bench(settings={"current_limit": 10}))
    bench.run(*["load 16", "wait 4s", "load 10", "wait 1s"] * 3)
    assert (bench.level("ac_live"), bench.level("fault")) == (0, "over_current")


def test_an_overdraw_does_not_count_against_the_next_vehicle(make_bench):
    bench = start_charge(make_bench("pico-ac"), amperes=40)
    bench.run("wait 6500ms", "pilot open", "wait 200ms", "pilot 882")
    bench.wait_for("ac_live", 1, within="3s")
    assert bench.wait_for("ac_live", 0, within="20s") >= 5_000  # clause 3.1
