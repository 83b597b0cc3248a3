"""Power modules, one family a file."""

from collections.abc import Callable

from microevse.bench.circuits.can_wire import CanWire
from microevse.bench.circuits.modules.analogue import analogue_supplies
from microevse.bench.circuits.modules.converter import Module, Stage
from microevse.bench.circuits.modules.elcon import Elcon
from microevse.bench.circuits.modules.huawei import Huawei
from microevse.bench.circuits.modules.infypower import Infypower
from microevse.bench.circuits.modules.meanwell import MeanWell
from microevse.bench.wires import Wires
from microevse.boardfile import Part

__all__ = ["Stage", "bitrate_of", "make_stage"]

_FAMILIES: dict[str, Callable[[Wires, Part, CanWire, int], Module]] = {
    "r48": Huawei,
    "npb": MeanWell,
    "elc": Elcon,
    "reg": Infypower,
}


def bitrate_of(spec: Part) -> int:
    """Of the modules' own CAN bus."""
    if spec["part"] == "elcon":
        return int(spec["kbit"]) * 1_000
    return 250_000 if spec["part"].startswith("npb") else 125_000


def make_stage(wires: Wires, spec: Part, wire: CanWire | None) -> Stage:
    if wire is None:
        return Stage(analogue_supplies(wires, spec))
    family = _FAMILIES[spec["part"][:3]]
    return Stage([family(wires, spec, wire, number + 1) for number in range(spec["count"])])
