"""The bench's Python interface."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

from evse.board import highest_rating_ma
from evse.station import settings_format
from evse.station.settings import SettingError, Settings

from microevse.bench.charger import RUNTIMES, Charger
from microevse.bench.clock import Clock
from microevse.bench.guest import calls
from microevse.bench.mcu.flash import Flash
from microevse.bench.mcu.ports import PORTS
from microevse.bench.roughness import Roughness
from microevse.bench.script import Command, parse_script, parse_time_us
from microevse.bench.trace import Event, Trace, Value
from microevse.bench.wires import Wires
from microevse.bench.world import World
from microevse.boardfile import Part, load_board_file
from microevse.errors import BenchError
from microevse.paths import FIRMWARE


class Bench:
    """A board with a vehicle at its plug, powered up at time 0. Close it, or use `with`.

    `firmware` is another firmware tree to run. `files` are put on the flash, even in place of
    `board.json`. The other arguments are those of `evse sim`.
    """

    def __init__(
        self,
        board: str | Path,
        *,
        runtime: str = "cpython",
        settings: Mapping[str, object] | None = None,
        flash: str | Path | None = None,
        rough: int | None = None,
        firmware: str | Path | None = None,
        files: Mapping[str, bytes] | None = None,
    ) -> None:
        if runtime not in RUNTIMES:
            raise BenchError(f"the runtime must be {' or '.join(RUNTIMES)}, not {runtime!r}")
        tree = Path(firmware).resolve() if firmware else FIRMWARE
        if not (tree / "boot.py").is_file() or not (tree / "main.py").is_file():
            raise BenchError(f"{tree}: a firmware tree needs boot.py and main.py")
        board_file = load_board_file(board)
        self._spec = board_file.spec
        roughness = Roughness(rough)
        storage = Flash(PORTS[self._spec["mcu"]], roughness, Path(flash) if flash else None)
        storage.files.update({"board.json": board_file.flashed, **(files or {})})
        if settings:
            _store_settings(storage, self._spec, settings)

        self._clock = Clock()
        self._trace = Trace(self._clock)
        self._closed = False
        self._listener_error: Exception | None = None
        wires = Wires(self._clock, self._trace, World(), roughness)
        self._charger = Charger(wires, self._spec, storage, tree, runtime)

    @property
    def now(self) -> float:
        """Simulated milliseconds since the start."""
        return self._clock.now_us / 1_000

    @property
    def crashes(self) -> list[str]:
        """The traceback of each exception that the firmware did not handle."""
        return self._charger.crashes

    def run(self, *script: str) -> None:
        """Run script lines. If one is bad, none is run."""
        for command in parse_script("\n".join(script)):
            self._execute(command)

    def wait_for(self, signal: str, value: Value, within: str) -> float:
        """Run until the signal has that value, and return how many milliseconds that took."""
        start_us = self._clock.now_us
        until_us = start_us + parse_time_us(within)
        if signal in self._trace.latest and self.level(signal) == value:
            return 0.0
        seen: list[Event] = []

        def watch(event: Event) -> None:
            if (event.signal, event.value) == (signal, value):
                seen.append(event)
                self._charger.pause_now()

        with self._running():
            self._trace.listeners.append(watch)
            self._charger.run_until(until_us)
            self._trace.listeners.remove(watch)
        if not seen:
            raise TimeoutError(
                f"{signal} is {self.level(signal)!r}, not {value!r}, after {within} "
                f"(state {self.level('state')}, fault {self.level('fault')})"
            )
        return (self._clock.now_us - start_us) / 1_000

    def level(self, signal: str) -> Value:
        """The signal's latest value; None if it has had none."""
        return self._trace.latest.get(signal)

    def events(self, signal: str | None = None, since: float = 0.0) -> list[Event]:
        """The trace from `since` on, whole or of one signal."""
        events = self._trace.events
        return [event for event in events if event.t >= since and signal in (None, event.signal)]

    def close(self) -> None:
        self._closed = True
        self._charger.close()

    def __enter__(self) -> "Bench":
        return self

    def __exit__(self, *_exception: object) -> None:
        self.close()

    # Internal from here on.

    def _execute(self, command: Command) -> None:
        with self._running():
            self._trace.event("command", command.text)
            command.action(self._charger)

    def _listen(self, listener: Callable[[Event], None]) -> None:
        def tell(event: Event) -> None:
            # Most events arise inside the firmware's calls, which would take an error as theirs.
            try:
                if not self._listener_error:
                    listener(event)
            except Exception as error:  # noqa: BLE001 - raised again when the command ends
                self._listener_error = error
                self._charger.pause_now()

        for event in self._trace.events:
            listener(event)
        self._trace.listeners.append(tell)

    def _heap_live(self) -> int:
        """The firmware's share of MicroPython's heap, after a collection."""
        return self._charger.runtime.heap_bytes(calls.HEAP_LIVE)

    def _heap_total(self) -> int:
        """All bytes asked for so far, modulo 2**30, with call frames that are freed on return."""
        return self._charger.runtime.heap_bytes(calls.HEAP_TOTAL)

    @contextmanager
    def _running(self) -> Iterator[None]:
        """An error of the bench itself ends the firmware in mid-call, so nothing can follow it."""
        if self._closed:
            raise BenchError("the bench is closed")
        try:
            yield
            if self._listener_error:
                raise self._listener_error
        except BaseException:
            self.close()
            raise


def _store_settings(storage: Flash, spec: Part, wanted: Mapping[str, object]) -> None:
    """Store them before power-up, so that they hold from the first step."""
    settings = Settings(highest_rating_ma(spec))
    stored = storage.files.get(settings_format.PATH)
    settings.restore({} if stored is None else settings_format.decode(stored))
    try:
        for name, value in wanted.items():
            settings.set(name, str(value))
    except SettingError as error:
        raise BenchError(str(error)) from None
    if settings.damaged:
        raise BenchError("the stored settings are damaged: set current_limit too")
    storage.put(settings_format.PATH, settings_format.encode(settings.chosen))
