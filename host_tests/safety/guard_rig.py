"""What the guard's tests share."""

import shutil
import textwrap

from microevse.paths import FIRMWARE
from support import STATE_C, board_with

GUARD = "lib/evse/safety/guard.py"
PILOT = "lib/evse/drivers/pilot.py"

_WIRING = """\
import sys
from time import sleep_ms, sleep_us, ticks_us

from evse.board import load_board
from evse.safety.guard import Guard
from evse.station.wiring import build_station

board = load_board(sys.platform)
guard = Guard(board["permit"])
parts = build_station(board, guard).outlets[0].parts
"""


def firmware_running(directory, program):
    """A copy of the firmware whose main.py wires `guard` and `parts`, then runs only `program`."""
    tree = shutil.copytree(FIRMWARE, directory / "firmware")
    (tree / "main.py").write_text(_WIRING + textwrap.dedent(program))
    return tree


def printed(bench):
    return [event.value for event in bench.events("console")]


def charging(bench):
    """The short way to a live outlet: the vehicle is in state C from power-up."""
    bench.run("cable 220", "load 16", STATE_C)
    bench.wait_for("ac_live", 1, within="6s")
    bench.run("wait 100ms")
    assert bench.level("ac_relay") == 1
    return bench


def esp32_with_divider(directory):
    pilot = {"sensing": "divider", "pwm_pin": 27, "adc_pin": 34, "zero_mv": 1350}
    return board_with(directory, "esp32-ac", pilot={**pilot, "mv_per_volt": 100})
