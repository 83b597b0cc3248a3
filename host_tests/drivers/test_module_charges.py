"""Whole DC charges on the bench with each family of modules, judged at the wires."""

import json

import pytest

from microevse import BenchError
from microevse.lev.rig import BenchRig
from microevse.lev.scooter import Phase, Profile
from support import board_document, need_micropython, values

ELCON = {"least_v": 35, "most_v": 66, "rated_a": 25, "rated_w": 1500}
# Of one module, from its data sheet: volts, amperes and watts.
RATINGS = {"r4850": (58, 50, 3000), "npb-1700-48": (80, 25, 1680), "elcon": (66, 25, 1500)}
FAMILIES = list(RATINGS)


def board_of(directory, part, count=1, **outlet_ratings):
    if part == "analogue":
        return "pico-lev"
    document = board_document("pico-lev-r4850")
    dc = document["outlets"][0]["dc"]
    dc["module"].update(part=part, count=count, **(ELCON if part == "elcon" else {}))
    volts, amperes, watts = RATINGS[part]
    dc.update(rated_v=volts, rated_a=amperes * count, rated_w=watts * count)
    dc.update(outlet_ratings)
    dc["amps"]["uv_per_unit"] //= count
    path = directory / "board.json"
    path.write_text(json.dumps(document))
    return path


def plug_in(bench, amperes=20):
    bench.run("wait 2200ms", "pilot 887")
    return BenchRig(bench, Profile(current_ma=amperes * 1000))


def reach(rig, bench, amperes, within_ms=25_000):
    """Table BB.1."""
    took = rig.until(lambda: abs(bench.level("dc_amps") - amperes) <= amperes * 0.05, within_ms)
    assert took is not None, (bench.level("dc_amps"), bench.level("fault"), rig.scooter.problem)


def run(rig, ms):
    rig.until(lambda: False, ms)


def offers(bench, since=0.0):
    """Table FF.3: the rated volts and available amperes of each 0x508."""
    frames = [bytes.fromhex(sent[4:]) for sent in values(bench, "can", since) if sent[:3] == "508"]
    pairs = [tuple(int.from_bytes(data[n : n + 2], "little") for n in (2, 4)) for data in frames]
    return [(volts / 10, amperes / 10) for volts, amperes in pairs if amperes != 0xFFFF]


@pytest.mark.parametrize(("part", "rough"), [(part, n) for n, part in enumerate(FAMILIES, 1)])
def test_a_whole_charge(make_bench, tmp_path, part, rough):
    bench = make_bench(board_of(tmp_path, part), rough=rough)
    rig = plug_in(bench)
    reach(rig, bench, 20)
    since = bench.now + 1000  # BB.4
    run(rig, 2500)
    assert 19 <= bench.level("dc_amps") <= 21
    assert all(19 <= amperes <= 21 for amperes in values(bench, "dc_amps", since))
    rig.finish()
    assert rig.scooter.problem is None
    assert not any(values(bench, "fault"))
    assert (bench.level("dc_relay"), bench.level("dc_amps")) == (0, 0)
    assert not bench.events("inrush")
    assert set(offers(bench)) == {RATINGS[part][:2]}
    assert rig.scooter.charger.available_w <= RATINGS[part][2]


@pytest.mark.parametrize(
    ("part", "how", "faults", "within_ms"),
    [
        ("r4850", "silent", {"module_silent"}, 900),
        ("r4850", "fault", {"module_fault"}, 800),
        ("r4850", "default", {"module_default"}, 900),
        ("npb-1700-48", "silent", {"module_silent"}, 900),
        ("npb-1700-48", "fault", {"module_fault"}, 1100),
        ("npb-1700-48", "default", {"module_default", "dc_over_current"}, 900),
        ("elcon", "silent", {"module_silent"}, 2800),
        ("elcon", "fault", {"module_fault"}, 1600),
        ("analogue", "fault", {"module_fault"}, 200),
        ("analogue", "silent", {"no_output"}, 3800),
        ("analogue", "default", {"dc_over_current", "dc_over_voltage"}, 700),
    ],
)
def test_a_broken_module_stops_the_charge(make_bench, tmp_path, part, how, faults, within_ms):
    bench = make_bench(board_of(tmp_path, part))
    rig = plug_in(bench, 10)
    reach(rig, bench, 10)
    run(rig, 1100 if part == "elcon" else 500)
    since = bench.now
    bench.run(f"module 1 {how}")
    run(rig, within_ms + 100)
    opened = bench.events("dc_relay", since)
    assert [event.value for event in opened] == [0]
    assert opened[0].t - since <= within_ms
    assert values(bench, "fault", since)[0] in faults
    assert bench.level("dc_amps") == 0


@pytest.mark.parametrize(("part", "how"), [("r4850", "fault"), ("elcon", "silent")])
def test_the_charge_goes_on_without_one_of_two(make_bench, tmp_path, part, how):
    bench = make_bench(board_of(tmp_path, part, 2))
    rig = plug_in(bench)
    reach(rig, bench, 20)
    assert offers(bench)[-1][1] == 2 * RATINGS[part][1]
    bench.run(f"module 2 {how}")
    # The value that is sent may change only every 20 s.
    assert rig.until(lambda: rig.scooter.charger.available_ma == RATINGS[part][1] * 1000, 21_000)
    reach(rig, bench, 20, 2000)
    assert values(bench, "dc_relay") == [0, 1]
    assert max(values(bench, "dc_amps")) < 25  # a share given twice would make 30 A
    assert not any(values(bench, "fault"))


def test_a_silent_huawei_of_two_stops_the_charge_and_the_next_has_the_lower_offer(
    make_bench, tmp_path
):
    bench = make_bench(board_of(tmp_path, "r4850", 2))
    rig = plug_in(bench)
    reach(rig, bench, 20)
    bench.run("module 2 silent")
    rig.run_to(Phase.DONE)
    assert "module_silent" in values(bench, "fault")
    bench.run("pilot open", "wait 500ms")
    since = bench.now
    reach(plug_in(bench), bench, 20)
    assert set(offers(bench, since)) == {(58, 50)}


def test_a_charge_on_micropython(make_bench):
    need_micropython()
    bench = make_bench("pico-lev-r4850", runtime="micropython")
    reach(plug_in(bench), bench, 20)


@pytest.mark.parametrize("part", FAMILIES)
@pytest.mark.parametrize(("key", "index"), [("rated_v", 0), ("rated_a", 1), ("rated_w", 2)])
def test_an_outlet_rated_above_its_module_is_refused(make_bench, tmp_path, part, key, index):
    with pytest.raises(BenchError, match=f"{key}: .* more than the modules'"):
        make_bench(board_of(tmp_path, part, **{key: RATINGS[part][index] + 1}))


@pytest.mark.parametrize(
    "line", ["module", "module 0 fault", "module 9 ok", "module 1", "module 1 hot"]
)
def test_a_bad_module_command_says_how_to_write_it(make_bench, line):
    with pytest.raises(BenchError, match=r"module 1\.\.8 silent\|fault\|default\|ok"):
        make_bench("pico-ac").run(line)


def test_a_silent_mean_well_of_two_comes_back_on_and_no_contactor_closes_onto_it(
    make_bench, tmp_path
):
    bench = make_bench(board_of(tmp_path, "npb-1700-48", 2))
    rig = plug_in(bench)
    reach(rig, bench, 20)
    bench.run("module 2 silent")
    rig.run_to(Phase.DONE)
    bench.run("pilot open", "wait 500ms")
    since = bench.now
    plug_in(bench).run_to(Phase.DONE)
    assert set(offers(bench, since)) == {(80, 25)}
    assert "precharge_failed" in values(bench, "fault", since)
    assert not bench.events("dc_relay", since)


def test_the_analogue_set_points_are_fractions_of_full_scale(make_bench):
    bench = make_bench("pico-lev")
    module = board_document("pico-lev")["outlets"][0]["dc"]["module"]
    on_pwm, duties = bench._charger.wires.on_pwm, {}
    for key in ("voltage_pin", "current_pin"):

        def tap(hertz, duty, key=key, supply=on_pwm[module[key]]):
            duties[key] = duty
            supply(hertz, duty)

        on_pwm[module[key]] = tap
    rig = plug_in(bench, 40)
    reach(rig, bench, 40)
    run(rig, 200)
    assert duties["voltage_pin"] * module["most_v"] == pytest.approx(57, rel=0.01)
    assert duties["current_pin"] * module["rated_a"] == pytest.approx(40, rel=0.01)
    rig.finish()
    assert duties == {"voltage_pin": 0, "current_pin": 0}


@pytest.mark.parametrize("part", ["elcon", "npb-1700-48"])
def test_more_modules_than_addresses_are_refused(make_bench, tmp_path, part):
    with pytest.raises(BenchError, match=r"count: .* only 4 addresses"):
        make_bench(board_of(tmp_path, part, 5, rated_a=100, rated_w=6000))
