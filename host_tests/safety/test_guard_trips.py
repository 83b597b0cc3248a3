"""How the guard keeps time and holds a trip. The loop is blocked, so that it cannot help."""

import pytest

from safety.guard_rig import GUARD, charging, firmware_running, printed
from support import DIVIDER_BOARD, STATE_B, STATE_C, firmware_with, values

BOTH_PORTS = ("pico-ac", "esp32-ac")


@pytest.mark.parametrize("tick_ms", [1, 2, 5])
def test_times_do_not_depend_on_how_often_it_is_called(make_bench, tmp_path, tick_ms):
    firmware = firmware_with(tmp_path, GUARD, "_TICK_MS = const(2)", f"_TICK_MS = {tick_ms}")
    bench = charging(make_bench(firmware=firmware))
    bench.run("stall loop 100ms", "mains 230 noearth")
    # The detector holds for 5 ms, and a missing earth takes 30 ms to confirm.
    assert 35 <= bench.wait_for("coil_pin", 0, within="100ms") <= 35.1 + 2 * tick_ms

    bench = charging(make_bench(firmware=firmware))
    bench.run("stall loop 1500ms")
    # The loop's last step was up to 10 ms before the stall.
    assert 985 <= bench.wait_for("coil_pin", 0, within="1500ms") <= 1_000.1 + 2 * tick_ms


@pytest.mark.parametrize("board", BOTH_PORTS)
def test_ticks_replayed_after_a_stall_do_not_confirm_a_glitch(make_bench, board):
    bench = charging(make_bench(board))
    bench.run("stall all 30ms", "wait 28500us", STATE_B, "wait 4ms", STATE_C, "wait 100ms")
    assert values(bench, "ac_relay") == [0, 1]


@pytest.mark.parametrize("board", BOTH_PORTS)
def test_the_time_of_missed_ticks_counts(make_bench, board):
    bench = charging(make_bench(board))
    bench.run("stall loop 100ms", "mains 230 noearth", "wait 8ms", "stall all 35ms")
    assert 34.5 <= bench.wait_for("coil_pin", 0, within="100ms") <= 35.5


def test_a_source_that_is_mostly_outside_trips(make_bench):
    bench = charging(make_bench())
    # Each gap is shorter than the 30 ms that a missing earth takes to confirm.
    gap = ("mains 230 noearth", "wait 25ms", "mains 230", "wait 2ms")
    bench.run("stall loop 300ms", *gap)
    assert values(bench, "ac_relay") == [0, 1]
    bench.run(*gap * 3)
    assert values(bench, "ac_relay") == [0, 1, 0]


@pytest.mark.parametrize(
    ("board", "cause", "gone", "faults"),
    [
        *((board, STATE_B, STATE_C, []) for board in (*BOTH_PORTS, DIVIDER_BOARD)),
        *((board, "input rcd 1", "input rcd 0", ["residual_current"]) for board in BOTH_PORTS),
        *((board, "stall all 48ms", "", ["guard_late"]) for board in BOTH_PORTS),
        ("pico-ac", "input estop 1", "input estop 0", ["emergency_stop"]),
        ("pico-ac", "mains 230 noearth", "mains 230", ["no_earth"]),
    ],
)
def test_it_stays_tripped_until_the_loop_has_seen_why(make_bench, board, cause, gone, faults):
    bench = charging(make_bench(board))
    bench.run("stall loop 400ms", cause, "wait 50ms", gone, "wait 340ms")
    assert values(bench, "coil_pin") == [0, 1, 0]
    assert values(bench, "fault") == []
    bench.run("wait 500ms")
    assert values(bench, "coil_pin") == [0, 1, 0]
    assert values(bench, "fault") == faults


def test_a_silent_loop_does_not_leave_the_motor_of_the_lock_running(make_bench):
    bench = make_bench("pico-ac-socket")
    bench.wait_for("lock_motor", -1, within="3s")
    bench.run("stall loop 3s")
    assert bench.wait_for("lock_motor", 0, within="3s") <= 1_020


def test_one_acknowledged_trip_does_not_release_another(make_bench, tmp_path):
    program = """
        from evse.safety.guard import Interlock, Watch

        interlock = Interlock()
        coil = interlock.add_output(7)
        first, second = interlock.watches = [Watch(lambda: 0, 1_000), Watch(lambda: 0, 1_000)]
        guard.interlocks = [interlock]
        guard.start()  # both trip: their windows are empty
        for watch in (first, second):
            watch.arm(0, 0)
        for watch in (first, second):
            sleep_ms(10)
            interlock.acknowledge(watch)
            interlock.requested = coil
            sleep_ms(10)
            print(interlock.closed)
    """
    bench = make_bench("pico-ac", firmware=firmware_running(tmp_path, program))
    bench.run("wait 1s")
    assert printed(bench) == ["0", "1"]
