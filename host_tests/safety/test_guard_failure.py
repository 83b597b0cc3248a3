"""When the guard itself fails, and when the watchdog steps in."""

import json

import pytest

from safety.guard_rig import GUARD, charging
from support import board_document, firmware_with, values

pytestmark = pytest.mark.parametrize("board", ["pico-ac", "esp32-ac"])

ONCE_WHILE_CHARGING = """
            self.closed_ticks = getattr(self, "closed_ticks", 0) + self.interlocks[0].closed
            if self.closed_ticks == 100:
                self.closed_ticks += 1
                print("defect")
                """


def run_into_defect(make_bench, directory, board, statement):
    """Without a permit line, which would hide what the firmware does by itself."""
    path = directory / "board.json"
    path.write_text(json.dumps({**board_document(board), "permit": None}))
    line = "self._last_us = now_us"
    firmware = firmware_with(directory, GUARD, line, line + ONCE_WHILE_CHARGING + statement)
    bench = charging(make_bench(path, firmware=firmware))
    bench.wait_for("console", "defect", within="1s")
    return bench


def test_a_handler_that_raises_drops_the_coil_until_a_restart(make_bench, tmp_path, board):
    bench = run_into_defect(make_bench, tmp_path, board, "raise OSError(5)")
    assert bench.wait_for("ac_relay", 0, within="100ms") < 1
    bench.run("wait 3s")
    assert values(bench, "ac_relay") == [0, 1, 0]
    bench.wait_for("reset", "watchdog", within="1100ms")
    assert "OSError" in bench.crashes[0]
    bench.crashes.clear()


def test_a_stopped_timer_is_noticed(make_bench, tmp_path, board):
    bench = run_into_defect(make_bench, tmp_path, board, "self._timer.deinit()")
    bench.wait_for("ac_live", 0, within="100ms")
    assert 3_900 <= bench.wait_for("reset", "watchdog", within="5s") <= 4_000
    assert values(bench, "ac_relay") == [0, 1, 0]
    assert "the guard's timer has stopped" in bench.crashes[0]
    bench.crashes.clear()


@pytest.mark.parametrize("stall", ["loop", "all"])
def test_the_watchdog_resets_a_board_that_hangs(make_bench, board, stall):
    bench = charging(make_bench(board))
    bench.run(f"stall {stall} 10s")
    assert 3_980 <= bench.wait_for("reset", "watchdog", within="5s") <= 4_001
    assert bench.level("ac_live") == 0


def test_the_watchdog_leaves_a_board_that_advances_alone(make_bench, board):
    bench = charging(make_bench(board, rough=1))
    bench.run("wait 4500ms", "stall gc 30ms", "wait 100ms")
    assert bench.level("ac_live") == 1
    bench.run("stall all 400ms", "wait 500ms", "stall loop 3500ms", "wait 4500ms")
    assert values(bench, "reset") == []
