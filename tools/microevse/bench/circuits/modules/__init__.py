"""Power modules, one family a file."""

from microevse.bench.circuits.can_wire import CanWire
from microevse.bench.circuits.modules.analogue import analogue_supplies
from microevse.bench.circuits.modules.converter import Stage
from microevse.bench.wires import Wires
from microevse.boardfile import Part

__all__ = ["Stage", "bitrate_of", "make_stage"]


def bitrate_of(spec: Part) -> int:
    """Of the modules' own CAN bus."""
    if spec["part"] == "elcon":
        return int(spec["kbit"]) * 1_000
    return 250_000 if spec["part"].startswith("npb") else 125_000


def make_stage(wires: Wires, spec: Part, wire: CanWire | None) -> Stage:
    return Stage(analogue_supplies(wires, spec))
