"""An emulated Pico on the bench's own circuits. The processor is in chip.mjs."""

import json
import subprocess
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field
from pathlib import Path

from benchmarks import image
from microevse.bench.circuits.board import Board
from microevse.bench.clock import Clock
from microevse.bench.mcu.adc import Converter
from microevse.bench.roughness import Roughness
from microevse.bench.trace import Trace
from microevse.bench.wires import I2cDevice, Wires
from microevse.bench.world import World
from microevse.boardfile import load_board_file
from microevse.errors import BenchError
from microevse.paths import ROOT

WRAP_AFTER_US = 4_500_000  # when the tick counters wrap

_CHIP = Path(__file__).with_name("chip.mjs")
_RP2040JS = ROOT / ".tools/rp2040js/node_modules/rp2040js"
_MODBUS_REQUEST_BYTES = 8


@dataclass
class Tick:
    """A timer interrupt that set or read a pin. The others only end a sleep."""

    start_us: float
    length_us: float = 0.0
    reads_us: list[float] = field(default_factory=list)  # when each conversion began


class Pico:
    """Powered up at time 0. Use it in a `with`."""

    def __init__(self, board: str, micropython: bytes, firmware: dict[str, bytes]) -> None:
        board_file = load_board_file(board)
        clock = Clock()
        self.trace = Trace(clock)
        self.wires = Wires(clock, self.trace, World(), Roughness(None))
        Board(self.wires, board_file.spec).supply(True)
        self.now_us = self.asleep_us = 0.0
        self.ticks: list[Tick] = []
        self.steps_us: list[float] = []
        self.console = ""
        self._converter = Converter(self.wires.rough)
        self._tick, self._touched_pins = Tick(0), False
        self._device: I2cDevice | None = None
        self._i2c_written, self._i2c_reads = b"", 0
        self._request = self._typed = b""

        self._cleanup = ExitStack()
        folder = Path(self._cleanup.enter_context(tempfile.TemporaryDirectory()))
        files = image.file_system({**firmware, "board.json": board_file.flashed})
        (folder / "rom").write_bytes(image.boot_rom())
        (folder / "flash").write_bytes(micropython + files)
        self._node = self._cleanup.enter_context(
            subprocess.Popen(
                ["node", _CHIP, _RP2040JS, folder / "rom", folder / "flash", str(WRAP_AFTER_US)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
            )
        )
        self._cleanup.callback(self._node.kill)

    def __enter__(self) -> "Pico":
        return self

    def __exit__(self, *_exception: object) -> None:
        self._cleanup.close()

    def change(self, **values: object) -> None:
        """Set fields of the `World`."""
        vars(self.wires.world).update(values)
        self.wires.world_changed()

    def type(self, text: str) -> None:
        self._typed += text.encode()

    def wait(self, duration_ms: float) -> None:
        end_us = self.now_us + duration_ms * 1_000
        while self.now_us < end_us:
            self._serve()

    def wait_until(self, what: str, done: Callable[[], object], within_ms: float) -> float:
        """Returns how many milliseconds it took."""
        start_us = self.now_us
        while not done():
            if self.now_us - start_us > within_ms * 1_000:
                raise BenchError(f"no {what} in {within_ms} ms. The console:\n{self.console}")
            self._serve()
        return (self.now_us - start_us) / 1_000

    def wait_for(self, signal: str, value: int, within_ms: float) -> float:
        latest = self.trace.latest
        return self.wait_until(f"{signal} = {value}", lambda: latest[signal] == value, within_ms)

    def _serve(self) -> None:
        assert self._node.stdin
        assert self._node.stdout
        line = self._node.stdout.readline()
        if not line:
            raise BenchError(f"the emulator ended. The console:\n{self.console}")
        self.now_us, name, *values = json.loads(line)
        clock = self.wires.clock
        while clock.next_us <= self.now_us:
            clock.fire_next()
        clock.now_us = int(self.now_us)
        answer = getattr(self, "_on_" + name)(*values)
        self._node.stdin.write(json.dumps(answer).encode() + b"\n")
        self._node.stdin.flush()

    # The chip's messages.

    def _on_millisecond(self, asleep_us: float) -> list[int]:
        self.asleep_us = asleep_us
        typed, self._typed = self._typed[:32], self._typed[32:]
        return list(typed)

    def _on_printed(self, data: list[int]) -> None:
        self.console += bytes(data).decode(errors="replace")

    def _on_timer_entry(self) -> None:
        self._tick, self._touched_pins = Tick(self.now_us), False

    def _on_timer_exit(self) -> None:
        if self._touched_pins:
            self._tick.length_us = self.now_us - self._tick.start_us
            self.ticks.append(self._tick)
        self._tick = Tick(self.now_us)

    def _on_fed(self, step_us: float) -> None:
        self.steps_us.append(step_us)

    def _on_watchdog_reset(self) -> None:
        raise BenchError(f"the watchdog reset the board. The console:\n{self.console}")

    def _on_drive(self, pin: int, level: int | None) -> None:
        self._touched_pins = True
        if pin in self.wires.on_drive:
            self.wires.on_drive[pin](level)

    def _on_pwm(self, pin: int, hertz: float, duty: float) -> None:
        self.wires.on_pwm[pin](hertz, duty)

    def _on_inputs(self) -> tuple[int, int]:
        self._touched_pins = True
        sources = self.wires.digital
        return sum(1 << pin for pin in sources), sum(read() << pin for pin, read in sources.items())

    def _on_convert(self, pin: int) -> int:
        self._touched_pins = True
        self._tick.reads_us.append(self.now_us)
        return self._converter.read_u16(self.wires.analog_mv[pin]()) >> 4

    def _on_i2c_start(self, address: int) -> bool:
        self._on_i2c_stop()
        self._device = {key[2]: device for key, device in self.wires.i2c.items()}.get(address)
        return self._device is not None

    def _on_i2c_write(self, byte: int) -> bool:
        self._i2c_written += bytes((byte,))
        return True

    def _on_i2c_read(self) -> int:
        assert self._device
        self._i2c_reads += 1
        return self._device.read(self._i2c_reads)[-1]

    def _on_i2c_stop(self) -> None:
        if self._device and self._i2c_written:
            self._device.write(self._i2c_written)
        self._i2c_written, self._i2c_reads = b"", 0

    def _on_uart(self, byte: int, baud: int) -> list[tuple[float, int]]:
        """The bytes that come back, each with its delay."""
        (meter,) = self.wires.uart.values()
        self._request += bytes((byte,))
        if len(self._request) < _MODBUS_REQUEST_BYTES:
            return []
        request, self._request = self._request, b""
        delay_us, reply = meter.answer(request)
        numbered = enumerate(reply, len(request) + 1)
        return [(delay_us + count * 10e6 / baud, value) for count, value in numbered]
