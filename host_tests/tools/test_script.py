import random

import pytest

from microevse import BenchError
from microevse.bench.script import parse_script, parse_time_us


@pytest.mark.parametrize(
    ("text", "time_us"),
    [
        ("500us", 500),
        ("20ms", 20_000),
        ("1.5s", 1_500_000),
        ("2min", 120_000_000),
        ("1h", 3_600_000_000),
        ("1.001ms", 1_001),
        ("86399.999999s", 86_399_999_999),
    ],
)
def test_times(text, time_us):
    assert parse_time_us(text) == time_us


def test_a_comment_starts_a_line_or_follows_a_space():
    script = "#wait 1s\ncan 508#04 # one\nconsole a#b\t#c"
    assert [command.text for command in parse_script(script)] == ["can 508#04", "console a#b"]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("jump", "unknown command"),
        ("wait", "wait TIME"),
        ("wait 5", "a number and a unit"),
        ("wait 1s#x", "a number and a unit"),
        ("wait -1s", "from 0 to 24h"),
        ("wait 25h", "from 0 to 24h"),
        ("wait 1e999s", "from 0 to 24h"),
        ("pilot 2,740", "no thousands mark"),
        ("pilot nan", "not a number"),
        ("pilot -1", "from 0 to"),
        ("pilot 882 diode", "nodiode"),
        ("load 1001", "from 0 to 1000"),
        ("noise 101", "from 0 to 100"),
        ("temperature -274", "from -100 to 500"),
        ("mains 1001", "from 0 to 1000"),
        ("mains 230 backwards", "reversed"),
        ("cable 220 680", "cable OHMS"),
        ("input rcd 2", "0|1"),
        ("input door 1", "estop"),
        ("weld lock", "ac|dc"),
        ("stall cpu 1s", "loop|gc|all"),
        ("stall gc", "a number and a unit"),
        ("power up", "on|off"),
        ("set enabled", "KEY VALUE"),
        ("can 50#00", "ID#HEX"),
        pytest.param("console " + "x" * 4_089, "4096 characters", id="long"),
        pytest.param(f"battery 48 {'1' * 4_000}x", "not a number", id="backtracking"),
    ],
)
def test_a_bad_line_is_named_with_its_cause(line, cause):
    with pytest.raises(BenchError, match=r"^line 2: ") as refusal:
        parse_script("wait 1s\n" + line)
    assert cause in str(refusal.value)


def test_random_lines_are_refused_or_run(make_bench):
    draw = random.Random(1)
    commands = "pilot shunt noise cable load mains temperature input weld jam fail stall power set"
    words = "0 1 1e-300 1e12 500 -100 open off on nodiode noearth rcd estop ac lock ntc gc 3ms é"
    bench = make_bench("pico-ac-socket", rough=1)
    bench.run("wait 1s")
    ran = 0
    for _ in range(3_000):
        line = [draw.choice(commands.split()), *draw.choices(words.split(), k=draw.randint(1, 2))]
        try:
            bench.run(" ".join(line), "power on", "wait 10ms")
        except BenchError:
            continue
        ran += 1
    assert 100 < ran < 1_000
    assert bench.now == 1_000 + 10 * ran
