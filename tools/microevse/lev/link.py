"""A bus and a clock as one thing, so that simulated time can stand in for an adapter."""

from typing import NamedTuple, Protocol

from microevse.bench.bench import Bench
from microevse.bench.circuits.can_wire import Frame
from microevse.bench.trace import Event
from microevse.lev.frames import parse_frame


class Heard(NamedTuple):
    t: float  # milliseconds, by the link's clock
    frame: Frame
    stamp: float  # milliseconds, by the adapter's clock: finer, but with an origin of its own


class Link(Protocol):
    @property
    def now(self) -> float:
        """Milliseconds since the link was opened."""

    def send(self, frame: Frame) -> None: ...

    def receive(self, until: float) -> list[Heard]:
        """Wait until then, and return what has arrived."""


class BenchLink:
    """The vehicle's end of a bench's cable, in simulated time."""

    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._heard: list[Heard] = []
        bench._listen(self._on_event)
        self._heard.clear()

    @property
    def now(self) -> float:
        return self._bench.now

    def send(self, frame: Frame) -> None:
        self._bench.run(f"can {frame}")

    def receive(self, until: float) -> list[Heard]:
        if until > self.now:
            self._bench.run(f"wait {until - self.now:.3f}ms")
        heard, self._heard = self._heard, []
        return heard

    def _on_event(self, event: Event) -> None:
        if event.signal == "can":
            self._heard.append(Heard(event.t, parse_frame(str(event.value)), event.t))
