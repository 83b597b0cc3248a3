import json
import subprocess
import sys
import textwrap

import pytest

from support import need_micropython, values


@pytest.fixture(params=["cpython", "micropython"])
def runtime(request):
    if request.param == "micropython":
        need_micropython()
    return request.param


@pytest.fixture
def evse_sim():
    return [sys.executable, "-m", "microevse", "sim"]


@pytest.fixture
def sim(evse_sim, tmp_path):
    """Runs the real command with `--json` on a script. The result also has `trace`."""

    def run(script, *options, board="pico-ac", expect=0):
        path = tmp_path / "script.txt"
        path.write_bytes(script if isinstance(script, bytes) else script.encode())
        command = [*evse_sim, "--board", board, "--json", "--script", path, *options]
        done = subprocess.run(command, capture_output=True, text=True, timeout=120, check=False)
        assert done.returncode == expect, done.stderr
        assert "Traceback" not in done.stderr
        done.trace = [json.loads(line) for line in done.stdout.splitlines()]
        done.values = lambda signal: [e["value"] for e in done.trace if e["signal"] == signal]
        return done

    return run


_PRELUDE = """\
import json, sys
from machine import ADC, I2C, PWM, UART, WDT, Pin, Timer
from time import sleep_ms, sleep_us, ticks_add, ticks_diff, ticks_ms, ticks_us
def say(value):
    print(json.dumps(value))
"""


@pytest.fixture
def program(make_bench, tmp_path_factory):
    """A bench that runs this code in place of the firmware, from 600 ms on.

    `bench.said()` is what the code has passed to `say`.
    """

    def make(source, board="pico-ac", **options):
        tree = tmp_path_factory.mktemp("firmware")
        (tree / "boot.py").write_text("")
        (tree / "main.py").write_text(_PRELUDE + textwrap.dedent(source))
        bench = make_bench(board, firmware=tree, **options)
        bench.said = lambda: [json.loads(line) for line in values(bench, "console")]
        return bench

    return make
