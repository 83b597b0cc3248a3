"""The Python interface, and the two runtimes behind it."""

import os
import re
import subprocess
import sys
import threading
from pathlib import Path

import pytest

from microevse import Bench, BenchError
from support import need_micropython, plug_in, start_charge, values

MANUAL = Path(__file__).parents[2] / "docs" / "bench.md"


@pytest.mark.parametrize(
    ("board", "rough"), [("pico-ac-socket", None), ("esp32-ac", 5), ("picow-ac-minimal", 6)]
)
def test_both_runtimes_give_one_trace_through_every_upset(make_bench, board, rough):
    need_micropython()
    traces = []
    for runtime in ("cpython", "micropython"):
        bench = make_bench(board, runtime=runtime, rough=rough)
        bench.run("wait 1s", "set current_limit 10")
        bench.wait_for("flash_write", "settings.new", within="3s")
        bench.run("wait 10ms", "power off", "wait 5ms", "power on", "set current_limit 12")
        start_charge(bench, 10)
        bench.run("noise 0.5", "console status", "stall loop 100ms", "wait 200ms")
        bench.run("stall gc 30ms", "wait 100ms", "stall all 200ms", "wait 300ms")
        bench.run("fail expander", "wait 100ms", "fail expander off", "stall all 9s", "wait 5s")
        bench.run("console ^C", "wait 5s")
        traces.append(bench.events())
    assert traces[0] == traces[1]
    assert values(bench, "reset") == ["power", "watchdog"]
    assert "settings.txt" in values(bench, "flash_write")
    assert values(bench, "console")[-1].startswith("Stopped")


def test_how_a_wait_is_cut_up_changes_nothing(make_bench):
    whole, pieces = make_bench(rough=2), make_bench(rough=2)
    whole.run("pilot 882", "wait 3s")
    pieces.run("pilot 882", *["wait 1.5ms"] * 2_000)
    first, second = (
        [event for event in bench.events() if event.signal not in ("sync", "command")]
        for bench in (whole, pieces)
    )
    assert first == second
    assert pieces.level("ac_live") == 1


def test_wait_for_stops_at_the_event_or_says_what_it_saw(make_bench):
    bench = plug_in(make_bench())
    bench.run("pilot 882")
    bench.wait_for("ac_relay", 1, within="3s")
    assert bench.wait_for("ac_live", 1, within="1s") == 15
    assert bench.wait_for("ac_live", 1, within="1s") == 0
    assert bench.events("ac_live", since=bench.now) == [(bench.now, "ac_live", 1)]
    with pytest.raises(TimeoutError, match=r"ac_live is 1, not 0, after 5ms \(state C2"):
        bench.wait_for("ac_live", 0, within="5ms")
    bench.run("power off")
    assert bench.wait_for("ac_live", 0, within="1s") == 15


def test_one_bad_line_keeps_all_from_running(make_bench):
    bench = make_bench()
    with pytest.raises(BenchError, match="line 2"):
        bench.run("wait 1s", "pilot")
    assert bench.now == 0


def test_nothing_is_left_behind(runtime, monkeypatch):
    children, popen = [], subprocess.Popen

    def start(*arguments, **options):
        children.append(popen(*arguments, **options))
        return children[-1]

    monkeypatch.setattr(subprocess, "Popen", start)
    before = set(threading.enumerate())
    Bench("pico-ac", runtime=runtime).close()
    with Bench("pico-ac", runtime=runtime) as bench:
        bench.run("wait 700ms", "power off", "power on", "wait 700ms")
    assert set(threading.enumerate()) <= before
    assert len(children) == (2 if runtime == "micropython" else 0)
    assert all(child.returncode is not None for child in children)
    with pytest.raises(BenchError, match="closed"):
        bench.run("wait 1s")


def test_a_listener_that_fails_is_not_a_fault_of_the_firmware(make_bench, runtime):
    def listener(event):
        if event.signal == "console":
            raise BrokenPipeError

    bench = make_bench(runtime=runtime)
    bench._listen(listener)
    with pytest.raises(BrokenPipeError):
        bench.run("wait 10s")
    assert bench.now < 1_000
    assert bench.crashes == []


def test_a_program_that_is_not_micropython_closes_the_bench(make_bench, monkeypatch):
    monkeypatch.setenv("MICROPYTHON", sys.executable)
    bench = make_bench(runtime="micropython")
    with pytest.raises(BenchError, match="must be MicroPython"):
        bench.run("wait 1s")
    with pytest.raises(BenchError, match="closed"):
        bench.run("wait 1s")


def test_ctrl_c_again_and_again_stays_on_the_board(make_bench, runtime):
    bench = make_bench(runtime=runtime)
    bench.run("wait 99ms", *["console ^C", "wait 100us"] * 30)
    assert values(bench, "console") == ["KeyboardInterrupt:"]


def test_the_heap_figure_is_the_firmware_s_alone(program):
    need_micropython()
    source = """
        adc = ADC(Pin(26))
        timer = Timer()
        timer.init(period=2, callback=lambda _timer: adc.read_u16(), hard=True)
        bus, word = I2C(0, sda=Pin(4), scl=Pin(5), freq=400_000), bytearray(2)
        uart = UART(0, baudrate=9_600, tx=Pin(0), rx=Pin(1))
        async def work():
            for _ in range(100):
                bus.readfrom_mem_into(32, 0, word)
                uart.write(word)
                await asyncio.sleep_ms(10)
        import asyncio
        asyncio.run(work())
        kept = bytearray(50_000)
    """
    bench = program(source, runtime="micropython")
    bench.run("wait 700ms")
    live, total = bench._heap_live(), bench._heap_total()
    assert 0 < live < 8_000
    bench.run(*["pilot 882", "wait 1ms", "pilot open", "wait 1ms"] * 200)
    assert bench._heap_total() == total
    bench.run("wait 1s")
    assert bench._heap_live() - live == pytest.approx(50_000, abs=2_000)


def test_the_fixture_runs_the_manual_s_example_in_a_user_s_folder(tmp_path):
    (example,) = re.findall(r"```python\n(.*?)```", MANUAL.read_text(), re.DOTALL)
    (tmp_path / "boot.py").write_text("1 / 0")
    (tmp_path / "main.py").write_text("")
    crash = "\ndef test_crash(make_bench):\n    make_bench(firmware='.').run('wait 1s')\n"
    (tmp_path / "test_mine.py").write_text(example + crash)
    environment = {k: v for k, v in os.environ.items() if not k.startswith("PYTEST_")}
    command = [sys.executable, "-m", "pytest", "-q", "--color=no"]
    done = subprocess.run(
        command, cwd=tmp_path, env=environment, capture_output=True, text=True, check=False
    )
    assert "2 passed, 1 error" in done.stdout
    assert "ZeroDivisionError" in done.stdout


def test_the_manual_s_script_charges(sim):
    (script,) = re.findall(r"```text\n(.*?)```", MANUAL.read_text(), re.DOTALL)
    assert sim(script).values("ac_live") == [0, 1, 0]
