"""`os` and `open`, on the simulated flash."""

from errno import ENOENT

from link import chip


class _File:
    """As in littlefs, a new file exists from `open`, and what is written lands at `close`."""

    def __init__(self, path: str, mode: str) -> None:
        self._path = path.encode()
        self._binary = "b" in mode
        self._unsaved = "w" in mode
        self._position = 0
        size = chip.file_select(self._path)
        if size < 0:
            if "r" in mode:
                raise OSError(ENOENT, "ENOENT")
            chip.file_commit(b"")
        self._data = bytearray(0 if self._unsaved else max(0, size))
        if self._data:
            chip.file_read(self._data)

    def read(self, size: int = -1) -> "bytes | str":
        end = len(self._data) if size < 0 else self._position + size
        data = bytes(self._data[self._position : end])
        self._position += len(data)
        return data if self._binary else data.decode()

    def write(self, data: "bytes | str") -> int:
        self._data.extend(data.encode() if isinstance(data, str) else data)
        self._unsaved = True
        return len(data)

    def close(self) -> None:
        if self._unsaved:
            self._unsaved = False
            chip.file_select(self._path)
            chip.file_commit(self._data)

    flush = close

    def __enter__(self) -> "_File":
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()


def open_file(path: str, mode: str = "r") -> _File:
    return _File(path, mode)


def rename(old: str, new: str) -> None:
    chip.file_select(old.encode())
    chip.file_rename(new.encode())


def remove(path: str) -> None:
    chip.file_select(path.encode())
    chip.file_remove()
