"""Exit 0: every limit was met. Exit 1: one was missed. Exit 2: a measurement could not be made."""

import argparse
import shutil
import sys
from pathlib import Path

from benchmarks import emulated, image, simulated
from benchmarks.report import Report
from microevse.errors import BenchError

PARTS = {
    "speed": simulated.speed,
    "micropython": simulated.micropython,
    "ac-reaction": simulated.ac_reaction,
    "dc-reaction": simulated.dc_reaction,
    "frames": simulated.frames,
}


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks", description=__doc__)
    parser.add_argument("--uf2", type=Path, help="MicroPython's RPI_PICO build, for the emulator")
    parser.add_argument("--only", choices=[*PARTS, "emulator"], help="run this part alone")
    parser.add_argument("--board", choices=emulated.boards(), help="emulate this board alone")
    arguments = parser.parse_args()
    if arguments.only == "emulator" and not arguments.uf2:
        parser.error("the emulator needs --uf2")
    report = Report()
    try:
        micropython = image.read_uf2(arguments.uf2.expanduser()) if arguments.uf2 else None
        if micropython and not shutil.which("node"):
            raise BenchError("the emulator needs Node.js: cannot find node")
        for name, measure in PARTS.items():
            if arguments.only in (None, name):
                measure(report)
        if micropython and arguments.only in (None, "emulator"):
            emulated.measure(
                report, micropython, [arguments.board] if arguments.board else emulated.boards()
            )
    except (BenchError, TimeoutError) as error:
        print(f"benchmark: {error}", file=sys.stderr)
        return 2
    for name in report.missed:
        print(f"missed: {name}", file=sys.stderr)
    return 1 if report.missed else 0


sys.exit(main())
