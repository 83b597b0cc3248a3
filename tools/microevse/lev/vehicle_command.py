"""`evse vehicle`."""

import argparse
import re
import sys
from collections import Counter

from microevse.bench.circuits.can_wire import Frame
from microevse.errors import BenchError
from microevse.lev.adapter import Adapter
from microevse.lev.annex_dd import CLAUSES, rehearse
from microevse.lev.link import Link
from microevse.lev.rehearsal import Rehearsal, Step
from microevse.lev.rig import Rig
from microevse.lev.scooter import IDENTIFIER_BYTES, Phase, Profile
from microevse.report.lines import format_line
from microevse.report.story import Story

FAILED = 1
_WARNING = (
    "WARNING: this makes a real charger energise its output, with up to 120 V DC or the mains. "
    "It measures nothing and protects nothing: attach a test load, never a battery."
)
_VERDICTS = {True: "pass", False: "FAIL", None: "not judged"}
_HEADROOM_MV = 2_000


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add, usual = parser.add_argument, Profile()
    add("--can", required=True, metavar="INTERFACE:CHANNEL", help="the python-can bus")
    add("--mode", choices=("dc", "ac"), default="dc")
    add(
        "--test",
        action="append",
        default=[],
        metavar="CLAUSE",
        help="rehearse it in place of a plain charge; 'auto' is all that need no operator. "
        + "; ".join(f"{name}: {clause.title}" for name, clause in CLAUSES.items()),
    )
    for option, unit, default, meaning in (
        ("--battery", "VOLTS", usual.battery_mv, "the DC load's voltage"),
        ("--target", "VOLTS", usual.target_mv, "the DC target"),
        ("--limit", "VOLTS", usual.limit_mv, "the DC limit"),
        ("--current", "AMPS", usual.current_ma, "the most to ask for"),
        ("--seconds", "SECONDS", 30_000, "the length of a plain charge"),
    ):
        text = f"{meaning} (default {default // 1_000})"
        add(option, type=float, default=default / 1_000, metavar=unit, help=text)
    add("--identifier", default=usual.identifier, metavar="TEXT", help="the vehicle identifier")


def play_vehicle(arguments: argparse.Namespace) -> int:
    clauses = _clauses(arguments.test, arguments.mode)
    profile = _profile(arguments)
    with Adapter(arguments.can, _warn) as adapter:
        _warn(_WARNING)
        return play(Rig(adapter, profile), clauses)


def play(rig: Rig, clauses: list[str]) -> int:
    """However it ends, the charger gets a normal stop for as long as the bus works."""
    terminal = _Terminal(rig.link)
    rig.on_switch = terminal.switch
    terminal.say("operator", "Connect the load and plug in, with 887 ohms on the pilot.")
    try:
        return _rehearse(rig, clauses, terminal) if clauses else _charge(rig, terminal)
    except KeyboardInterrupt:
        _warn("stopping the charge; Ctrl-C again to leave it to the charger's time-out")
        rig.finish()
        raise
    except OSError:  # the reader of standard output has gone
        rig.on_frame, rig.on_switch = lambda _t, _frame: None, lambda _joined: None
        rig.finish()
        raise


def _charge(rig: Rig, terminal: "_Terminal") -> int:
    rig.on_frame = terminal.frame
    rig.run_to(Phase.CHARGING)
    charged = rig.scooter.phase is Phase.CHARGING
    rig.run_to(Phase.DONE)
    if rig.scooter.problem or not charged:
        _warn(rig.scooter.problem or "the charge did not begin")
        return FAILED
    terminal.say("result", "the charge ended normally")
    return 0


def _rehearse(rig: Rig, clauses: list[str], terminal: "_Terminal") -> int:
    lab = Rehearsal(rig, terminal)
    counts: Counter[bool | None] = Counter()
    for clause in clauses:
        for passed, what, measured in rehearse(lab, clause):
            counts[passed] += 1
            terminal.say(clause, f"{_VERDICTS[passed]}  {what}: {measured}")
        if not rig.scooter.answered:
            break
    summary = f"{counts[True]} passed, {counts[False]} failed, {counts[None]} not judged"
    terminal.say("result", f"{summary}, by the charger's own frames")
    return FAILED if counts[False] else 0


class _Terminal:
    def __init__(self, link: Link) -> None:
        self._link = link
        self._story = Story(metered=False)

    def say(self, source: str, text: str) -> None:
        print(format_line(self._link.now, source, text), flush=True)

    def frame(self, t: float, frame: Frame) -> None:
        for told in self._story.tick(t) + self._story.frame(t, frame):
            print(format_line(*told), flush=True)

    def switch(self, joined: bool) -> None:
        self.say("operator", f"{'Close' if joined else 'Open'} S0, if the load has a source.")

    def prompt(self, step: Step) -> None:
        self.say("operator", step.text)

    def prepare(self, step: Step) -> None:
        self.say("operator", f"{step.text} Then press Enter.")
        if not sys.stdin or not sys.stdin.readline():
            raise BenchError("this test needs an operator, and standard input has ended")


def _warn(text: str) -> None:
    print(f"evse vehicle: {text}", file=sys.stderr, flush=True)


def _clauses(names: list[str], mode: str) -> list[str]:
    possible = [name for name, clause in CLAUSES.items() if mode in clause.modes]
    chosen = []
    for name in map(str.upper, names):
        if name == "AUTO":
            chosen += [name for name in possible if mode not in CLAUSES[name].by_hand]
            continue
        within = [clause for clause in possible if f"{clause}.".startswith(f"{name}.")]
        if not within:
            raise BenchError(
                f"--test {name[:20]!r}: on {mode.upper()} there are: auto, {', '.join(possible)}"
            )
        chosen += within
    return list(dict.fromkeys(chosen))


def _profile(arguments: argparse.Namespace) -> Profile:
    """The bounds are those of table FF.2 and annex BB."""

    def milli(name: str, least: float, most: float) -> int:
        value: float = getattr(arguments, name)
        if not least <= value <= most:
            raise BenchError(f"--{name} {value:g}: it must be from {least:g} to {most:g}")
        return round(value * 10) * 100

    dc = arguments.mode == "dc"
    if not re.fullmatch(rf"[!-~]{{1,{IDENTIFIER_BYTES}}}", arguments.identifier):
        raise BenchError(f"--identifier: 1 to {IDENTIFIER_BYTES} ASCII characters, with no space")
    charge_ms = milli("seconds", 0.1, 86_400)
    profile = Profile(
        dc=dc,
        battery_mv=milli("battery", 20, 120),
        target_mv=milli("target", 20, 120),
        limit_mv=milli("limit", 20, 120),
        current_ma=milli("current", 2, 100 if dc else 32),
        charge_ms=None if arguments.test else charge_ms,
        identifier=arguments.identifier,
    )
    if profile.target_mv > profile.limit_mv:
        raise BenchError(f"--target {arguments.target:g} is above --limit {arguments.limit:g}")
    if profile.battery_mv + _HEADROOM_MV > profile.target_mv:
        raise BenchError(f"--battery must be at least 2 V under --target {arguments.target:g}")
    return profile
