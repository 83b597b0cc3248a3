"""What was seen on the wires, in time order."""

from collections.abc import Callable
from typing import NamedTuple

from microevse.bench.clock import Clock

Value = float | str | None

# Signals that `--json` prints only with `--probes`.
PROBES = frozenset(
    (
        "ac_amps",
        "cable_test_pin",
        "coil_pin",
        "dc_coil_pin",
        "dc_enable_pin",
        "command",
        "flash_write",
        "lock_motor",
        "permit",
        "pilot_hz",
        "pilot_low_volts",
        "pilot_volts",
        "rcd_test",
    )
)


class Event(NamedTuple):
    t: float  # milliseconds since the start
    signal: str
    value: Value


class Trace:
    def __init__(self, clock: Clock) -> None:
        self._clock = clock
        self.events: list[Event] = []
        self.latest: dict[str, Value] = {}
        self.listeners: list[Callable[[Event], None]] = []

    def level(self, signal: str, value: Value) -> None:
        if signal not in self.latest or self.latest[signal] != value:
            self.event(signal, value)

    def event(self, signal: str, value: Value) -> None:
        event = Event(self._clock.now_us / 1000, signal, value)
        self.latest[signal] = value
        self.events.append(event)
        for listener in self.listeners:
            listener(event)
