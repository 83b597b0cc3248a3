"""A power module's driver on a CAN wire, with the bench's models or a scripted peer. No MCU."""

import sys
from collections import deque
from types import SimpleNamespace
from unittest import mock

from microevse.bench.circuits import modules
from microevse.bench.circuits.can_wire import CanPeer, CanWire, Frame
from microevse.bench.clock import Clock
from microevse.bench.roughness import Roughness
from microevse.bench.trace import Trace
from microevse.bench.wires import Wires
from microevse.bench.world import World

with mock.patch.dict(sys.modules, micropython=SimpleNamespace(const=lambda value: value)):
    from evse.drivers.modules import elcon, huawei, infypower, meanwell

DRIVERS = {
    "r48": huawei.Huawei,
    "npb": meanwell.MeanWell,
    "elc": elcon.Elcon,
    "reg": infypower.Infypower,
}
ELCON = {"least_v": 35, "most_v": 99, "rated_a": 32, "rated_w": 3300}
BATTERY_OHMS = 0.02


def frame(text):
    can_id, _, data = text.partition(" ")
    return Frame(int(can_id, 16), bytes.fromhex(data), True)


def text(sent):
    return f"{sent.can_id:08X} {sent.data.hex(' ').upper()}"


class Bus:
    """What the stage uses of the MCP2515 driver."""

    ready = True

    def __init__(self, clock, bitrate, ids):
        self.wire = CanWire(clock, bitrate)
        self.sent = []  # milliseconds, frame
        self._clock = clock
        self._heard = deque()
        self._peer = CanPeer(
            self.wire, lambda heard: heard.can_id in ids and self._heard.append(heard)
        )

    def poll(self, elapsed_ms):
        pass

    def receive(self, into):
        if not self._heard:
            return False
        into.can_id, data, into.extended = self._heard.popleft()
        into.length = len(data)
        into.data[: len(data)] = data
        return True

    def send(self, can_id, data):
        sent = Frame(can_id, bytes(data), True)
        self.sent.append((self._clock.now_us / 1000, text(sent)))
        self._peer.send(sent)
        return True


class Rig:
    """The modules feed a battery. With `replies`, a peer answers in place of the models."""

    def __init__(self, part, count=1, *, battery=50.0, replies=None, rough=None, kbit=250):
        spec = {"part": part, "count": count, "kbit": kbit, **(ELCON if part == "elcon" else {})}
        self.clock = Clock()
        self.wires = Wires(self.clock, Trace(self.clock), World(), Roughness(rough))
        self.stage = DRIVERS[part[:3]](spec, self._open)
        self.model = None
        if replies is None:
            assert modules.bitrate_of(spec) == self.bus.wire.bitrate
            self.model = modules.make_stage(self.wires, spec, self.bus.wire)
            self.modules = self.model.modules
        self.replies = replies or {}
        self.peer = CanPeer(self.bus.wire, self._answer)
        self.battery = battery
        self.on, self.volts, self.wanted = False, 0.0, 0.0
        self.amperes = self.peak = 0.0
        self.stalled = False
        self.now = self._stepped = 0

    def _open(self, bitrate, ids):
        self.bus = Bus(self.clock, bitrate, ids)
        return self.bus

    def _answer(self, heard):
        request = text(heard)
        for start, reply in self.replies.items():
            if request.startswith(start):
                if line := reply(request) if callable(reply) else reply:
                    self.say(line)
                return

    def say(self, line):
        self.peer.send(frame(line))

    def set(self, volts, amperes):
        self.on, self.volts, self.wanted = True, volts, amperes
        return self

    def off(self, ms=100):
        self.on, self.volts, self.wanted = False, 0, 0
        return self.run(ms)

    def break_module(self, number, how):
        self.wires.world.modules[number] = how
        self.wires.world_changed()

    def run(self, ms):
        for _ in range(ms):
            self._tick()
        return self

    def until(self, condition, within_ms):
        """How many milliseconds it took."""
        for ms in range(within_ms + 1):
            if condition():
                return ms
            self._tick()
        raise TimeoutError(f"{self.amperes:.1f} A, failure {self.stage.failure}")

    def flowing(self, amperes, within_ms=12_000):
        return self.until(lambda: abs(self.amperes - amperes) <= 0.01 * amperes + 0.1, within_ms)

    def sent(self, start="", since=0):
        return [line for ms, line in self.bus.sent if ms >= since and line.startswith(start)]

    def _tick(self):
        clock = self.clock
        self.now += 1
        while clock.next_us <= self.now * 1000:
            clock.fire_next()
        clock.now_us = self.now * 1000
        if self.now % 10 == 0 and not self.stalled:
            millivolts, milliamperes = round(self.volts * 1000), round(self.wanted * 1000)
            self.stage.step(self.on, millivolts, milliamperes, self.now - self._stepped)
            self._stepped = self.now
        if self.model:
            output = (self.battery + self.amperes * BATTERY_OHMS) * self.on
            volts, limit = self.model.limits(self.on, output, self.amperes, self.battery > 0)
            self.amperes = max(0.0, min(limit, (volts - self.battery) / BATTERY_OHMS))
            self.peak = max(self.peak, self.amperes)
