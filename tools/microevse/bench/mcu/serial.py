"""The serial console's far end, and what the guest tells the bench about the firmware."""

from collections import deque

from microevse.bench.mcu.cpu import Cpu
from microevse.bench.trace import Trace

CTRL_C = 3
_POLL_US = 15
_BYTE_US = 20


class SerialPort:
    def __init__(self, cpu: Cpu, trace: Trace, crashes: list[str]) -> None:
        self._cpu = cpu
        self._trace = trace
        self._crashes = crashes
        self._typed: deque[int] = deque()
        self._line = bytearray()
        self._interrupt_char = CTRL_C

    def type(self, data: bytes) -> None:
        for byte in data:
            if byte == self._interrupt_char:
                self._typed.clear()
                self._cpu.raise_keyboard_interrupt()
            else:
                self._typed.append(byte)

    def serial_interrupt_char(self, char: int) -> int:
        self._interrupt_char = char
        return 0

    def serial_any(self) -> int:
        self._cpu.spend(_POLL_US)
        return len(self._typed)

    def serial_read(self) -> int:
        while not self.serial_any():
            self._cpu.spend(1_000)
        return self._typed.popleft()

    def serial_write(self, buffer: bytes) -> int:
        self._cpu.spend(_BYTE_US * len(buffer))
        *lines, self._line = (self._line + buffer).split(b"\n")
        for line in lines:
            self._trace.event("console", line.decode(errors="replace").rstrip("\r"))
        return len(buffer)

    def report_state(self, name: bytes) -> int:
        self._cpu.spend(0)
        self._trace.event("state", bytes(name).decode())
        return 0

    def report_fault(self, name: bytes) -> int:
        self._cpu.spend(0)
        self._trace.event("fault", bytes(name).decode() or None)
        return 0

    def report_crash(self, traceback: bytes) -> int:
        self._cpu.spend(0)
        self._crashes.append(bytes(traceback).decode(errors="replace"))
        return 0
