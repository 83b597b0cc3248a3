import random

import pytest

from support import STATE_B, need_micropython, plug_in, start_charge, values


@pytest.fixture(params=["cpython", "micropython"])
def bench(request, make_bench):
    if request.param == "micropython":
        need_micropython()
    bench = make_bench(runtime=request.param)
    bench.run("wait 1s")
    return bench


def type_bytes(bench, data):
    bench._charger.type(data)


def answer(bench, data):
    """The lines after the echo."""
    since = bench.now
    type_bytes(bench, data)
    bench.run("wait 120ms")
    return values(bench, "console", since)[1:]


def test_lines_are_taken_as_terminals_send_them(bench):
    for typed, amperes in (
        (b"set current_limit 10\n", 10),
        (b"SET Current_Limit=11A\r\n", 11),
        (b"\x08 set\tcurrent_limit 33\x7f\x0812 \r", 12),
        (b"set current_limit 13".ljust(120) + b"\r", 13),
    ):
        assert answer(bench, typed) == [f"current_limit = {amperes} A"]


def test_a_bad_line_says_why_and_changes_nothing(bench):
    for typed, cause in (
        (b"set current_limit 33\r", "from 0 to 32 A, not '33'"),
        (b"set current_limit 1\xff6\r", "not '1?6'"),
        (b"set current_limit 1\x006\r", "not '1?6'"),
        (b"set current_limit 1\x1b[A\r", "not '1?[A'"),
        (b"set current_limit 1".ljust(120) + b"6\r", "120 characters at most"),
        (b"set current_limit\r", "cannot do 'set current_limit'"),
        (b"get colour\r", "no setting 'colour'"),
    ):
        line = answer(bench, typed)[0]
        assert line.startswith("error: ")
        assert cause in line
    assert answer(bench, b"get current_limit\r") == ["current_limit = 32 A"]


def test_a_flood_neither_disturbs_the_charge_nor_jams_the_console(make_bench):
    bench = start_charge(make_bench(rough=1))
    noise = random.Random(1).randbytes(8_000).replace(b"\x03", b"")
    type_bytes(bench, noise + b"\rstatus" * 200 + b"\r")
    bench.run("wait 6s")
    assert (values(bench, "ac_live"), values(bench, "fault")) == ([0, 1], [])
    assert answer(bench, b"get enabled\r") == ["enabled = 1"]
    type_bytes(bench, noise[:500] + b"\x03")
    bench.wait_for("ac_relay", 0, within="200ms")


def test_pasted_lines_are_all_obeyed(make_bench):
    bench = make_bench()
    bench.run("wait 1s")
    type_bytes(bench, b"set wake 0\r\nset stop_wait 6\r\nset current_limit 9\r\n")
    assert plug_in(bench).level("pilot") == 15
    assert {"wake = 0", "stop_wait = 6 s"} <= set(values(bench, "console"))


def test_a_half_typed_line_hides_no_fault_and_can_be_finished(make_bench):
    bench = make_bench()
    bench.run("wait 1s")
    type_bytes(bench, b"get ena")
    bench.run("wait 100ms", STATE_B, "input rcd 1", "wait 300ms")
    assert any(line.startswith("fault residual_current") for line in values(bench, "console"))
    assert answer(bench, b"bled\r") == ["enabled = 1"]
