"""Power modules, one family a file. `stage.Stage` is what the DC core sees of them."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from evse.board import Part
    from evse.drivers.mcp2515 import Mcp2515
    from evse.drivers.modules.stage import Stage
    from evse.drivers.tca9555 import Tca9555

    OpenCan = Callable[[int, tuple[int, ...]], Mcp2515]  # bit rate, extended IDs to receive


def make_stage(spec: "Part", open_can: "OpenCan", expander: "Tca9555 | None") -> "Stage":
    """Loads only the driver that the board needs."""
    from evse.drivers.modules.analogue import Analogue

    return Analogue(spec, expander)
