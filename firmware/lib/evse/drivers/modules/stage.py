"""A power stage as the DC core sees it, whatever its modules."""

from evse.board.ratings import module_ratings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from evse.board import Part

SILENT = "silent"
FAULT = "fault"
DEFAULT = "default"  # a module follows settings that are not ours


class Stage:
    start_ms = 0  # the longest that it may take from `on` to output
    needs_battery = False  # it gives nothing until it sees one, so it cannot precharge

    def __init__(self, spec: "Part") -> None:
        # What is available is that of the modules that can be counted on.
        self.least_mv, self.most_mv, self.available_ma, self.available_w = module_ratings(spec)
        self.least_ma = 0
        self.failure: str | None = None  # the charge must stop; it clears once the stage is off

    def step(self, on: bool, voltage_mv: int, current_ma: int, elapsed_ms: int) -> None:
        """`on` mirrors the modules' hardware enable. The current is the total."""
        raise NotImplementedError
