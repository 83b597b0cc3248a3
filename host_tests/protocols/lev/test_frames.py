"""What the charger sends: the bytes, the flags, the cycle, and what could upset it."""

from itertools import pairwise

import pytest

from lev_checks import BOTH_MODES, ESP32, EVERY_BENCH, PICO, flags, plug, start
from lev_support import last, sent, start_ac, start_dc
from station.test_allocation import PROBE
from support import firmware_with, need_micropython, values

ORDER = ["508", "509", "50A", "50B", "510"]


def cycle(bench):
    return [f"{name}#{last(bench, name).hex().upper()}" for name in ORDER]


def test_the_frames_of_a_dc_charge(make_bench):
    bench = make_bench(PICO)
    start_dc(bench, voltage_control=1, minutes=300)
    bench.run("wait 1s")
    assert cycle(bench) == [
        "508#200AB004E8033804",
        "509#01F04C03C8002C01",
        "50A#0300000000000000",
        "50B#A000550AA3070000",
        "510#0200000000000000",
    ]


def test_the_frames_of_an_ac_charge(make_bench):
    bench = make_bench(ESP32, settings={"current_limit": 12})
    start_ac(bench, load=10)
    bench.run("can 501#0132FFFF2D000000 every 100ms", "wait 1s")
    assert cycle(bench) == [
        "508#200AB0047800FFFF",
        "509#01F0000000002D00",
        "50A#0B00000000000000",
        "50B#7800550AA3076400",
        "510#0000000000000000",
    ]


@pytest.mark.parametrize(
    ("dc", "cause", "told"),
    [
        (1, "module 1 fault", {"malfunction", "rectifier"}),
        (1, "short 500", {"short"}),
        (1, "temperature 90", {"malfunction", "hot"}),
        (1, "battery 104", {"over_voltage"}),
        (0, "jam contactor", {"malfunction", "mcb"}),
        (0, "mains 275", {"malfunction", "ac_over_voltage"}),
        (0, "mains 185", {"malfunction", "ac_under_voltage"}),
    ],
)
def test_each_fault_has_its_flag(make_bench, dc, cause, told):
    bench = make_bench(PICO)
    plug(bench, dc=dc, enabled=1, ac_most=300)
    bench.run(cause, "wait 3s")
    assert flags(bench) - {"safe", "stop"} == {"error"} | told


def test_a_shorted_output_has_its_flags(make_bench):
    bench = make_bench(PICO)
    start_dc(bench, load="short 4")
    bench.run("short 0.01", "wait 600ms")
    assert flags(bench) >= {"error", "over_current", "under_voltage", "short"}


@EVERY_BENCH
def test_every_100_ms_in_order_and_no_flash_write_while_a_vehicle_talks(make_bench, board, rough):
    bench = make_bench(board, rough=rough)
    vehicle = plug(bench)
    bench.run("wait 200ms", "set current_limit 60", "wait 4s", "battery 84")
    vehicle.send(enabled=1)
    bench.run("wait 3s", "console status", "console help", "wait 1s", "input estop 1", "wait 2s")
    names = [frame[:3] for frame in values(bench, "can")]
    assert len(names) >= 5 * 93
    assert names == (ORDER * len(names))[: len(names)]
    for name in ORDER:
        gaps = [later - earlier for (earlier, _), (later, _) in pairwise(sent(bench, name))]
        assert 90 <= min(gaps) <= max(gaps) <= 110
    assert not bench.events("flash_write")
    bench.run("pilot open", "wait 1.5s")
    assert bench.events("flash_write")


def test_ee_5_the_available_current_changes_every_20_s_at_most(make_bench):
    bench = make_bench(ESP32)
    start_dc(bench, amperes=50)
    bench.run("set current_limit 40", "wait 1s", "set current_limit 30", "wait 1s")
    assert bench.level("dc_amps") == pytest.approx(30, abs=1)
    bench.run("set current_limit 70", "wait 1s")
    assert bench.level("dc_amps") == pytest.approx(40, abs=1)
    bench.run("wait 18s")
    assert bench.level("dc_amps") == pytest.approx(50, abs=1)
    offers = [(t, data[4:6].hex()) for t, data in sent(bench, "508")]
    changes = [now for before, now in pairwise(offers) if now[1] != before[1]]
    assert [offer for _, offer in changes] == ["9001", "bc02"]
    assert changes[1][0] - changes[0][0] >= 20_000


@BOTH_MODES
@pytest.mark.parametrize(("board", "celsius"), [(PICO, 57), (ESP32, -8)])
def test_12_10_full_power_at_the_limits_of_temperature(make_bench, board, celsius, dc):
    bench = make_bench(board, rough=11 if dc else None)
    bench.run(f"temperature {celsius}")
    if dc:
        vehicle = start_dc(bench, amperes=100, battery=116, target=120, limit=120)
        assert bench.level("dc_amps") == pytest.approx(100, abs=2)
    else:
        vehicle = start_ac(bench, load=16)
    assert (last(bench, "508")[4:6], last(bench, "50B")[:2]) == (b"\xe8\x03", b"\xa0\x00")
    vehicle.send(enabled=0)
    bench.wait_for("state", "B4", within="1.5s")
    assert not any(values(bench, "fault"))


@BOTH_MODES
def test_steady_charging_leaves_no_garbage(make_bench, tmp_path, dc):
    need_micropython()
    tree = firmware_with(
        tmp_path, "main.py", "station.step(now_ms)", "probed_step(station, now_ms)"
    )
    (tree / "main.py").write_text(PROBE + (tree / "main.py").read_text())
    bench = make_bench(ESP32 if dc else PICO, runtime="micropython", firmware=tree)
    start(bench, dc)
    bench.run("wait 2s")
    lines = [line for line in values(bench, "console") if line.startswith("garbage")]
    assert int(lines[-1].split()[1]) == 0
