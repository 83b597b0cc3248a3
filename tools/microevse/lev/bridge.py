"""`evse sim --can`: the bench on a real bus, paced to the link's clock."""

import contextlib
import queue
import sys
import threading
from collections.abc import Callable, Iterable

from evse.net import lev_messages as lev

from microevse.bench.bench import Bench
from microevse.bench.script import Command, parse_time_us
from microevse.bench.trace import Event
from microevse.errors import BenchError
from microevse.lev.adapter import Adapter
from microevse.lev.frames import FROM_CHARGER, FROM_VEHICLE, message_of, parse_frame
from microevse.lev.link import Link

_WARNING = (
    "WARNING: this charger is simulated. It reports voltages and currents that are not there, "
    "and a controller may close its contactors on that word. No live battery may be attached."
)
_SLICE_MS = 4
_MOST_LAG_MS = 100
_WARN_EVERY_MS = 10_000
_BOOT_MS = 2_000  # loading the firmware takes the PC a while, and no frame is due yet
_STIFF_OHMS = 0.001  # the controller reports the voltage at the terminals, not the one at rest
_MOST_MV = 500_000  # table FF.2
_MOST_AC_MA = 32_000


def join_bus(
    bench: Bench,
    address: str,
    commands: Iterable[Command] | None,
    show: Callable[[Event], None],
    keep_trace: bool,
) -> None:
    """Ctrl-C is the ordinary way to end it."""

    def warn(text: str) -> None:
        print(f"evse sim: {text}", file=sys.stderr, flush=True)

    def show_at_once(event: Event) -> None:
        show(event)
        sys.stdout.flush()

    if bench._spec["outlets"][0]["protocol"] != "lev":
        raise BenchError(f"--can: {bench._spec['name']} has no CAN at its plug; try pico-lev")
    with Adapter(address, warn) as adapter, contextlib.suppress(KeyboardInterrupt):
        warn(_WARNING)
        bench._listen(show_at_once)
        Bridge(bench, adapter, warn, keep_trace).run(commands)


class Bridge:
    def __init__(
        self, bench: Bench, link: Link, warn: Callable[[str], None], keep_trace: bool = True
    ) -> None:
        self._bench = bench
        self._link = link
        self._warn = warn
        self._keep_trace = keep_trace
        self._vehicle = lev.VehicleValues()
        self._charger = lev.ChargerValues()
        self._outgoing: list[str] = []
        self._in_effect = ["battery off", "load 0"]
        self._origin = link.now - bench.now
        self._quiet_until = link.now + _BOOT_MS
        bench._listen(self._on_event)
        bench.run("pilot 887")

    def run(self, commands: Iterable[Command] | None) -> None:
        """To the end of the script; with none, for ever."""
        while commands is None:
            self._slice(_SLICE_MS)
        if isinstance(commands, list):
            for command in commands:
                self._execute(command)
        else:
            self._run_as_they_come(commands)

    def _run_as_they_come(self, commands: Iterable[Command]) -> None:
        """The charger must keep talking while standard input has nothing to say."""
        arrived: queue.SimpleQueue[Command | BenchError | OSError | None] = queue.SimpleQueue()

        def read() -> None:
            try:
                for command in commands:
                    arrived.put(command)
            except (BenchError, OSError) as error:
                arrived.put(error)
            finally:
                arrived.put(None)

        threading.Thread(target=read, daemon=True).start()
        while True:
            while arrived.empty():
                self._slice(_SLICE_MS)
            item = arrived.get()
            if item is None:
                return
            if isinstance(item, Exception):
                raise item
            self._execute(item)

    def _execute(self, command: Command) -> None:
        name, *words = command.text.lower().split()
        if name != "wait":
            self._bench._execute(command)
            return
        whole, rest_us = divmod(parse_time_us(" ".join(words)), _SLICE_MS * 1_000)
        for _ in range(whole):
            self._slice(_SLICE_MS)
        self._slice(rest_us / 1_000)
        self._bench.run("wait 0s")  # for its `sync`

    def _slice(self, length_ms: float) -> None:
        """The bench runs one slice ahead, and its frames wait for the clock to catch up."""
        bench, link = self._bench, self._link
        bench._charger.run_until(round((bench.now + length_ms) * 1_000))
        heard = link.receive(self._origin + bench.now)
        outgoing, self._outgoing = self._outgoing, []
        for frame in map(parse_frame, outgoing):
            link.send(frame)
            if message := message_of(frame, FROM_CHARGER):
                message.unpack(frame.data, self._charger)
        for _t, frame, _stamp in heard:
            if message_of(frame, FROM_CHARGER):
                continue  # some interfaces hand back what was sent
            bench.run(f"can {frame}")
            if message := message_of(frame, FROM_VEHICLE):
                message.unpack(frame.data, self._vehicle)
        if heard or outgoing:
            self._follow_vehicle()
        if not self._keep_trace:
            bench._trace.events.clear()
        self._check_pace()

    def _follow_vehicle(self) -> None:
        """No frame tells of the vehicle's contactors: take them to close on "EVSE ready"."""
        vehicle, charger = self._vehicle, self._charger
        lines = ["battery off", "load 0"]
        if vehicle.wants_dc and vehicle.battery_mv and (charger.ready or charger.charging):
            lines[0] = f"battery {min(vehicle.battery_mv, _MOST_MV) / 1_000:g} {_STIFF_OHMS}"
        if not vehicle.wants_dc and charger.charging:
            lines[1] = f"load {min(vehicle.ac_rated_ma or 0, _MOST_AC_MA) / 1_000:g}"
        self._bench.run(*(line for line in lines if line not in self._in_effect))
        self._in_effect = lines

    def _check_pace(self) -> None:
        """Lost time is not made up: that would send the frames in a burst."""
        now = self._link.now
        lag_ms = now - self._origin - self._bench.now
        if lag_ms > _MOST_LAG_MS:
            self._origin += lag_ms
            if now >= self._quiet_until:
                self._quiet_until = now + _WARN_EVERY_MS
                self._warn(
                    f"cannot keep up with real time ({lag_ms:.0f} ms behind): "
                    "the charger's frames and time-outs are late"
                )

    def _on_event(self, event: Event) -> None:
        if event.signal == "can":
            self._outgoing.append(str(event.value))
