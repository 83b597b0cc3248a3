"""What a power stage can deliver, from its modules' data sheets or from the board file."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from evse.board import Part

# Of one module: least mV, most mV, rated mA, rated W.
_DATA_SHEETS = {
    "r4850": (42_000, 58_000, 50_000, 3_000),
    "r4875": (42_000, 58_000, 75_000, 4_000),
    "npb-450-48": (42_000, 80_000, 6_800, 450),
    "npb-750-48": (42_000, 80_000, 11_300, 750),
    "npb-1200-48": (42_000, 80_000, 18_000, 1_200),
    "npb-1700-48": (42_000, 80_000, 25_000, 1_680),
    "reg1k0100": (150_000, 1_000_000, 100_000, 30_000),
}


def unit_ratings(spec: "Part") -> "tuple[int, int, int, int]":
    """Least mV, most mV, rated mA and rated W of one module."""
    return _DATA_SHEETS.get(spec["part"]) or (
        round(spec["least_v"] * 1_000),
        round(spec["most_v"] * 1_000),
        round(spec["rated_a"] * 1_000),
        round(spec["rated_w"]),
    )


def module_ratings(spec: "Part") -> "tuple[int, int, int, int]":
    """The same for all of the stage's modules in parallel."""
    least_mv, most_mv, rated_ma, rated_w = unit_ratings(spec)
    return least_mv, most_mv, rated_ma * spec["count"], rated_w * spec["count"]
