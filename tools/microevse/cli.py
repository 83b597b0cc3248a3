"""The `evse` command."""

import argparse
import os
import sys
from collections.abc import Sequence
from pathlib import Path

from microevse.bench.charger import RUNTIMES
from microevse.boardfile import board_names
from microevse.errors import BenchError
from microevse.lev import vehicle_command
from microevse.lev.dbc import write_dbc
from microevse.sim import simulate

BAD_CALL = 2
INTERRUPTED = 130
READER_GONE = 141

_COMMANDS = {"sim": simulate, "vehicle": vehicle_command.play_vehicle, "dbc": write_dbc}


def main(argv: Sequence[str] | None = None) -> int:
    arguments = _parser().parse_args(argv)
    try:
        return _COMMANDS[arguments.command](arguments)
    except BenchError as error:
        print(f"evse {arguments.command}: {error}", file=sys.stderr)
        return BAD_CALL
    except KeyboardInterrupt:
        return INTERRUPTED
    except OSError as error:
        # Python flushes once more as it exits, which would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if isinstance(error, BrokenPipeError):
            return READER_GONE
        print(f"evse {arguments.command}: {error}", file=sys.stderr)
        return BAD_CALL


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="evse", description="Tools for the microevse firmware.")
    commands = parser.add_subparsers(dest="command", required=True)
    sim = commands.add_parser(
        "sim",
        allow_abbrev=False,
        help="run the firmware on a simulated board",
        description="Run the firmware on a simulated board, with a vehicle at its plug.",
    )
    add = sim.add_argument
    add("--board", required=True, help=f"a board file, or one of: {', '.join(board_names())}")
    add("--script", metavar="FILE", help="what the vehicle does; - reads standard input")
    add("--json", action="store_true", help="print the trace as JSON lines")
    add("--probes", action="store_true", help="print the inner signals too")
    add("--plot", type=Path, metavar="FILE", help="draw the run as .png, .svg or .pdf")
    add("--runtime", choices=list(RUNTIMES), default="cpython", help="what runs the firmware")
    add("--set", action="append", default=[], metavar="KEY=VALUE", help="store a setting first")
    add("--flash", type=Path, metavar="DIR", help="keep the board's storage there between runs")
    add("--rough", type=int, metavar="SEED", help="add collections, jitter, ADC error and bounce")
    add("--serve", type=int, metavar="PORT", help="needs a board with a web page; none has one")
    add("--can", metavar="INTERFACE:CHANNEL", help="join that python-can bus, in real time")
    vehicle = commands.add_parser(
        "vehicle",
        allow_abbrev=False,
        help="play a scooter against a real IS 17017-31 charger",
        description="Play a scooter on a CAN adapter. A real charger will energise its output.",
    )
    vehicle_command.add_arguments(vehicle)
    dbc = commands.add_parser("dbc", help="write the frames of IS 17017-31 as a DBC file")
    dbc.add_argument("file", nargs="?", metavar="FILE", help="default: standard output")
    return parser
