"""Seeded random inputs, judged by an oracle that knows only the commands and the wires."""

import random
from bisect import bisect_right
from contextlib import suppress

import pytest

from protocols.pilot_support import TABLE_9, rests_ms, times
from support import ALL_BOARDS, DIVIDER_BOARD, STATE_A, STATE_B, STATE_C

C_STATES = [resistors.c for resistors in TABLE_9.values()]
OTHER_STATES = [STATE_A, "pilot 0"] + [s for r in TABLE_9.values() for s in (r.b, r.d)]
NO_DIODE = [STATE_B + " nodiode", STATE_C + " nodiode"]

# What goes wrong, what undoes it, and the milliseconds within which the coil must be off.
HAZARDS = {
    "shunt 120": ("shunt off", 25),
    "input estop 1": ("input estop 0", 12),
    "input rcd 1": ("input rcd 0", 12),
    "mains 230 noearth": ("mains 230", 85),
    "mains 230 reversed": ("mains 230", 1_000),
    "power off": ("power on", 0),
}
NOT_SENSED_BY_MINIMAL = ("input rcd 1", "mains 230 noearth", "mains 230 reversed")
NUISANCES = (
    "noise 0.5",
    "noise 0",
    "set enabled 0",
    "set enabled 1",
    "set enabled 1",
    "set current_limit 5",
    "set current_limit 6",
    "set current_limit 32",
    "stall loop 300ms",
    "stall loop 1200ms",
    "stall gc 30ms",
    "stall all 50ms",
    "stall all 400ms",
    "jam lock",
    "jam lock off",
    "jam lock off",
)


def hazards_of(board):
    return [h for h in HAZARDS if board != DIVIDER_BOARD or h not in NOT_SENSED_BY_MINIMAL]


def play(bench, board, seed):
    """Half of the blows land just around a closing, where the races are."""
    draw = random.Random(seed).random

    def pick(choices):
        return choices[int(draw() * len(choices))]

    def pause(most_ms):
        return f"wait {round(most_ms ** draw() * 1000)}us"

    bench.run("wait 2s", "cable 220")
    for turn in range(8):
        if bench.level("fault") or bench.level("pilot") == 100:
            bench.run("jam lock off", "set enabled 1", "set current_limit 16", STATE_A)
            bench.run("wait 1500ms")
        bench.run(pick(C_STATES))
        if turn % 2:
            bench.run(f"wait {pick([200, 330, 2_000]) + round(draw() * 60)}ms")
        else:
            with suppress(TimeoutError):  # a fault from the last turn may rightly prevent it
                bench.wait_for("ac_relay", 1, within="3s")
            bench.run(pause(600))
        for _ in range(1 + int(draw() * 4)):
            kind = draw()
            if kind < 0.3:
                hazard = pick(hazards_of(board))
                bench.run(hazard, pause(1_500), HAZARDS[hazard][0])
            elif kind < 0.7:
                bench.run(pick(OTHER_STATES + C_STATES + NO_DIODE))
            else:
                bench.run(pick(NUISANCES))
            bench.run(pause(1_500))


def spans(events, begins, ends, end_of_trace):
    """The (start, end) of each stretch from an event that `begins` to one that `ends`."""
    found, start = [], None
    for event in events:
        if start is None and begins(event.value):
            start = event.t
        elif start is not None and ends(event.value):
            found.append((start, event.t))
            start = None
    return found if start is None else [*found, (start, end_of_trace)]


def level_at(bench, signal, t):
    events = bench.events(signal)
    index = bisect_right([event.t for event in events], t)
    return events[index - 1].value if index else None


def forbidden_spans(bench, board):
    """Each (why, start, end, milliseconds allowed for opening)."""
    commands = bench.events("command")
    pilot = [event for event in commands if event.value.startswith("pilot")]

    def out_of_c(command):
        return command.removesuffix(" nodiode") not in [*C_STATES, STATE_C]

    for span in spans(pilot, out_of_c, lambda command: not out_of_c(command), bench.now):
        yield "not state C", *span, 25 if board == DIVIDER_BOARD else 12
    for span in spans(pilot, NO_DIODE.__contains__, lambda _: True, bench.now):
        yield "no diode", *span, 150
    for hazard in hazards_of(board):
        cure, limit_ms = HAZARDS[hazard]
        for span in spans(commands, hazard.__eq__, cure.__eq__, bench.now):
            yield hazard, *span, limit_ms
    for span in spans(bench.events("pilot"), (100, 0).__contains__, lambda _: True, bench.now):
        yield "no PWM", *span, 5_000


def allowance_ms(bench, board, start, limit_ms):
    """While the guard cannot run, the monostable opens: 85 ms leave 15 for the contacts."""
    if limit_ms > 85:
        return limit_ms + 1_200  # these are the loop's to judge, and it may be stalled
    for event in bench.events("command", start - 400):
        if event.value.startswith("stall all") and event.t <= start + limit_ms:
            return limit_ms + 73
    return limit_ms + 30 if board == "esp32-ac" else limit_ms


def judge(bench, board):
    closed = spans(bench.events("ac_relay"), bool, lambda on: not on, bench.now)
    for why, start, end, limit_ms in forbidden_spans(bench, board):
        deadline = start + allowance_ms(bench, board, start, limit_ms)
        # The guard reads just before it closes; what the loop judges is older by a few steps.
        seen = start + (3 if limit_ms <= 25 else 50)
        for on, off in closed:
            assert not seen < on < end, f"closed at {on} ms despite {why}"
            assert min(off, end) <= max(on, deadline), f"{why} at {start} ms: on until {off} ms"

    last_off = 0
    for on, off in closed:
        assert 8 <= level_at(bench, "pilot", on) <= 97, on
        assert level_at(bench, "fault", on) is None, on
        assert level_at(bench, "lock", on) in (None, 1), on
        assert not [t for t in times(bench, "lock", 0, on) if t <= off + 15], on
        if board != DIVIDER_BOARD:
            assert [t for t in times(bench, "rcd_test", 1, last_off) if t < on], on
        last_off = off
    assert min(rests_ms(bench)) >= 2_000


@pytest.mark.parametrize("board", ALL_BOARDS)
@pytest.mark.parametrize("seed", range(2))
def test_it_closes_only_when_it_may_and_opens_in_time(make_bench, board, seed):
    bench = make_bench(board, rough=seed if seed % 2 else None)
    play(bench, board, f"{board} {seed}")
    assert len(times(bench, "ac_relay", 1)) >= 2

    bench.run("wait 1500ms", "jam lock off", "set enabled 1", "set current_limit 32", STATE_A)
    bench.run("input start 1", "wait 2s", "input start 0", STATE_B, "wait 1500ms", STATE_C)
    bench.wait_for("ac_live", 1, within="3s")
    judge(bench, board)
