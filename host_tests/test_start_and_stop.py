"""Outputs are safe at power-up, after an exception and on Ctrl-C."""

import json

import pytest

from support import (
    ALL_BOARDS,
    DIVIDER_BOARD,
    STATE_B,
    STATE_C,
    board_document,
    firmware_with,
    need_micropython,
    start_charge,
    values,
)

SOCKET = "pico-ac-socket"


@pytest.fixture(params=["cpython", "micropython"])
def runtime(request):
    if request.param == "micropython":
        need_micropython()
    return request.param


def assert_safe(bench):
    assert [bench.level(name) for name in ("coil_pin", "ac_relay", "ac_live", "pilot")] == [0] * 4
    assert not bench.level("lock_motor")
    assert not bench.level("rcd_test")


def take_crash(bench):
    crashes = "".join(bench.crashes)
    bench.crashes.clear()
    return crashes


@pytest.mark.parametrize("board", ALL_BOARDS)
def test_nothing_closes_at_power_up(make_bench, board):
    for seed in (None, 1, 2, 3):
        bench = make_bench(board, rough=seed)
        bench.run("cable 220", STATE_C, "wait 200ms")
        assert_safe(bench)
        bench.wait_for("pilot", 53.3, within="3s")
        assert values(bench, "ac_relay") == values(bench, "permit") == [0]


# A file, and a statement in it that runs all the time.
DEFECTS = {
    "step": ("lib/evse/station/station.py", "self._bus.poll(elapsed_ms)"),
    "driver": ("lib/evse/drivers/tca9555.py", "self.levels = self._ports[0] | self._ports[1] << 8"),
    "console": ("lib/evse/services/console.py", "self._flush()"),
    "guard": ("lib/evse/safety/guard.py", "self.ticked = True"),
}


def firmware_failing_in(directory, place):
    """There, it divides by zero from 4 s after each start. The bench's ticks start at -10 s."""
    file, line = DEFECTS[place]
    tree = firmware_with(directory, file, line, f"1 // (ticks_ms() < 2**30 - 6_000); {line}")
    (tree / file).write_text("from time import ticks_ms\n" + (tree / file).read_text())
    return tree


@pytest.mark.parametrize("place", DEFECTS)
def test_an_exception_turns_the_power_off_and_the_watchdog_restarts(make_bench, tmp_path, place):
    bench = start_charge(make_bench(firmware=firmware_failing_in(tmp_path, place)))
    bench.run(f"wait {4_000 - bench.now:.3f}ms")
    bench.wait_for("coil_pin", 0, within="15ms")
    bench.run("wait 100ms")
    assert_safe(bench)
    bench.wait_for("reset", "watchdog", within="5s")
    bench.wait_for("ac_live", 1, within="3s")
    assert "ZeroDivisionError" in take_crash(bench)


@pytest.mark.parametrize("place", ["step", "guard"])
def test_an_exception_stops_the_lock_s_motor(make_bench, tmp_path, place, runtime):
    bench = make_bench(SOCKET, firmware=firmware_failing_in(tmp_path, place), runtime=runtime)
    bench.run("wait 3800ms", "cable 220", STATE_B, "wait 190ms")
    assert bench.level("lock_motor") == 1
    bench.run("wait 100ms")
    assert_safe(bench)
    bench.run("wait 300ms")  # the settings are saved before the traceback
    assert "ZeroDivisionError" in take_crash(bench)


def test_an_exception_while_wiring_leaves_the_outputs_off(make_bench, tmp_path):
    tree = firmware_with(tmp_path, "lib/evse/station/wiring.py", "log = Log()", "log = 1 // 0")
    bench = make_bench(firmware=tree, rough=1)
    bench.run(STATE_C, "wait 3s")
    assert_safe(bench)
    assert "ZeroDivisionError" in take_crash(bench)


@pytest.mark.parametrize("board", ["esp32-ac", DIVIDER_BOARD])
def test_ctrl_c_turns_the_power_off_and_no_reset_follows(make_bench, board, runtime):
    bench = start_charge(make_bench(board, runtime=runtime))
    bench.run("console ^C")
    bench.wait_for("ac_relay", 0, within="15ms")
    bench.run("wait 1min")
    assert_safe(bench)
    assert values(bench, "reset") == []
    assert bench.level("console").startswith("Stopped: power is off.")


def test_ctrl_c_at_any_moment_of_the_start_is_safe(make_bench):
    # In boot.py, in the imports, with the lock's motor running, and in the RCD's test.
    for moment_ms in (50, 300, 601, 900, 2_800):
        bench = make_bench(SOCKET)
        bench.run("cable 220", STATE_C, f"wait {moment_ms}ms", "console ^C", "wait 10s")
        assert not any(bench.level(name) for name in ("pilot", "lock_motor", "rcd_test"))
        assert (values(bench, "ac_relay"), values(bench, "reset")) == ([0], [])


def changed(**outlet_keys):
    document = board_document("pico-ac")
    document["outlets"][0].update(outlet_keys)
    return json.dumps(document).encode()


def test_a_wrong_board_file_is_refused_by_name_and_drives_no_pin(make_bench, runtime):
    pilot = board_document("pico-ac")["outlets"][0]["pilot"]
    for data, cause in (
        (changed(contacter={"pin": 7}), "unknown key 'contacter'"),
        (changed(contactor={"pin": 8}), "pin 8 is used twice"),
        (changed(pilot={**pilot, "adc_pin": 15}), "pin 15 is not an ADC pin"),
        (changed()[:-1], "JSON"),
        (b"\xff" * 64, "UTF-8"),
    ):
        bench = make_bench(runtime=runtime, rough=1, files={"board.json": data})
        bench.run(STATE_C, "wait 10s")
        (line,) = values(bench, "console")
        assert line.startswith("board.json is refused, outputs stay off: ")
        assert cause in line
        assert [values(bench, name) for name in ("ac_relay", "pilot", "reset")] == [[0], [None], []]


def test_the_file_of_another_chip_drives_no_pin(make_bench, runtime):
    """A Pico's outputs 6, 7 and 9 are an ESP32's flash. Pin 27 shows here: it is the pilot."""
    for_a_pico = changed(contactor={"pin": 27})
    bench = make_bench("esp32-ac", runtime=runtime, files={"board.json": for_a_pico})
    bench.run("wait 1s")
    assert "the file is for rp2040" in bench.level("console")
    assert values(bench, "pilot") == [None]


def test_a_second_ctrl_c_does_not_lose_a_limit(make_bench):
    bench = start_charge(make_bench("pico-ac"))
    bench.run("set current_limit 12", "wait 200ms", "console ^C", "wait 80ms", "console ^C")
    bench.run("wait 1s", "power off", "wait 100ms", "power on", "wait 2s")
    assert bench.level("pilot") == 20
