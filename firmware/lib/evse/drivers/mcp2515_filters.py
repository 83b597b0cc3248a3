"""What the MCP2515's two masks and six filters are set to."""

from micropython import const

from evse.drivers.mcp2515_registers import WRITE, put_id

FILTERS = const(6)


def cover(ids: "tuple[int, ...]", width: int) -> "tuple[int, int, int]":
    """The tightest mask and two filters that pass all of `ids`. With no IDs, all pass."""
    if not ids:
        return 0, 0, 0
    # A bit splits the IDs into those that agree with the first and those that do not. Two filters
    # can compare the bits that split nothing, and those that all make the same split.
    splits: dict[tuple[int, ...], int] = {}
    for bit in range(width):
        others = tuple(can_id for can_id in ids if (can_id ^ ids[0]) >> bit & 1)
        splits[others] = splits.get(others, 0) | 1 << bit
    common = splits.pop((), 0)
    if not splits:
        return common, ids[0], ids[0]
    others = max(splits, key=lambda split: (bin(splits[split]).count("1"), splits[split]))
    return common | splits[others], ids[0], others[0]


class Filters:
    """`writes` are the three SPI instructions that set them, in configuration mode."""

    def __init__(self, ids: "tuple[int, ...]", extended: bool) -> None:
        width = 29 if extended else 11
        self._exact = (1 << width) - 1
        for can_id in ids:
            if not 0 <= can_id <= self._exact:
                raise ValueError(f"{can_id:#x} is not a CAN ID of {width} bits")
        self._extended = extended
        self._mask, self._first, self._second = cover(ids, width)
        self.writes = (bytearray(14), bytearray(14), bytearray(10))
        for write, address in zip(self.writes, (0x00, 0x10, 0x20)):
            write[0], write[1] = WRITE, address

    def widen(self) -> None:
        """Everything enters through RXB0's two filters and rolls over, which keeps the order."""
        self._set_masks(self._mask)
        for index in range(FILTERS):
            self._set_filter(index, self._second if index & 1 else self._first)

    def narrow(self, ids: "list[int]", count: int) -> None:
        """Pass the first `count` of `ids`, and no other."""
        self._set_masks(self._exact)
        for index in range(FILTERS):
            self._set_filter(index, ids[index if index < count else 0])

    def _set_masks(self, mask: int) -> None:
        for at in (2, 6):
            put_id(self.writes[2], at, mask, self._extended)

    def _set_filter(self, index: int, can_id: int) -> None:
        put_id(self.writes[index // 3], 2 + index % 3 * 4, can_id, self._extended)
