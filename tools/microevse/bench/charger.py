"""The simulated charger: its circuits, and an MCU that starts afresh after every reset."""

from pathlib import Path

from microevse.bench.circuits.board import Board
from microevse.bench.cpython_runtime import CPythonRuntime
from microevse.bench.mcu.adc import Converter
from microevse.bench.mcu.buses import I2c, Uart
from microevse.bench.mcu.chip import join_calls
from microevse.bench.mcu.core import Core
from microevse.bench.mcu.cpu import Cpu
from microevse.bench.mcu.files import Files
from microevse.bench.mcu.flash import Flash
from microevse.bench.mcu.pins import Pins
from microevse.bench.mcu.ports import PORTS
from microevse.bench.mcu.serial import SerialPort
from microevse.bench.mcu.spi import Spi
from microevse.bench.micropython_runtime import MicroPythonRuntime
from microevse.bench.wires import Wires
from microevse.boardfile import Part

RUNTIMES: dict[str, type[CPythonRuntime | MicroPythonRuntime]] = {
    "cpython": CPythonRuntime,
    "micropython": MicroPythonRuntime,
}


class Charger:
    def __init__(
        self, wires: Wires, spec: Part, flash: Flash, firmware: Path, runtime: str
    ) -> None:
        self.wires = wires
        self.crashes: list[str] = []
        self._port = PORTS[spec["mcu"]]
        self._flash = flash
        self._firmware = firmware
        self._runtime_type = RUNTIMES[runtime]
        self._board = Board(wires, spec)
        self._converter = Converter(wires.rough)
        self._until_us = 0
        self._cpu: Cpu | None = None
        self._board.supply(True)
        self._boot()

    def run_until(self, until_us: int) -> None:
        clock = self.wires.clock
        self._until_us = until_us
        while self._cpu:
            self._cpu.run_until(self._until_us)
            cause = self._cpu.ended_by
            if not cause:
                return
            self._halt()
            self.wires.trace.event("reset", cause)
            self._boot()
        while clock.next_us <= self._until_us:
            clock.fire_next()
        clock.now_us = self._until_us

    def pause_now(self) -> None:
        """From a listener of the trace: end the present `run_until` early."""
        self._until_us = self.wires.clock.now_us
        if self._cpu:
            self._cpu.pause_now()

    def power(self, on: bool) -> None:
        if on == bool(self._cpu):
            return
        self._board.supply(on)
        if on:
            self.wires.trace.event("reset", "power")
            self._boot()
        else:
            self._halt()

    def stall(self, kind: str, duration_us: int) -> None:
        if self._cpu:
            self._cpu.stall(kind, duration_us)

    def type(self, data: bytes) -> None:
        if self._cpu:
            self._serial.type(data)

    def close(self) -> None:
        """Stop the firmware and leave the trace as it is."""
        cpu, self._cpu = self._cpu, None
        if cpu:
            cpu.stop()

    def _boot(self) -> None:
        wires, port = self.wires, self._port
        if wires.trace.latest.get("fault"):
            wires.trace.event("fault", None)
        self._release_pins()
        cpu = Cpu(wires.clock, port, wires.rough)
        self._serial = SerialPort(cpu, wires.trace, self.crashes)
        chip = join_calls(
            Core(cpu, port, wires.rough),
            Pins(cpu, port, wires, self._converter),
            I2c(cpu, port, wires),
            Uart(cpu, port, wires),
            Spi(cpu, wires),
            Files(cpu, self._flash, wires.trace),
            self._serial,
        )
        self.runtime = self._runtime_type(self._firmware, cpu, chip)
        cpu.start(self.runtime.run)
        self._cpu = cpu

    def _halt(self) -> None:
        self.close()
        self._release_pins()

    def _release_pins(self) -> None:
        self.wires.on_edge.clear()
        for release in self.wires.on_drive.values():
            release(None)
