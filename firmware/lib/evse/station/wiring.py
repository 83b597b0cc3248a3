"""Build a station from a checked board file. Each protocol's modules load only if it is used."""

from evse.board import highest_rating_ma
from evse.board.rules import lost_protections
from evse.board.schema import BOARD
from evse.safety.guard import Guard
from evse.station.bus import SensorBus
from evse.station.log import Log
from evse.station.outlet import Outlet
from evse.station.settings import Settings
from evse.station.station import Station

TYPE_CHECKING = False
if TYPE_CHECKING:
    from evse.board import Part


def build_station(board: "Part", guard: Guard) -> Station:
    bus = SensorBus(board)
    settings = Settings(highest_rating_ma(board))
    outlets = [_outlet(spec, board, bus, settings) for spec in board["outlets"]]
    guard.interlocks.extend(outlet.parts.interlock for outlet in outlets)

    log = Log()
    log.add(f"microevse on {board['name']}; type help")
    lost = lost_protections(board, BOARD)
    for sentence in lost:
        log.add("warning: " + sentence)
    return Station(outlets, bus, settings, lost, log)


def _outlet(spec: "Part", board: "Part", bus: SensorBus, settings: Settings) -> Outlet:
    if spec["protocol"] == "lev":
        from evse.station.lev_outlet import LevOutlet

        assert bus.spi  # the board file was checked
        return LevOutlet(spec, board["permit"], bus, bus.spi, settings)
    from evse.station.pwm_outlet import PwmOutlet

    return PwmOutlet(spec, bus, settings)
