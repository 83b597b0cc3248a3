"""The drivers against the bench's models: sharing, silence, faults and the offer."""

import itertools
from collections import Counter

import pytest
from evse.board.ratings import module_ratings

from module_rig import Rig

# The battery, the set-points for each module, and its rated amperes and watts.
PARTS = {
    "r4850": (50, 56, 20, 50, 3000),
    "r4875": (50, 56, 30, 75, 4000),
    "npb-1700-48": (60, 72, 10, 25, 1680),
    "elcon": (80, 98, 12, 32, 3300),
    "reg1k0100": (300, 400, 40, 100, 30_000),
}
FAMILIES = ["r4850", "npb-1700-48", "elcon", "reg1k0100"]


def charging(part, count=1, **options):
    battery, volts, amperes, *_ = PARTS[part]
    rig = Rig(part, count, battery=battery, **options).set(volts, amperes * count)
    rig.flowing(amperes * count)
    assert rig.run(600).stage.failure is None
    return rig


def again(rig, amperes):
    volts = rig.volts
    rig.off(1000)
    assert rig.stage.failure is None
    return rig.set(volts, amperes)


def offer(rig):
    return rig.stage.available_ma / 1000, rig.stage.available_w


@pytest.mark.parametrize(
    ("part", "ratings"),
    [
        ("r4850", (42_000, 58_000, 100_000, 6000)),
        ("r4875", (42_000, 58_000, 150_000, 8000)),
        ("npb-450-48", (42_000, 80_000, 13_600, 900)),
        ("npb-750-48", (42_000, 80_000, 22_600, 1500)),
        ("npb-1200-48", (42_000, 80_000, 36_000, 2400)),
        ("npb-1700-48", (42_000, 80_000, 50_000, 3360)),
        ("reg1k0100", (150_000, 1_000_000, 200_000, 60_000)),
    ],
)
def test_ratings_of_two(part, ratings):
    assert module_ratings({"part": part, "count": 2}) == ratings


@pytest.mark.parametrize(
    ("part", "count"),
    [("r4850", 8), ("r4875", 1), ("npb-1700-48", 4), ("elcon", 4), ("reg1k0100", 8)],
)
def test_modules_share_equally_and_never_overshoot(part, count):
    rig = charging(part, count)
    share = PARTS[part][2]
    assert [module.amperes for module in rig.modules] == pytest.approx([share] * count, rel=0.01)
    assert rig.peak <= share * count * 1.001
    assert max(Counter(ms for ms, _ in rig.bus.sent).values()) <= 2  # the MCP2515's two buffers
    assert offer(rig) == (PARTS[part][3] * count, PARTS[part][4] * count)


@pytest.mark.parametrize(
    ("part", "ms"), [("r4850", 20), ("npb-1700-48", 60), ("elcon", 50), ("reg1k0100", 40)]
)
def test_set_points_are_passed_on_promptly(part, ms):
    rig = charging(part)
    command = {"r48": "108180FE 01 03", "npb": "000C0100 30 00 ", "elc": "1806E5F4", "reg": "029C"}
    for step in range(1, 30):
        old, since = rig.sent(command[part[:3]])[-1], rig.now
        rig.wanted += 1 if step % 2 else -1
        assert set(rig.run(ms + 10).sent(command[part[:3]], since)) - {old}
        rig.run(step % 4 * 10)


@pytest.mark.parametrize("part", FAMILIES)
def test_ramps_trims_and_a_stalled_loop_are_no_failure(part):
    rig = charging(part)
    volts, amperes = rig.volts, rig.wanted
    for step in range(400):
        rig.set(volts + step % 7 / 10, amperes * (0.6 + abs(step % 100 - 50) / 40)).run(10)
    rig.stalled = True
    rig.run(950).stalled = False
    assert rig.set(volts, amperes).run(1500).stage.failure is None
    assert rig.amperes == pytest.approx(amperes, rel=0.01)


@pytest.mark.parametrize("part", FAMILIES)
def test_no_more_than_the_rating_is_asked(part):
    rig = charging(part)
    rig.battery = 45 if part != "reg1k0100" else 200
    assert rig.set(2000, 500).run(2500).stage.failure is None
    assert rig.amperes == pytest.approx(PARTS[part][3], rel=0.01)


@pytest.mark.parametrize(
    ("part", "how", "failure", "within_ms"),
    [
        ("r4850", "silent", "silent", 610),
        ("r4850", "fault", "fault", 520),
        ("r4850", "default", "default", 620),
        ("npb-1700-48", "silent", "silent", 610),
        ("npb-1700-48", "fault", "fault", 800),
        ("npb-1700-48", "default", "default", 800),
        ("elcon", "silent", "silent", 2510),
        ("elcon", "fault", "fault", 1320),
        ("elcon", "default", "fault", 6320),
        ("reg1k0100", "silent", "silent", 610),
        ("reg1k0100", "fault", "fault", 420),
    ],
)
def test_a_broken_module_stops_the_charge_and_a_mended_one_serves_again(
    part, how, failure, within_ms
):
    rig = charging(part)
    rig.break_module(1, how)
    rig.until(lambda: rig.stage.failure, within_ms)
    rig.break_module(1, "ok")
    assert rig.run(1500).stage.failure == failure
    assert rig.amperes == 0
    again(rig, 10)
    assert offer(rig) == PARTS[part][3:]
    rig.flowing(10)


@pytest.mark.parametrize("part", FAMILIES)
def test_a_disabled_module_is_not_missed_but_an_absent_one_is(part):
    rig = Rig(part)
    rig.break_module(1, "silent")
    assert rig.run(15_000).stage.failure is None
    assert offer(rig) == PARTS[part][3:]
    assert len(rig.sent()) <= 4
    took_ms = rig.set(54, 10).until(lambda: rig.stage.failure == "silent", 13_000)
    assert took_ms >= rig.stage.start_ms - 10


@pytest.mark.parametrize("part", FAMILIES)
def test_the_rest_take_over_from_a_module_with_a_fault(part):
    rig = charging(part, 2)
    total = rig.wanted
    rig.break_module(2, "fault")
    rig.until(lambda: offer(rig) == PARTS[part][3:], 2500)
    rig.flowing(total, 2000)
    rig.break_module(2, "ok")
    assert rig.run(2500).stage.failure is None
    assert rig.peak <= total * 1.001
    assert rig.modules[1].amperes == 0  # until the next charge
    assert offer(rig.off())[0] == 2 * PARTS[part][3]


@pytest.mark.parametrize(("part", "time_out_ms"), [("elcon", 5000), ("reg1k0100", 10_000)])
def test_a_silent_modules_share_waits_for_its_time_out(part, time_out_ms):
    rig = charging(part, 2)
    total = rig.wanted
    rig.break_module(1, "silent")
    assert rig.run(time_out_ms - 300).amperes == pytest.approx(total, rel=0.01)
    assert rig.until(lambda: rig.modules[1].amperes > total * 0.51, 4500) > 300
    rig.flowing(total, 2000)
    assert rig.peak <= total * 1.001
    assert (rig.stage.failure, offer(rig)) == (None, PARTS[part][3:])


def test_a_silent_module_that_gives_more_than_is_wanted_stops_the_charge():
    rig = charging("reg1k0100", 2)
    rig.break_module(1, "silent")
    rig.run(1000).set(400, 50).flowing(50, 200)
    assert rig.stage.failure is None
    assert rig.set(400, 39).run(10).stage.failure == "silent"


@pytest.mark.parametrize("part", ["r4850", "npb-1700-48"])
def test_a_silent_module_that_would_stay_on_stops_the_charge_and_lowers_the_next_offer(part):
    rig = charging(part, 3)
    rig.break_module(2, "silent")
    rig.until(lambda: rig.stage.failure == "silent", 610)
    again(rig, 20)
    assert offer(rig) == (2 * PARTS[part][3], 2 * PARTS[part][4])
    assert rig.run(10_500).stage.failure is None
    assert [rig.modules[n].amperes for n in (0, 2)] == pytest.approx([10, 10], rel=0.01)


def test_a_huawei_with_a_fault_that_then_goes_silent_stops_the_charge():
    rig = charging("r4850", 2)
    rig.break_module(2, "fault")
    assert rig.run(2000).stage.failure is None
    rig.break_module(2, "silent")
    assert rig.run(610).stage.failure == "silent"


def test_modules_may_renumber_themselves_after_a_loss():
    rig = charging("r4850", 2)
    rig.break_module(1, "silent")
    again(rig.run(700), 20)
    rig.break_module(1, "ok")
    rig.break_module(2, "silent")
    assert rig.run(10_500).stage.failure is None
    assert (rig.amperes, offer(rig)) == (pytest.approx(20, rel=0.01), (50, 3000))


def test_huawei_is_held_in_standby_and_its_defaults_are_stored_once():
    rig = again(charging("r4850"), 20)
    rig.flowing(20)
    rig.stage.failure = "fault"  # stopped, with the enable still on
    rig.run(100).peak = 0
    assert rig.run(62_000).peak == 0
    assert rig.modules[0].eeprom_writes == 2
    rig.stalled = True
    rig.battery = 44
    assert rig.run(62_000).peak == 0  # on again by itself, with no current


def test_mean_well_spares_the_eeprom_and_leaves_20_ms_between_requests():
    rig = charging("npb-1700-48")
    for step in range(200):
        rig.set(70 + step / 100, 10 + step / 100).run(10)
    again(rig, 10).flowing(10)
    assert rig.modules[0].eeprom_writes == 4  # off twice, and the two set-up registers
    assert min(b[0] - a[0] for a, b in itertools.pairwise(rig.bus.sent)) >= 20


def test_mean_well_that_cannot_spare_its_eeprom_is_refused():
    rig = Rig("npb-1700-48")
    rig.modules[0].can_spare_eeprom = False
    assert rig.run(500).set(56, 10).run(5500).stage.failure == "fault"
    assert rig.peak == 0
    assert rig.modules[0].eeprom_writes <= 4


def test_mean_well_is_off_under_its_least_current():
    rig = charging("npb-1700-48", 2)
    assert rig.stage.least_ma == 10_000
    for asked, given in ((9.6, 10), (9.1, 10), (8.9, 0), (9.4, 0), (9.5, 10), (0, 0)):
        assert rig.set(72, asked).run(900).amperes == pytest.approx(given)
    assert rig.stage.failure is None


def test_elcon_misses_a_battery_only_when_current_is_wanted():
    rig = Rig("elcon", battery=0).set(98, 0)
    assert rig.stage.needs_battery
    assert rig.run(10_000).stage.failure is None
    assert rig.set(98, 10).run(8400).stage.failure == "fault"
