"""DD.3.1 to DD.3.3, and the time-outs of EE.3.2: what must hold before any power."""

import pytest

from lev_checks import (
    BOTH_MODES,
    ESP32,
    EVERY_BENCH,
    PICO,
    assert_charges,
    coil_closed,
    flags,
    plug,
)
from lev_support import PLUG, Vehicle, last, sent
from support import board_with, values

# "SCOOTER-1234567890", padded with zeros.
IDENTIFIER = ("588#53434F4F5445522D", "589#3132333435363738", "58A#3930000000000000")
ALLOWED = {"allowed_vehicles": "other,scooter-1234567890"}


def identify(bench, frames=IDENTIFIER):
    bench.run(*(f"can {frame}" for frame in frames))


def authentication(bench, since=0.0):
    """The statuses that were sent, without repeats."""
    statuses = [data[0] >> 4 for _, data in sent(bench, "508", since)]
    return [now for now, before in zip(statuses, [None, *statuses], strict=False) if now != before]


@BOTH_MODES
@pytest.mark.parametrize(
    ("pilot", "latched", "told"),
    [
        (PLUG, 0, {"safe"}),
        ("pilot open", 1, None),
        ("pilot 2000", 1, None),  # 8.3 V
        ("pilot 400", 1, {"safe", "error"}),  # 3.7 V
        ("pilot 0", 1, {"safe", "error"}),
    ],
)
def test_dd_3_1_no_start_unless_properly_connected(make_bench, dc, pilot, latched, told):
    bench = make_bench(PICO if dc else ESP32)
    bench.run(pilot)
    Vehicle(bench, dc=dc, enabled=1, latched=latched).send()
    bench.run("wait 2.6s")
    assert not coil_closed(bench)
    assert set(values(bench, "dc_volts")) == {0}
    assert (flags(bench) if sent(bench, "508") else None) == told


@BOTH_MODES
def test_dd_3_2_reversed_mains_is_flagged_until_put_right(make_bench, dc):
    bench = make_bench(ESP32, rough=3 if dc else None)
    bench.run("mains 230 reversed")
    plug(bench, dc=dc, enabled=1)
    bench.run("wait 2.5s")
    assert not coil_closed(bench)
    assert flags(bench) == {"error", "malfunction", "earth", "safe"}
    bench.run("mains 230")
    assert_charges(bench, dc, within="7s")


@pytest.mark.parametrize(
    ("wrong", "fault"),
    [
        ({"protocol": 2}, "wrong_protocol"),
        ({"protocol": 0, "dc": 0}, "wrong_protocol"),
        ({"limit": 120.1}, "wrong_voltage"),
        ({"target": 120.1}, "wrong_voltage"),
        ({"target": 19}, "wrong_voltage"),
        ({"battery": 121}, "wrong_voltage"),
        ({"amperes": 100.1}, "wrong_current"),
        ({"dc": 0, "ac_most": 480.1}, "wrong_voltage"),
        ({"dc": 0, "ac_most": 220}, "wrong_voltage"),
        ({"dc": 0, "ac_least": 240}, "wrong_voltage"),
        ({"dc": 0, "ac_amperes": 16.1}, "wrong_current"),
    ],
    ids=str,
)
def test_dd_3_3_an_incompatible_vehicle_is_told_and_may_correct_itself(make_bench, wrong, fault):
    bench, dc = make_bench(PICO), wrong.get("dc", 1)
    plug(bench, enabled=1, **wrong)
    bench.run("wait 700ms")
    assert (bench.level("state"), bench.level("fault")) == ("B2", fault)
    assert flags(bench) == {"incompatible", "safe"}
    assert last(bench, "508")[2:6] == bytes.fromhex("B004E803")  # the ratings stand
    Vehicle(bench, dc=dc, enabled=1).send()
    bench.wait_for("state", "D1" if dc else "C1", within="1.2s")


@pytest.mark.parametrize(
    "edge",
    [
        {"amperes": 100, "target": 120, "limit": 120},
        {"amperes": 0, "battery": 0},
        {"battery": None},
        {"dc": 0, "ac_most": 480, "ac_least": 0},
    ],
    ids=str,
)
def test_dd_3_3_values_at_the_edge_are_compatible(make_bench, edge):
    bench = make_bench(ESP32)
    plug(bench, **edge)
    bench.run("wait 500ms")
    assert (bench.level("state"), flags(bench)) == ("B4", {"safe"})


@pytest.mark.parametrize(("ac_most", "state"), [(264.5, "B4"), (270, "B2")])
def test_dd_3_3_read_literally(make_bench, ac_most, state):
    bench = make_bench(PICO, settings={"literal_ac_limits": 1})
    plug(bench, dc=0, ac_most=ac_most)
    bench.run("wait 500ms")
    assert last(bench, "50B")[2:4] == bytes.fromhex("550A")  # 264.5 V
    assert bench.level("state") == state


@pytest.mark.parametrize("name", ["amperes", "target", "limit", "protocol"])
@pytest.mark.parametrize("dc", [1, 0])
def test_dd_3_3_not_known_is_neither_a_value_nor_a_mismatch(make_bench, dc, name):
    ac_name = {"amperes": "ac_amperes", "target": "ac_least", "limit": "ac_most"}.get(name, name)
    bench = make_bench(PICO)
    plug(bench, dc=dc, enabled=1, **{name if dc else ac_name: 0xFF if name == "protocol" else None})
    bench.run("wait 400ms")
    assert (bench.level("state"), flags(bench)) == ("B2", {"safe"})


@pytest.mark.parametrize(
    ("board", "rough", "limit", "fault"),
    [(PICO, 4, None, "handshake_timeout"), (ESP32, None, 125, "wrong_voltage")],
)
def test_the_handshake_ends_after_6_s_and_starts_again(make_bench, board, rough, limit, fault):
    bench = make_bench(board, rough=rough)
    vehicle = plug(bench, enabled=1, limit=limit)
    bench.wait_for("state", "B2", within="1s")
    assert 6_000 <= bench.wait_for("state", "B1", within="7s") <= 6_100
    bench.run("wait 3.5s")
    assert (bench.level("state"), bench.level("fault")) == ("B1", fault)
    assert flags(bench) == {"incompatible", "stop", "safe"}
    assert not coil_closed(bench)
    vehicle.send(limit=108)
    assert_charges(bench, dc=1)


def test_a_vehicle_that_falls_silent_is_not_refused_for_good(make_bench):
    bench = make_bench(PICO)
    bench.run("wait 700ms", PLUG, "can 501#0132FFFFFFFF0000")
    bench.wait_for("fault", "handshake_timeout", within="6.2s")
    bench.wait_for("fault", None, within="3.1s")
    assert bench.level("state") == "B1"


def test_latching_ends_after_5_s_and_starts_again(make_bench):
    bench = make_bench(PICO)
    vehicle = plug(bench, enabled=1, latched=0)
    bench.wait_for("state", "B3", within="1s")
    assert 5_000 <= bench.wait_for("state", "B1", within="6s") <= 5_100
    bench.run("wait 200ms")
    assert (bench.level("fault"), flags(bench)) == ("not_latched", {"stop", "safe"})
    assert not coil_closed(bench)
    vehicle.send(latched=1)
    assert_charges(bench, dc=1)


@EVERY_BENCH
def test_6_4_7_3_an_allowed_vehicle_charges(make_bench, board, rough):
    bench = make_bench(board, rough=rough, settings=ALLOWED)
    plug(bench, enabled=1)
    repeated = [f"{frame} every 100ms" for frame in IDENTIFIER]
    identify(bench, repeated[:2])
    bench.run("wait 1s")
    assert (bench.level("state"), flags(bench)) == ("B2", {"wait_for_auth", "safe"})
    identify(bench, repeated[2:])
    assert_charges(bench, dc=1)
    assert authentication(bench) == [0b000, 0b011, 0b010]


def test_6_4_7_3_an_identifier_that_is_not_text_is_listed_in_hex(make_bench):
    bench = make_bench(PICO, settings={"allowed_vehicles": "80" + "0" * 44 + "ab"})
    plug(bench)
    identify(bench, ("588#8000000000000000", "589#0000000000000000", "58A#00000000000000AB"))
    bench.wait_for("state", "B4", within="1s")


def test_6_4_7_3_a_stranger_is_refused_and_may_try_again(make_bench):
    bench = make_bench(PICO, settings=ALLOWED)
    plug(bench, enabled=1)
    identify(bench, (*IDENTIFIER[:2], "58A#3931000000000000"))
    bench.run("wait 4s")
    assert values(bench, "state") == ["A", "B1", "B2", "B1", "B2"]
    assert "not_authorised" in values(bench, "fault")
    assert authentication(bench)[-3:] == [0b011, 0b001, 0b000]
    identify(bench)
    assert_charges(bench, dc=1)


def test_6_4_7_3_an_earlier_identifier_does_not_count_and_60_s_end_the_wait(make_bench):
    bench = make_bench(ESP32, settings=ALLOWED)
    plug(bench)
    identify(bench)
    bench.wait_for("state", "B4", within="1s")
    bench.run("pilot open", "wait 100ms")
    identify(bench)
    bench.run("wait 200ms", PLUG, "wait 100ms")
    assert 60_000 - 100 <= bench.wait_for("state", "B1", within="61s") <= 60_100
    bench.run("wait 200ms")
    assert (bench.level("fault"), authentication(bench)[-2:]) == ("no_identifier", [0b000, 0b001])


@BOTH_MODES
def test_a_board_with_one_kind_of_output(make_bench, tmp_path, dc):
    bench = make_bench(board_with(tmp_path, PICO, **{"ac" if dc else "dc": None}))
    vehicle = plug(bench, enabled=1, dc=1 - dc)
    bench.run("wait 500ms")
    assert bench.level("fault") == "wrong_mode"
    assert flags(bench) - {"disabled"} == {"incompatible", "safe"}
    vehicle.send(dc=dc)
    assert_charges(bench, dc)
    assert last(bench, "50A")[0] == (0b0010 if dc else 0b1001)
    assert bool(sent(bench, "50B")) != bool(dc)
