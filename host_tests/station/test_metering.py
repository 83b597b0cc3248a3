import re

import pytest

from support import STATE_A, STATE_B, STATE_C, start_charge, values

SUMMARY = r"charge ended: ([\d.]+) kWh in (\d+) s, peak ([\d.]+) A and ([\d.]+) kW"


def end_charge(bench):
    since = bench.now
    bench.run(STATE_B, "wait 1500ms", STATE_A, "wait 300ms")
    summary = re.search(SUMMARY, "\n".join(values(bench, "console", since)))
    return tuple(float(number) for number in summary.groups())


# 240 V and 30 A for 10.25 s, then 15 A for 10 s: 30.5 Wh a phase.
@pytest.mark.parametrize(
    ("board", "kilowatts", "kilowatt_hours"),
    [("pico-ac", 7.2, 0.0305), ("pico-ac-socket", 21.6, 0.0915)],
)
def test_a_charge_is_measured_and_the_next_starts_from_zero(
    make_bench, board, kilowatts, kilowatt_hours
):
    bench = make_bench(board)
    bench.run("mains 240")
    start_charge(bench, 30).run("wait 4750ms", "console status", "wait 5s", "load 15", "wait 10s")
    lines = set(values(bench, "console"))
    assert {"mains: 240 V", "current: 30 A", f"power: {kilowatts} kW", "contactor: closed"} <= lines
    assert end_charge(bench) == (pytest.approx(kilowatt_hours, abs=0.0015), 20, 30, kilowatts)

    bench.run("load 6", STATE_C)
    bench.wait_for("ac_live", 1, within="4s")
    bench.run("wait 5200ms")
    watt_hours = kilowatts / 5 * 5.2 / 3.6
    energy, *rest = end_charge(bench)
    assert energy * 1_000 == pytest.approx(watt_hours, abs=1)
    assert rest == pytest.approx([5, 6, kilowatts / 5])


def test_a_dead_meter_reads_as_unknown_and_keeps_the_energy(make_bench):
    bench = start_charge(make_bench(), 32)
    bench.run("wait 2s", "fail meter", "wait 4s", "console status", "wait 300ms")
    lines = values(bench, "console")
    assert {"current: unknown", "power: unknown"} <= set(lines)
    assert any(re.fullmatch(r"energy: 0\.0(0[5-9]|1[01]?) kWh", line) for line in lines)
