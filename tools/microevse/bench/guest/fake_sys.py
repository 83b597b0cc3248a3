"""`sys` and `print`, on the simulated serial port."""

import link
from link import chip

platform = "esp32" if chip.is_esp32() else "rp2"
maxsize = (1 << 31) - 1
modules = link.modules


class _Stdin:
    def __init__(self) -> None:
        self.buffer = self

    def readinto(self, buffer: bytearray) -> int:
        for index in range(len(buffer)):
            buffer[index] = chip.serial_read()
        return len(buffer)


class _Stdout:
    def write(self, text: str) -> int:
        chip.serial_write(text.encode())
        return len(text)


stdin = _Stdin()
stdout = stderr = _Stdout()


def print_line(*values: object, sep: str = " ", end: str = "\n") -> None:
    stdout.write(sep.join(str(value) for value in values) + end)


def print_exception(error: BaseException) -> None:
    """Only the last line: tracebacks differ between the runtimes, and the trace must not."""
    print_line(f"{type(error).__name__}: {error}")


def report_unhandled(error: BaseException) -> None:
    chip.report_crash(link.describe(error).encode())
    print_exception(error)


def exit(code: int = 0) -> None:
    raise SystemExit(code)
