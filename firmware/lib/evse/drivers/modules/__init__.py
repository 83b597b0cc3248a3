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
    part = spec["part"]
    if part == "analogue":
        from evse.drivers.modules.analogue import Analogue

        return Analogue(spec, expander)
    if part == "elcon":
        from evse.drivers.modules.elcon import Elcon

        return Elcon(spec, open_can)
    if part.startswith("r48"):
        from evse.drivers.modules.huawei import Huawei

        return Huawei(spec, open_can)
    if part.startswith("npb"):
        from evse.drivers.modules.meanwell import MeanWell

        return MeanWell(spec, open_can)
    from evse.drivers.modules.infypower import Infypower

    return Infypower(spec, open_can)
