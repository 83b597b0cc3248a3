"""Runs one scooter after another on a link."""

from collections.abc import Callable

from microevse.bench.bench import Bench
from microevse.bench.circuits.can_wire import Frame
from microevse.lev.frames import CYCLE_MS
from microevse.lev.link import BenchLink, Heard, Link
from microevse.lev.scooter import INNER_MILLIOHMS, Phase, Profile, Scooter


class Rig:
    def __init__(self, link: Link, profile: Profile) -> None:
        self.link = link
        self.profile = profile
        self.on_frame: Callable[[float, Frame], None] = lambda _t, _frame: None
        self.on_switch: Callable[[bool], None] = lambda _joined: None
        self._joined = False
        self.renew()

    def renew(self) -> Scooter:
        """A scooter that has heard nothing yet."""
        self.scooter = Scooter(self.profile)
        self.muted: set[int] = set()  # IDs that are kept off the bus
        self.link.receive(self.link.now)
        self._due = self.link.now
        return self.scooter

    def cycle(self) -> list[Heard]:
        """Send the scooter's frames, and listen for the rest of the 100 ms."""
        frames = self.scooter.cycle()
        self._switch_power()
        for frame in frames:
            if frame.can_id not in self.muted:
                self.link.send(frame)
                self.on_frame(self.link.now, frame)
        late = self.link.now > self._due + CYCLE_MS
        self._due = (self.link.now if late else self._due) + CYCLE_MS
        heard = self.link.receive(self._due)
        for t, frame, _stamp in heard:
            self.scooter.hear(frame)
            self.on_frame(t, frame)
        return heard

    def until(self, condition: Callable[[], object], within_ms: float) -> float | None:
        """How long it took, to the charger's last frame in that cycle; None if it never came."""
        start = self.link.now
        while self.link.now - start < within_ms:
            heard = self.cycle()
            if condition():
                return (heard[-1].t if heard else self.link.now) - start
        return None

    def run_to(self, phase: Phase) -> None:
        """Or past it. The scooter's time-outs bound every phase but the charge."""
        while self.scooter.phase.value < phase.value:
            self.cycle()

    def finish(self) -> None:
        """A normal stop, from wherever the scooter is."""
        self.scooter.forced.clear()
        self.muted.clear()
        self.scooter.stop()
        self.run_to(Phase.DONE)

    def _switch_power(self) -> None:
        """On a real charger the load is the operator's."""
        if self.scooter.joined != self._joined:
            self._joined = self.scooter.joined
            self.on_switch(self._joined)


class BenchRig(Rig):
    """The scooter's battery and on-board charger are on the bench's pins."""

    def __init__(self, bench: Bench, profile: Profile) -> None:
        super().__init__(BenchLink(bench), profile)
        self._bench = bench
        self._in_effect = ["battery off", "load 0"]

    def _switch_power(self) -> None:
        scooter = self.scooter
        pack = f"{scooter.battery.rest_mv / 1_000:.2f} {INNER_MILLIOHMS / 1_000:g}"
        lines = [
            f"battery {pack if scooter.joined else 'off'}",
            f"load {scooter.load_ma / 1_000:g}",
        ]
        self._bench.run(*(line for line in lines if line not in self._in_effect))
        self._in_effect = lines
