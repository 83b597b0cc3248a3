"""The board's file system, with the costs and the commit points of littlefs."""

import errno
import math
from pathlib import Path

from microevse.bench.mcu.ports import Port
from microevse.bench.roughness import Roughness
from microevse.errors import BenchError

BLOCK = 4_096
CAPACITY = 848 * 1_024  # a Pico W's, the smallest
_ENTRY = 32
_PROGRAM_US = 400  # for 256 bytes
_ERASE_US = (45_000, 400_000)  # typical, worst


class Flash:
    """Files change whole or not at all. `directory` follows every change at once."""

    def __init__(self, port: Port, rough: Roughness, directory: Path | None) -> None:
        self._port = port
        self._rough = rough
        self._directory = directory
        self._journal_used = BLOCK  # so that the first write already has to erase
        self.files = _load(directory) if directory else {}

    def check_write(self, name: str, size: int) -> None:
        if not name or name in (".", "..") or "/" in name or "\\" in name or "\0" in name:
            raise OSError(errno.ENOENT, name)  # there are no directories
        if size + sum(len(data) for data in self.files.values()) > CAPACITY:
            raise OSError(errno.ENOSPC, name)

    def commit_us(self, size: int) -> int:
        """How long a commit of `size` bytes stops the processor."""
        port = self._port
        inline = size <= port.flash_inline
        erases = 0 if inline else math.ceil(size / BLOCK)
        entry = math.ceil((_ENTRY + (size if inline else 0)) / port.flash_page) * port.flash_page
        self._journal_used += entry
        if self._journal_used > BLOCK:
            self._journal_used = entry
            erases += 1
        erase_us = sum(self._rough.between_us(*_ERASE_US, _ERASE_US[0]) for _ in range(erases))
        return erase_us + math.ceil((_ENTRY + size) / 256) * _PROGRAM_US

    def put(self, name: str, data: bytes | None) -> None:
        """None removes the file."""
        if data is None:
            del self.files[name]
        else:
            self.files[name] = data
        if not self._directory:
            return
        path = self._directory / name
        try:
            if data is None:
                path.unlink(missing_ok=True)
            else:
                path.write_bytes(data)
        except OSError as error:
            raise BenchError(f"{path}: {error.strerror}") from None


def _load(directory: Path) -> dict[str, bytes]:
    try:
        directory.mkdir(parents=True, exist_ok=True)
        paths = [path for path in directory.iterdir() if path.is_file()]
        if sum(path.stat().st_size for path in paths) > CAPACITY:
            raise BenchError(f"{directory}: its files are over the flash's {CAPACITY} bytes")
        return {path.name: path.read_bytes() for path in paths}
    except OSError as error:
        raise BenchError(f"{directory}: cannot hold the flash: {error.strerror}") from None
