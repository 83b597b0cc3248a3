"""The MCU's SPI peripheral. A bus is named by its pins: SCK << 16 | MOSI << 8 | MISO."""

from microevse.bench.mcu.cpu import Cpu
from microevse.bench.wires import SpiDevice, Wires

_CALL_US = 70  # on an emulated RP2040, 14 bytes and their chip select take about 90 µs from Python


class Spi:
    def __init__(self, cpu: Cpu, wires: Wires) -> None:
        self._cpu = cpu
        self._wires = wires
        self._buses: dict[int, tuple[list[SpiDevice], int, int]] = {}
        self._answer = b""

    def spi_open(self, bus: int, hertz: int, mode: int) -> int:
        devices = self._wires.spi.get((bus >> 16, bus >> 8 & 0xFF, bus & 0xFF), [])
        self._buses[bus] = (devices, hertz, mode)
        return 0

    def spi_write(self, buffer: bytes, bus: int) -> int:
        devices, hertz, mode = self._buses[bus]
        self._cpu.spend(_CALL_US + len(buffer) * 8_000_000 // hertz, False, stalls=False)
        miso = None
        for device in devices:
            answer = device.exchange(buffer, hertz, mode)
            if answer is not None:
                miso = answer if miso is None else bytes(map(int.__and__, miso, answer))
        if "miso" in self._wires.world.failed:
            miso = bytes(len(buffer))
        self._answer = b"\xff" * len(buffer) if miso is None else miso
        return 0

    def spi_answer(self, buffer: bytearray) -> int:
        """What came in during the write just before."""
        buffer[:] = self._answer
        return 0
