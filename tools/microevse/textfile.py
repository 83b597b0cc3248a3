"""Read a text file however an editor or a shell saved it."""

import codecs
from pathlib import Path

from microevse.errors import BenchError


def read_text(path: Path, max_bytes: int) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise BenchError(f"{path}: {error.strerror}") from None
    if len(data) > max_bytes:
        raise BenchError(f"{path}: the file is over the limit of {max_bytes} bytes")
    return decode(data).replace("\r\n", "\n").replace("\r", "\n")


def decode(data: bytes) -> str:
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return data.decode("utf-16", errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")
