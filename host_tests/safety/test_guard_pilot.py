"""The plateaus that the guard reads, at every phase of the PWM."""

import pytest

from safety.guard_rig import esp32_with_divider, firmware_running, printed
from support import DIVIDER_BOARD, STATE_B, STATE_C, STATE_D

# IEC TS 62763, Table 4: the vehicle, and the high and low plateaus in volts.
VEHICLES = [
    (STATE_B, 9, -12),
    (STATE_C, 6, -12),
    (STATE_D, 3, -12),
    (STATE_B + " nodiode", 8.8, -8.8),  # 12 V * 2740 / 3740
]
PHASES = 100

SWEEP = f"""
    pilot = parts.pilot
    pilot.arm(-20_000, 20_000)
    pilot.set_duty(DUTY)
    for number in range(1, {len(VEHICLES)} + 1):
        highs, lows = [], []
        sleep_ms(500)
        for phase_us in range(0, 1_000, 1_000 // {PHASES}):
            sleep_us((phase_us - ticks_us()) % 1_000)
            pilot.refresh()
            guard.tick(None)
            highs.append(pilot.milli())
            lows.append(pilot.low_mv())
        print(min(highs), max(highs), min(lows), max(lows))
        print("swept", number)
"""


def sweep(make_bench, directory, board, percent):
    """For each vehicle: its plateaus, and the extremes of what was read of each, in volts."""
    firmware = firmware_running(directory, SWEEP.replace("DUTY", str(percent * 100)))
    bench = make_bench(board, firmware=firmware)
    results = []
    for number, (vehicle, high, low) in enumerate(VEHICLES, 1):
        bench.run(vehicle)
        bench.wait_for("console", f"swept {number}", within="2s")
        volts = [int(word) / 1_000 for word in printed(bench)[-2].split()]
        results.append((high, low, volts[:2], volts[2:]))
    assert bench.level("pilot") == percent
    return results


@pytest.mark.parametrize("percent", [5, 96])
@pytest.mark.parametrize("board", ["pico-ac", "esp32-ac"])
def test_held_sensing(make_bench, tmp_path, board, percent):
    for high, low, highs, lows in sweep(make_bench, tmp_path, board, percent):
        assert highs == pytest.approx([high, high], abs=0.1)
        assert [volts <= -11 for volts in lows] == [low == -12] * 2


@pytest.mark.parametrize(
    ("mcu", "percent"),
    [("rp2040", 10), ("rp2040", 53), ("rp2040", 96), ("esp32", 10), ("esp32", 85)],
)
def test_a_plain_divider_over_its_range(make_bench, tmp_path, mcu, percent):
    board = DIVIDER_BOARD if mcu == "rp2040" else esp32_with_divider(tmp_path)
    for high, low, highs, lows in sweep(make_bench, tmp_path, board, percent):
        assert highs == pytest.approx([high, high], abs=0.1)
        assert lows == pytest.approx([low, low], abs=0.5)


def test_beyond_its_range_a_divider_misses_the_diode_at_some_phases(make_bench, tmp_path):
    _high, _low, _highs, lows = sweep(make_bench, tmp_path, esp32_with_divider(tmp_path), 96)[1]
    assert lows[0] <= -11 < 0 < lows[1]
