"""Read and check `board.json`. The bench uses the same code on the PC."""

import json

from evse.board.checks import check_board
from evse.board.rules import BoardError, conform
from evse.board.schema import BOARD

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    Part = dict[str, Any]

__all__ = ["MAX_BYTES", "BoardError", "highest_rating_ma", "load_board", "read_board"]

PATH = "board.json"
MAX_BYTES = 8_192
_BOM = b"\xef\xbb\xbf"


def read_board(document: object, platform: "str | None" = None) -> "Part":
    """Check a parsed board file, and return it with its defaults filled in.

    The result also has `output_pins`: what to drive low for safety, the most urgent first.
    """
    board: Part = conform(document, BOARD, "")
    board["output_pins"] = check_board(board, platform)
    return board


def highest_rating_ma(board: "Part") -> int:
    """Of any of its outputs, AC or DC."""
    outputs = [item for spec in board["outlets"] for item in (spec, spec.get("ac"), spec.get("dc"))]
    return max(int(output.get("rated_a", 0)) for output in outputs if output) * 1_000


def load_board(platform: "str | None" = None) -> "Part":
    try:
        with open(PATH, "rb") as file:
            data = file.read(MAX_BYTES + 1)
    except OSError:
        raise BoardError("the file is missing or cannot be read")
    if len(data) > MAX_BYTES:
        raise BoardError(f"the file is over the limit of {MAX_BYTES} bytes")
    try:
        document = json.loads((data[len(_BOM) :] if data.startswith(_BOM) else data).decode())
    except (ValueError, RuntimeError):
        raise BoardError("the file is not valid JSON in UTF-8")
    return read_board(document, platform)
