"""The MCU's I2C and UART peripherals. A bus is named by its two pins: first << 8 | second."""

import errno
from collections import deque

from microevse.bench.mcu.cpu import Cpu
from microevse.bench.mcu.ports import Port
from microevse.bench.wires import I2cDevice, Wires

_UART_BUFFER = 256


class I2c:
    def __init__(self, cpu: Cpu, port: Port, wires: Wires) -> None:
        self._spend = cpu.spend
        self._call_us = port.bus_call_us
        self._devices = wires.i2c
        self._byte_us: dict[int, float] = {}

    def i2c_open(self, bus: int, hertz: int) -> int:
        self._byte_us[bus] = 9e6 / hertz
        return 0

    def i2c_read(self, buffer: bytearray, bus: int, address: int, register: int) -> int:
        device = self._transfer(bus, address, 3 + len(buffer))
        device.write(bytes((register,)))
        buffer[:] = device.read(len(buffer))
        return 0

    def i2c_write(self, buffer: bytes, bus: int, address: int, register: int) -> int:
        self._transfer(bus, address, 2 + len(buffer)).write(bytes((register,)) + buffer)
        return 0

    def _transfer(self, bus: int, address: int, length: int) -> I2cDevice:
        device = self._devices.get((bus >> 8, bus & 0xFF, address))
        if not device or not device.answers():
            self._spend(self._call_us + round(self._byte_us[bus]), False)
            raise OSError(errno.EIO, "no acknowledge")
        self._spend(self._call_us + round(length * self._byte_us[bus]), False)
        return device


class Uart:
    def __init__(self, cpu: Cpu, port: Port, wires: Wires) -> None:
        self._cpu = cpu
        self._port = port
        self._devices = wires.uart
        self._baud: dict[int, int] = {}
        self._on_the_wire: dict[int, deque[tuple[float, int]]] = {}
        self._received: dict[int, bytearray] = {}

    def uart_open(self, bus: int, baud: int) -> int:
        self._baud[bus] = baud
        self._on_the_wire[bus] = deque()
        self._received[bus] = bytearray()
        return 0

    def uart_write(self, buffer: bytes, bus: int) -> int:
        """It returns at once: the peripheral sends from its own buffer."""
        self._cpu.spend(self._port.bus_call_us)
        device, clock = self._devices.get((bus >> 8, bus & 0xFF)), self._cpu.clock
        request, byte_us = bytes(buffer), 10e6 / self._baud[bus]

        def deliver() -> None:
            if device and device.baud == self._baud[bus]:
                delay_us, reply = device.answer(request)
                for index, byte in enumerate(reply, 1):
                    self._on_the_wire[bus].append((clock.now_us + delay_us + index * byte_us, byte))

        clock.after(round(len(request) * byte_us), deliver)
        return len(request)

    def uart_any(self, bus: int) -> int:
        self._cpu.spend(self._port.pin_us)
        wire, received = self._on_the_wire[bus], self._received[bus]
        while wire and wire[0][0] <= self._cpu.clock.now_us:
            received.append(wire.popleft()[1])
        del received[_UART_BUFFER:]
        return len(received)

    def uart_read(self, buffer: bytearray, bus: int) -> int:
        self._cpu.spend(self._port.bus_call_us)
        count = min(len(buffer), self.uart_any(bus))
        buffer[:count] = self._received[bus][:count]
        del self._received[bus][:count]
        return count
