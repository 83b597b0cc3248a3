"""What the tests of the pilot share. Values come from IEC TS 62763, not from the firmware."""

from itertools import pairwise
from typing import NamedTuple

from support import DIVIDER_BOARD, board_with, values


def parallel(*ohms):
    return 1 / sum(1 / each for each in ohms)


class Resistors(NamedTuple):
    r3: int
    r2_c: int
    r2_d: int

    @property
    def b(self):
        return f"pilot {self.r3}"

    @property
    def c(self):
        return f"pilot {parallel(self.r3, self.r2_c):.1f}"

    @property
    def d(self):
        return f"pilot {parallel(self.r3, self.r2_d):.1f}"


TABLE_9 = {
    "maximum": Resistors(4610, 1723, 448),
    "nominal": Resistors(2740, 1300, 270),
    "minimum": Resistors(1870, 909, 140),
}
NOMINAL = TABLE_9["nominal"]


def ventilated(directory, board="pico-ac"):
    return board_with(directory, board, ventilation={"pin": 18})


def strongest(directory, board):
    """The board at the most that its pilot allows, which is more than its meter is rated for."""
    return board_with(directory, board, rated_a=63 if board == DIVIDER_BOARD else 80, meter=None)


def offered(bench, resistor=NOMINAL.b):
    """From power-up until the PWM has begun."""
    bench.run("wait 2200ms", "cable 220", resistor, "wait 800ms")
    assert 8 <= bench.level("pilot") <= 97
    return bench


def closes(bench, *script):
    """Sequences 3.2 and 4: live within 3 s. It then stays so for a while."""
    bench.run(*script)
    bench.wait_for("ac_live", 1, within="3s")
    bench.run("wait 300ms")
    assert bench.level("ac_live") == 1
    return bench


def opens(bench, *script):
    """RA04-050: dead within 100 ms."""
    assert bench.level("ac_live") == 1
    bench.run(*script, "wait 100ms")
    assert bench.level("ac_live") == 0


def charging(bench, resistors=NOMINAL):
    return closes(offered(bench, resistors.b), resistors.c)


def times(bench, signal, value, since=0.0):
    return [event.t for event in bench.events(signal, since) if event.value == value]


def rests_ms(bench):
    """How long the coil was off between each two closings."""
    events = bench.events("ac_relay")[1:]
    return [later.t - off.t for off, later in pairwise(events) if off.value == 0]


def assert_undisturbed(bench, since):
    changes = {name: values(bench, name, since) for name in ("ac_relay", "pilot", "state", "fault")}
    assert not any(changes.values()), changes
    assert bench.level("ac_live") == 1
