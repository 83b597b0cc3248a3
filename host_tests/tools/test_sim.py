"""`evse sim`, as an outside program sees it."""

import json
import os
import select
import signal
import subprocess
import sys
import threading
from pathlib import Path
from subprocess import PIPE

import pytest

from microevse.cli import main

CHARGE = "wait 2200ms\ncable 220\npilot 2740\nwait 800ms\nload 16\npilot 882\nwait 1.5s\n"


@pytest.fixture
def start(evse_sim):
    """Starts the command on pipes, and ends it if a test would wait for ever."""
    started = []

    def run(*options):
        command = [*evse_sim, "--board", "pico-ac", "--json", "--script", "-", *options]
        environment = {k: v for k, v in os.environ.items() if k != "PYTHONUNBUFFERED"}
        process = subprocess.Popen(command, stdin=PIPE, stdout=PIPE, stderr=PIPE, env=environment)
        started.append((process, threading.Timer(60, process.kill)))
        started[-1][1].start()
        return process

    yield run
    for process, timer in started:
        timer.cancel()
        with process:
            process.kill()


def play(process, *lines):
    """Send lines that end in a wait, and read up to its sync."""
    for line in lines:
        process.stdin.write(line.encode() + b"\n")
        process.stdin.flush()
    events = [json.loads(process.stdout.readline())]
    while events[-1]["signal"] != "sync":
        events.append(json.loads(process.stdout.readline()))
    return events


@pytest.mark.parametrize("board", ["pico-ac", "esp32-ac", "pico-ac-socket"])
def test_the_trace_of_a_charge(sim, board):
    done = sim(CHARGE, board=board)
    assert done.stderr == ""
    assert all(list(event) == ["t", "signal", "value"] for event in done.trace)
    times = [event["t"] for event in done.trace]
    assert times == sorted(times)
    assert all(t == round(t, 3) for t in times)

    levels = {"pilot": None, "ac_relay": 0, "ac_live": 0} | (
        {"lock": 0} if "socket" in board else {}
    )
    assert {e["signal"]: e["value"] for e in done.trace if e["t"] == 0} == levels
    assert {e["signal"] for e in done.trace} == {*levels, "state", "console", "sync"}
    assert done.values("pilot") == [None, 0, 100, 53.3]
    assert done.values("state") == ["A1", "B1", "B2", "C2"]
    on = {event["signal"]: event["t"] for event in done.trace if event["value"] == 1}
    assert on["ac_live"] - on["ac_relay"] == pytest.approx(15, abs=1e-6)


@pytest.mark.parametrize("options", [(), ("--rough", "3")])
def test_a_sync_carries_the_exact_end_of_its_wait(sim, options):
    script = (
        "wait 0s\nwait 1us\nwait 500us\nwait 1.5s\nstall all 20ms\nwait 7us\nwait 20ms\n"
        "power off\nwait 2min\nwait 1h\npower on\nwait 999us"
    )
    syncs = [event for event in sim(script, *options).trace if event["signal"] == "sync"]
    expected = [0, 0.001, 0.501, 1500.501, 1500.508, 1520.508, 121520.508, 3721520.508, 3721521.507]
    assert [(event["t"], event["value"]) for event in syncs] == [(t, None) for t in expected]


def test_a_seed_gives_its_own_trace_every_time(sim):
    first, again, other = (sim(CHARGE, "--rough", seed).stdout for seed in ("1", "1", "2"))
    assert first == again != other


def test_a_reset_is_named_and_repeats_no_level(sim):
    done = sim(
        "wait 1s\npower on\npower off\npower off\nwait 1s\npower on\nwait 1s\nstall all 9s\nwait 5s"
    )
    assert done.values("reset") == ["power", "watchdog"]
    assert done.values("ac_relay") == done.values("ac_live") == [0]
    assert done.values("pilot") == [None, 0, 100] * 3


def test_another_program_plays_the_vehicle_line_by_line(start, sim, runtime):
    process = start("--runtime", runtime)
    events = play(process, "wait 2200ms")
    events += play(process, "cable 220", "# a comment", "", "pilot 2740\r", "wait 800ms")
    assert [event["value"] for event in events if event["signal"] == "pilot"][-1] == 53.3
    events += play(process, "load 16", "pilot 882", "wait 1.5s")
    assert process.communicate() == (b"", b"")
    assert process.returncode == 0
    assert events == sim(CHARGE).trace


@pytest.mark.parametrize(
    ("encoding", "end"),
    [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("cp1252", "\r\n"), ("utf-8", "\r")],
)
def test_a_script_as_editors_save_it(start, sim, encoding, end):
    data = end.join(["# 25 °C", "WAIT\t500µs  # why", "", " wait 2 ms "]).encode(encoding)
    from_file = sim(data)
    assert [event["t"] for event in from_file.trace if event["signal"] == "sync"] == [0.5, 2.5]
    assert start().communicate(data)[0].decode().splitlines() == from_file.stdout.splitlines()


def test_a_bad_line_in_a_file_is_named_before_anything_runs(sim):
    done = sim("wait 1s\n\n# fine\npilot lots\n", expect=2)
    assert "line 4: 'pilot lots'" in done.stderr
    assert done.stdout == ""


@pytest.mark.parametrize("line", [b"fly 3", b"console " + b"x" * 5_000, b"\xff\x00"], ids=len)
def test_a_bad_line_on_standard_input_is_named_when_it_comes(start, line):
    process = start()
    output, errors = process.communicate(b"wait 1ms\n" + line + b"\nwait 1ms\n")
    assert process.returncode == 2
    assert b"standard input: line 2" in errors
    assert output.count(b"sync") == 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        (["--board", "pico"], "one of: esp32-ac, esp32-lev, pico-ac"),
        (["--script", "absent.txt"], "absent.txt: No such file"),
        (["--script", "large"], "over the limit of 4000000 bytes"),
        (["--set", "current_limit"], "KEY=VALUE"),
        (["--set", "current_limit=33"], "from 0 to 32 A"),
        (["--set", "colour=red"], "no setting 'colour'"),
        (["--flash", "large"], "cannot hold the flash"),
        (["--flash", "."], "over the flash's"),
        (["--plot", "run.bmp"], ".png, .svg, .pdf"),
        (["--plot", "absent/run.png"], "no directory absent"),
        (["--plot", "x" * 300 + "/run.png"], "no directory"),
        (["--serve", "8080"], "no web page"),
        (["--runtime", "micropython"], "cannot find absent"),
    ],
)
def test_a_bad_call_names_its_cause(options, cause, tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("MICROPYTHON", "absent")
    Path("large").write_bytes(b"\n" * 4_000_001)
    assert main(["sim", "--board", "pico-ac", *options]) == 2
    output, errors = capsys.readouterr()
    assert output == ""
    assert cause in errors


@pytest.mark.parametrize("option", [("--rough", "x"), ("--runtime", "pypy"), ("--fast",)])
def test_a_bad_option_is_named(sim, option):
    assert option[0] in sim("", *option, expect=2).stderr.splitlines()[-1]


def test_set_holds_from_the_start_and_a_refusal_at_the_console_is_no_error(sim):
    script = "wait 2200ms\nset current_limit 99\npilot 2740\nwait 800ms"
    done = sim(script, "--set", "current_limit=12")
    assert done.values("pilot")[-1] == 20  # Table 7: 12 A / 0.6
    assert any(line.startswith("error: current_limit") for line in done.values("console"))


def test_commands_for_a_dc_outlet_change_nothing(sim):
    dc = (
        "battery 400 0.1\nshort 5\nleak off\nweld dc\ninput plugged 1\ninput permit 1\n"
        f"can 508#0400b004 every 100ms\ncan 1826F456#01\ncan 508 off\ncan off\neth {'ff' * 60}\n"
    )
    assert sim(dc + CHARGE).stdout == sim(CHARGE).stdout


def test_exit_1_for_an_exception_that_nothing_handled(tmp_path, monkeypatch, capsys, runtime):
    (tmp_path / "boot.py").write_text("")
    (tmp_path / "main.py").write_text("raise ValueError('broken')")
    (tmp_path / "script").write_text("wait 1s\nwait 1s")
    monkeypatch.setattr("microevse.bench.bench.FIRMWARE", tmp_path)
    options = ["--json", "--runtime", runtime, "--script", str(tmp_path / "script")]
    assert main(["sim", "--board", "pico-ac", *options]) == 1
    output, errors = capsys.readouterr()
    assert output.count("sync") == 2
    assert 'main.py", line 1' in errors
    assert "ValueError: broken" in errors


def test_flash_keeps_a_setting_and_a_fresh_board_has_none(sim, tmp_path):
    flash = ("--flash", tmp_path / "new" / "flash")
    ask = "wait 1s\nconsole get current_limit\nwait 50ms"
    sim("wait 1s\nset current_limit 10\nwait 5s", *flash)
    assert "current_limit = 10 A" in sim(ask, *flash).values("console")
    assert "current_limit = 32 A" in sim(ask).values("console")


@pytest.mark.parametrize("ending", ["power off\nwait 5s", ""], ids=["power cut", "end of script"])
def test_flash_keeps_a_write_half_done(sim, tmp_path, ending):
    change = "wait 1s\nset current_limit 20\n"
    whole = sim(change + "wait 2s", "--probes")
    second_ms = [event["t"] for event in whole.trace if event["signal"] == "flash_write"][1]

    flash = tmp_path / "flash"
    cut = f"{change}wait {second_ms - 1_000 + 0.1:.3f}ms\n{ending}"
    sim(cut, "--flash", flash, "--set", "current_limit=10")
    assert (flash / "settings.new").read_bytes() == b""
    after = sim("wait 1s\nconsole get current_limit\nwait 50ms", "--flash", flash)
    assert "current_limit = 10 A" in after.values("console")


def test_a_flash_directory_that_fails_is_not_blamed_on_the_firmware(sim, tmp_path, runtime):
    (tmp_path / "flash" / "settings.new").mkdir(parents=True)
    options = ("--flash", tmp_path / "flash", "--runtime", runtime)
    done = sim("wait 1s\nset enabled 0\nwait 3s", *options, expect=2)
    assert "settings.new" in done.stderr


def test_the_built_in_vehicle_gives_a_timeline_and_a_plot(tmp_path, capsys):
    assert main(["sim", "--board", "pico-ac-socket", "--plot", str(tmp_path / "run.svg")]) == 0
    timeline = " ".join(capsys.readouterr().out.split())
    story = ["pilot 2740", "PWM 53.3 %", "outlet LIVE", "load 32", "outlet dead", "cable open"]
    for words in story:
        _before, found, timeline = timeline.partition(words)
        assert found, words
    picture = (tmp_path / "run.svg").read_text()
    assert all(label in picture for label in ("pilot duty", "contactor coil", "current (A)", "C2"))


def test_a_closed_output_pipe_ends_the_run_quietly(start, runtime):
    process = start("--runtime", runtime)
    play(process, "wait 1s")
    process.stdout.close()
    process.stdin.write(b"wait 1s\nwait 1h\n")
    process.stdin.flush()
    assert process.wait() == 141
    assert process.stderr.read() == b""


@pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full")
@pytest.mark.parametrize(
    ("redirection", "cause"),
    [(">/dev/full", "No space"), (">&-", "output is closed"), ("<&-", "input is closed")],
)
def test_a_standard_stream_that_fails_is_named(evse_sim, redirection, cause):
    command = ["sh", "-c", f'"$@" --board pico-ac --script - {redirection}', "sh", *evse_sim]
    done = subprocess.run(command, input="wait 1s", capture_output=True, text=True, check=False)
    assert done.returncode == 2
    assert cause in done.stderr
    assert done.stderr.count("\n") == 1


@pytest.mark.skipif(sys.platform != "linux", reason="reads /proc")
@pytest.mark.parametrize("runtime", ["micropython"], indirect=True)
@pytest.mark.parametrize(("how", "code"), [(signal.SIGINT, 130), (signal.SIGKILL, -9)])
def test_an_ended_run_leaves_no_child(start, runtime, how, code):
    process = start("--runtime", runtime)
    play(process, "wait 1s", "wait 1h")
    lists = Path(f"/proc/{process.pid}/task").glob("*/children")
    (child,) = [int(word) for path in lists for word in path.read_text().split()]
    handle = os.pidfd_open(child)
    process.send_signal(how)
    assert process.wait() == code
    assert select.select([handle], [], [], 30)[0]
    os.close(handle)
    assert process.stderr.read() == b""
