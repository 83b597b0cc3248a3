"""Build a station from a checked board file."""

from evse.board.schema import lost_protections
from evse.safety.guard import Guard
from evse.station.bus import SensorBus
from evse.station.log import Log
from evse.station.outlet import AcOutlet
from evse.station.parts import AcParts
from evse.station.settings import Settings
from evse.station.station import Station

TYPE_CHECKING = False
if TYPE_CHECKING:
    from evse.board import Part


def build_station(board: "Part", guard: Guard) -> Station:
    bus = SensorBus(board)
    settings = Settings(max(spec["rated_a"] for spec in board["outlets"]) * 1_000)
    outlets = []
    for spec in board["outlets"]:
        parts = AcParts(spec, bus)
        outlets.append(AcOutlet(parts, spec["rated_a"] * 1_000, settings))
        guard.interlocks.append(parts.interlock)

    log = Log()
    log.add(f"microevse on {board['name']}; type help")
    lost = lost_protections(board)
    for sentence in lost:
        log.add("warning: " + sentence)
    return Station(outlets, bus, settings, lost, log)
