"""A DC charge does not fill the heap, on a 32-bit port either."""

import shutil

from dc_support import PICO, assert_undisturbed
from lev_support import start_dc
from microevse.paths import FIRMWARE
from power.test_dc_core import checked_source
from station.test_allocation import PROBE
from support import firmware_with, need_micropython, values


def test_steady_charging_leaves_no_garbage(make_bench, tmp_path):
    need_micropython()
    tree = firmware_with(
        tmp_path, "main.py", "station.step(now_ms)", "probed_step(station, now_ms)"
    )
    (tree / "main.py").write_text(PROBE + (tree / "main.py").read_text())
    bench = make_bench(PICO, runtime="micropython", firmware=tree)
    start_dc(bench)
    bench.run("wait 2s")
    lines = [line for line in values(bench, "console") if line.startswith("garbage")]
    assert int(lines[-1].split()[1]) == 0
    assert_undisturbed(bench)


def test_the_sensors_stay_small_ints_up_to_their_rails(make_bench, tmp_path):
    tree = shutil.copytree(FIRMWARE, tmp_path / "firmware")
    path = tree / "lib/evse/station/dc_output.py"
    path.write_text(checked_source(path))
    bench = make_bench(PICO, firmware=tree)
    start_dc(bench, amperes=100)
    bench.run("battery 2000", "wait 100ms", "battery -2000", "wait 100ms")
    assert bench.crashes == []
    assert bench.level("fault") == "dc_over_voltage"
