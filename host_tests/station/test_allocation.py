"""A steady step leaves no garbage, so that collections stay rare."""

import pytest

from support import ALL_BOARDS, firmware_with, need_micropython, start_charge, values

# Prints what each 100 steps left on the heap. `link.gc` is the runtime's own collector.
# A count of all allocations would not do: a large call frame is on the heap until it returns.
PROBE = """
import link

steps = garbage = 0


def probed_step(station, now_ms):
    global steps, garbage
    before = link.gc.mem_alloc()
    station.step(now_ms)
    garbage += max(0, link.gc.mem_alloc() - before)
    steps += 1
    if steps % 100 == 0:
        print("garbage", garbage)
        garbage = 0
"""


@pytest.mark.parametrize("board", ALL_BOARDS)
def test_steady_charging_leaves_no_garbage(make_bench, tmp_path, board):
    need_micropython()
    tree = firmware_with(
        tmp_path, "main.py", "station.step(now_ms)", "probed_step(station, now_ms)"
    )
    (tree / "main.py").write_text(PROBE + (tree / "main.py").read_text())
    bench = start_charge(make_bench(board, runtime="micropython", firmware=tree))
    bench.run("wait 2s")
    lines = [line for line in values(bench, "console") if line.startswith("garbage")]
    assert int(lines[-1].split()[1]) == 0
