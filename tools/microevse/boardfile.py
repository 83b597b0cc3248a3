"""Find a board file by name or path, and check it with the firmware's own rules."""

import json
import re
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from evse.board import MAX_BYTES, BoardError, read_board

from microevse.errors import BenchError
from microevse.paths import BOARDS
from microevse.textfile import read_text

Part = dict[str, Any]

_MAX_FILE_BYTES = 8 * MAX_BYTES  # leaves room for UTF-16 and indentation, which are not flashed


@dataclass(frozen=True)
class BoardFile:
    spec: Part  # checked, with defaults filled in
    flashed: bytes  # what goes onto the board as board.json


def board_names() -> list[str]:
    return sorted(path.parent.name for path in BOARDS.glob("*/board.json"))


def load_board_file(name_or_path: str | Path) -> BoardFile:
    path = _locate(name_or_path)
    text = read_text(path, _MAX_FILE_BYTES)
    try:
        document = json.loads(text, object_pairs_hook=_without_repeats)
        spec = read_board(document)
    except json.JSONDecodeError as error:
        raise BenchError(f"{path}: line {error.lineno}: {_explain(error)}") from None
    except RecursionError:
        raise BenchError(f"{path}: the brackets are nested too deeply") from None
    except (BoardError, ValueError) as error:
        raise BenchError(f"{path}: {error}") from None
    # Not as escapes: MicroPython does not join the two halves of a character beyond U+FFFF.
    return BoardFile(spec, json.dumps(document, separators=(",", ":"), ensure_ascii=False).encode())


def _locate(name_or_path: str | Path) -> Path:
    name = str(name_or_path)
    if name.lower() in board_names():
        return BOARDS / name.lower() / "board.json"
    path = Path(name)
    try:
        if name and path.is_dir():
            return path / "board.json"
        if name and path.exists():
            return path
    except OSError as error:
        raise BenchError(f"{name[:80]}: {error.strerror}") from None
    raise BenchError(f"{name!r} is neither a file nor one of: {', '.join(board_names())}")


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    part: dict[str, object] = {}
    for key, value in pairs:
        if key in part:
            raise BoardError(f"{key[:40]!r} is given twice")
        part[key] = value
    return part


def _explain(error: json.JSONDecodeError) -> str:
    before, after = error.doc[: error.pos].rstrip(), error.doc[error.pos :]
    if after.startswith(("//", "/*", "#")):
        return 'JSON has no comments; put the text in "description"'
    if re.match(r",\s*[}\]]", before[-1:] + after) or re.match(r",\s*[}\]]", after):
        return "JSON allows no comma before a closing bracket"
    if re.match(r"0x[0-9a-f]", before[-1:] + after, re.IGNORECASE):
        return "JSON has no hexadecimal numbers; write 0x20 as 32"
    return f"not valid JSON ({error.msg})"
