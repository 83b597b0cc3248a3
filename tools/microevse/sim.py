"""`evse sim`."""

import argparse
import io
import sys
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path

from microevse.bench import vehicle
from microevse.bench.bench import Bench
from microevse.bench.script import MAX_LINE, Command, parse_numbered, parse_script
from microevse.bench.trace import Event
from microevse.errors import BenchError
from microevse.lev.bridge import join_bus
from microevse.report.lev_timeline import LevTimeline
from microevse.report.lines import json_line, timeline_line
from microevse.report.plot import check_plot_path, save_plot
from microevse.textfile import read_lines, read_text

MAX_SCRIPT_BYTES = 4_000_000
FIRMWARE_CRASHED = 1


def simulate(arguments: argparse.Namespace) -> int:
    if arguments.serve is not None:
        raise BenchError("--serve: this firmware has no web page to serve")
    if sys.stdout is None:
        raise BenchError("standard output is closed")
    if arguments.plot:
        check_plot_path(arguments.plot)
    commands = None if arguments.script is None else _commands(arguments.script)
    render: Callable[[Event, bool], str | None]
    render = json_line if arguments.json else timeline_line
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="replace")

    def show(event: Event) -> None:
        line = render(event, arguments.probes)
        if line:
            print(line)
        if event.signal == "sync":
            sys.stdout.flush()

    with Bench(
        arguments.board,
        runtime=arguments.runtime,
        settings=dict(map(_setting, arguments.set)),
        flash=arguments.flash,
        rough=arguments.rough,
    ) as bench:
        live = arguments.can is not None
        if bench._spec["outlets"][0]["protocol"] == "lev" and not arguments.json:
            render = LevTimeline(scripted=commands is not None and not live).lines
        if live:
            join_bus(bench, arguments.can, commands, show, keep_trace=bool(arguments.plot))
        else:
            bench._listen(show)
            sys.stdout.flush()
            if commands is None:
                vehicle.charge(bench)
            for command in commands or ():
                bench._execute(command)
    sys.stdout.flush()
    if arguments.plot:
        save_plot(bench.events(), bench.now, bench._spec["name"], arguments.plot)
    if bench.crashes:
        print(f"evse sim: the firmware raised an exception:\n{bench.crashes[0]}", file=sys.stderr)
        return FIRMWARE_CRASHED
    return 0


def _setting(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise BenchError(f"--set {text[:40]!r}: write it as KEY=VALUE")
    return name.strip(), value


def _commands(script: str) -> Iterable[Command]:
    """A file is checked whole before anything runs; standard input is read as it comes."""
    if script == "-":
        if sys.stdin is None:
            raise BenchError("--script -: standard input is closed")
        return _commands_from_stdin()
    return parse_script(read_text(Path(script), MAX_SCRIPT_BYTES), script)


def _commands_from_stdin() -> Iterator[Command]:
    for number, line in enumerate(read_lines(sys.stdin.fileno(), MAX_LINE), 1):
        command = parse_numbered(line, number, "standard input")
        if command:
            yield command
