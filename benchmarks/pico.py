"""An emulated Pico on the bench's own circuits. The processor is in chip.mjs."""

import json
import re
import subprocess
import tempfile
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import NamedTuple, cast

from benchmarks import image
from microevse.bench.charger import Charger
from microevse.bench.circuits.board import Board
from microevse.bench.clock import Clock
from microevse.bench.mcu.adc import Converter
from microevse.bench.roughness import Roughness
from microevse.bench.script import parse_script, parse_time_us
from microevse.bench.trace import Event, Trace, Value
from microevse.bench.wires import I2cDevice, Wires
from microevse.bench.world import World
from microevse.boardfile import load_board_file
from microevse.errors import BenchError
from microevse.paths import ROOT

_CHIP = Path(__file__).with_name("chip.mjs")
_RP2040JS = ROOT / ".tools/rp2040js/node_modules/rp2040js"
_MODBUS_REQUEST_BYTES = 8


@dataclass
class Tick:
    """A timer interrupt that set or read a pin. The others only end a sleep."""

    start_us: float
    length_us: float = 0.0
    reads_us: list[float] = field(default_factory=list)  # when each conversion began


class Step(NamedTuple):
    """A turn of the loop, up to the feeding of the watchdog."""

    busy_us: float
    free_bytes: int


class Pico:
    """Powered up at time 0; its tick counters wrap at `wrap_ms`. Use it in a `with`."""

    def __init__(
        self, board: str, micropython: bytes, firmware: dict[str, bytes], wrap_ms: int
    ) -> None:
        board_file = load_board_file(board)
        clock = Clock()
        self.trace = Trace(clock)
        self.wires = Wires(clock, self.trace, World(), Roughness(None))
        Board(self.wires, board_file.spec).supply(True)
        self.now_us = self.asleep_us = 0.0
        self.ticks: list[Tick] = []
        self.pin_handlers_us: list[float] = []
        self.steps: list[Step] = []
        self.spi_instructions: Counter[tuple[int, int]] = Counter()  # by chip select and first byte
        self.console = ""
        self._just_selected: int | None = None
        self._converter = Converter(self.wires.rough)
        self._tick, self._touched_pins = Tick(0), False
        self._device: I2cDevice | None = None
        self._i2c_written, self._i2c_reads = b"", 0
        self._request = self._typed = b""
        self._edges: list[tuple[int, int]] = []
        self._due_us = 0
        self._answer: object = None
        for pin in self.wires.spi_pins:
            self.wires.on_edge[pin] = partial(self._note_edge, pin)

        self._cleanup = ExitStack()
        folder = Path(self._cleanup.enter_context(tempfile.TemporaryDirectory()))
        files = image.file_system({**firmware, "board.json": board_file.flashed})
        (folder / "rom").write_bytes(image.boot_rom())
        (folder / "flash").write_bytes(micropython + files)
        self._node = self._cleanup.enter_context(
            subprocess.Popen(
                ["node", _CHIP, _RP2040JS, folder / "rom", folder / "flash", f"{wrap_ms}e3"],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
            )
        )
        self._cleanup.callback(self._node.kill)

    def __enter__(self) -> "Pico":
        return self

    def __exit__(self, *_exception: object) -> None:
        self._cleanup.close()

    def run(self, *script: str) -> None:
        """`wait`, and the bench's commands that act on the circuits."""
        for command in parse_script("\n".join(script)):
            command.action(cast("Charger", self))

    def run_until(self, until_us: float) -> None:
        while self.now_us < until_us:
            self._serve()

    def events(self, signal: str) -> list[Event]:
        return [event for event in self.trace.events if event.signal == signal]

    def type(self, text: str) -> None:
        self._typed += text.encode()

    def wait_until(self, what: str, done: Callable[[], object], within_ms: float) -> float:
        """Returns how many milliseconds it took."""
        start_us = self.now_us
        while not done():
            if self.now_us - start_us > within_ms * 1_000:
                raise BenchError(f"no {what} in {within_ms} ms")
            self._serve()
        return (self.now_us - start_us) / 1_000

    def wait_for(self, signal: str, value: Value, within: str) -> float:
        latest, within_ms = self.trace.latest, parse_time_us(within) / 1_000
        return self.wait_until(
            f"{signal} = {value}", lambda: latest.get(signal) == value, within_ms
        )

    def _serve(self) -> None:
        """The chip waits for its last answer until here, so it misses nothing that a script did."""
        assert self._node.stdin
        assert self._node.stdout
        clock = self.wires.clock
        if self.now_us:
            due_in_us = None if clock.next_us == self._due_us else clock.next_us - self.now_us + 0.5
            answer = json.dumps([self._answer, self._edges, due_in_us])
            self._node.stdin.write(answer.encode() + b"\n")
            self._node.stdin.flush()
            self._edges, self._due_us = [], clock.next_us
        line = self._node.stdout.readline()
        if not line:
            raise BenchError("the emulator ended")
        self.now_us, name, *values = json.loads(line)
        while clock.next_us <= self.now_us:
            clock.fire_next()
        clock.now_us = int(self.now_us)
        self._answer = getattr(self, "_on_" + name)(*values)

    def _note_edge(self, pin: int, level: int) -> None:
        self._edges.append((pin, level))

    # The chip's messages.

    def _on_due(self) -> None:
        """It only lets the circuits' clock catch up."""

    def _on_millisecond(self, asleep_us: float) -> list[int]:
        self.asleep_us = asleep_us
        typed, self._typed = self._typed[:32], self._typed[32:]
        return list(typed)

    def _on_printed(self, data: list[int]) -> None:
        self.console += bytes(data).decode(errors="replace")
        if states := re.findall(r"state (\w+)\W", self.console):
            self.trace.level("state", states[-1])

    def _on_entry(self) -> None:
        self._tick, self._touched_pins = Tick(self.now_us), False

    def _on_exit(self, handler: str) -> None:
        if handler == "pin":
            self.pin_handlers_us.append(self.now_us - self._tick.start_us)
        elif self._touched_pins:
            self._tick.length_us = self.now_us - self._tick.start_us
            self.ticks.append(self._tick)
        self._tick = Tick(self.now_us)

    def _on_fed(self, busy_us: float, free_bytes: int) -> None:
        self.steps.append(Step(busy_us, free_bytes))

    def _on_watchdog_reset(self) -> None:
        raise BenchError("the watchdog reset the board")

    def _on_drive(self, pin: int, level: int | None) -> None:
        self._touched_pins = True
        if pin in self.wires.spi_pins and level == 0:
            self._just_selected = pin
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

    def _on_spi(self, byte: int, hertz: int, mode: int) -> int:
        (devices,) = self.wires.spi.values()
        if self._just_selected is not None:
            self.spi_instructions[self._just_selected, byte] += 1
            self._just_selected = None
        miso = 0xFF
        for device in devices:
            if answer := device.exchange(bytes((byte,)), hertz, mode):
                miso &= answer[0]
        return miso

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
