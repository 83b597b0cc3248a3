"""The firmware's file calls. A change stalls all Python first, and lands only afterwards."""

import errno

from microevse.bench.mcu.cpu import Cpu
from microevse.bench.mcu.flash import Flash
from microevse.bench.trace import Trace
from microevse.errors import BenchError

_LOOK_UP_US = 500


class Files:
    def __init__(self, cpu: Cpu, flash: Flash, trace: Trace) -> None:
        self._cpu = cpu
        self._flash = flash
        self._trace = trace
        self._name = ""

    def file_select(self, path: bytes) -> int:
        """Name the file of the next call. Returns its size, or -1."""
        self._cpu.spend(_LOOK_UP_US)
        self._name = _name_of(path)
        data = self._flash.files.get(self._name)
        return -1 if data is None else len(data)

    def file_read(self, buffer: bytearray) -> int:
        buffer[:] = self._content()
        return 0

    def file_commit(self, buffer: bytes) -> int:
        self._stall_for(self._name, len(buffer))
        self._put(self._name, bytes(buffer))
        return 0

    def file_rename(self, new_path: bytes) -> int:
        data, new_name = self._content(), _name_of(new_path)
        self._stall_for(new_name, 0)
        if new_name != self._name:
            self._put(new_name, data)
            self._put(self._name, None)
        return 0

    def file_remove(self) -> int:
        self._content()
        self._stall_for(self._name, 0)
        self._put(self._name, None)
        return 0

    def _put(self, name: str, data: bytes | None) -> None:
        try:
            self._flash.put(name, data)
        except BenchError as error:
            self._cpu.fail(error)

    def _content(self) -> bytes:
        if self._name not in self._flash.files:
            raise OSError(errno.ENOENT, self._name)
        return self._flash.files[self._name]

    def _stall_for(self, name: str, size: int) -> None:
        self._cpu.spend(0)
        self._flash.check_write(name, size)
        self._trace.event("flash_write", name)
        self._cpu.stall("all", self._flash.commit_us(size))
        self._cpu.spend(0)


def _name_of(path: bytes) -> str:
    return bytes(path).decode().lstrip("/")
