"""Read a text file however an editor or a shell saved it."""

import codecs
import io
from collections.abc import Iterator
from pathlib import Path

from microevse.errors import BenchError

_UTF16_MARKS = (codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)


def read_text(path: Path, max_bytes: int) -> str:
    try:
        with path.open("rb") as file:
            data = file.read(max_bytes + 1)
    except OSError as error:
        raise BenchError(f"{path}: {error.strerror}") from None
    if len(data) > max_bytes:
        raise BenchError(f"{path}: the file is over the limit of {max_bytes} bytes")
    return decode(data).replace("\r\n", "\n").replace("\r", "\n")


def read_lines(descriptor: int, max_chars: int) -> Iterator[str]:
    """Each line as soon as it is there. One that is too long is cut, but stays too long."""
    with open(descriptor, "rb", closefd=False) as stream:
        encoding = "utf-16" if stream.peek(2).startswith(_UTF16_MARKS) else "utf-8-sig"
        errors = "replace" if encoding == "utf-16" else "surrogateescape"
        text = io.TextIOWrapper(stream, encoding, errors)
        while line := text.readline(max_chars + 1):
            yield decode(line.removesuffix("\n").encode(errors="surrogateescape"))


def decode(data: bytes) -> str:
    if data.startswith(_UTF16_MARKS):
        return data.decode("utf-16", errors="replace")
    try:
        return data.decode("utf-8-sig")
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")
