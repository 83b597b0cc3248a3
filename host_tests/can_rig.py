"""Two MCP2515s on spare pins of an AC board, under a program that has only the drivers.

The program loads the processor as a DC charger does: a 2 ms timer with three ADC reads, and I2C
transfers in each 10 ms step. On MicroPython, the heap is locked while it calls the drivers.
"""

import itertools
import json
import shutil

from microevse.bench.circuits.can_wire import CanPeer, CanWire
from microevse.bench.circuits.mcp2515 import Mcp2515Chip
from microevse.bench.circuits.vehicle_can import VehicleCan
from microevse.paths import FIRMWARE

BOARDS = ("pico-ac", "esp32-ac")
VEHICLE_IDS = (0x500, 0x501, 0x502, 0x503, 0x504, 0x505, 0x588, 0x589, 0x58A)
_SPI = {"bus": 0, "sck_pin": 18, "mosi_pin": 19, "miso_pin": 23}
_PINS = ({"cs_pin": 5, "int_pin": 14}, {"cs_pin": 15, "int_pin": 12})

_PROGRAM = """
import asyncio, gc, json, micropython, sys
from time import ticks_diff, ticks_ms
from machine import I2C, Pin
from evse.drivers import mcu
from evse.drivers.mcp2515 import Mcp2515
from evse.drivers.spi import SpiBus
from evse.net.can import Frame

with open("rig.json") as file:
    rig = json.loads(file.read())
with open("board.json") as file:
    pins = json.loads(file.read())["i2c"]
i2c = I2C(0, sda=Pin(pins["sda_pin"]), scl=Pin(pins["scl_pin"]), freq=400_000)
adc = mcu.Adc(26 if sys.platform == "rp2" else 34)
spi = SpiBus(rig["spi"])
chips = [Mcp2515(spi, c, c["bitrate"], tuple(c["ids"]), c["extended"]) for c in rig["chips"]]
frame, word = Frame(), bytearray(2)
jobs = []
on_frame = on_tick = None

def tick(_timer):
    if on_tick:
        on_tick()
    for _ in range(3):
        adc.read()

async def run():
    last_ms, steps = ticks_ms(), 0
    while True:
        now_ms = ticks_ms()
        for _ in range(4):
            i2c.readfrom_mem_into(32, 0, word)
        micropython.heap_lock()
        for chip in chips:
            chip.poll(ticks_diff(now_ms, last_ms))
            while chip.receive(frame):
                if on_frame:
                    on_frame(chips.index(chip), frame)
                if rig["echo"]:
                    chip.send(frame.can_id, frame.data)
        while jobs:
            jobs.pop(0)()
        steps += 1
        if steps % 10 == 0 and rig["chatter"]:
            for can_id in range(0x508, 0x50D):
                chips[0].send(can_id, frame.data)
        micropython.heap_unlock()
        if rig["collect_steps"] and steps % rig["collect_steps"] == 0:
            gc.collect()
        last_ms = now_ms
        await asyncio.sleep_ms(max(1, 10 - ticks_diff(ticks_ms(), now_ms)))

def main():
    global timer
    timer = mcu.new_timer()
    mcu.start_timer(timer, 2, tick)
    asyncio.run(run())
"""


def write_firmware(directory):
    shutil.copytree(FIRMWARE / "lib", directory / "lib")
    (directory / "boot.py").write_text("")
    (directory / "main.py").write_text("import program\nprogram.main()\n")
    (directory / "program.py").write_text(_PROGRAM)
    return directory


class Rig:
    """Chip 0 faces the scripted vehicle. Chip 1, if it has `module_ids`, faces `module`."""

    def __init__(
        self,
        make_bench,
        firmware,
        board="pico-ac",
        *,
        ids=VEHICLE_IDS,
        extended=False,
        bitrate=500_000,
        crystal_mhz=8,
        fitted_mhz=None,
        module_ids=None,
        echo=False,
        chatter=False,
        collect_steps=0,
        before=(),
        **options,
    ):
        chips = [{"ids": ids, "extended": extended, "bitrate": bitrate}]
        if module_ids:
            chips.append({"ids": module_ids, "extended": True, "bitrate": 125_000})
        chips = [{**chip, **_PINS[n], "crystal_mhz": crystal_mhz} for n, chip in enumerate(chips)]
        rig = {"spi": _SPI, "chips": chips, "echo": echo, "chatter": chatter}
        files = {"rig.json": json.dumps({**rig, "collect_steps": collect_steps}).encode()}
        self.bench = make_bench(board, firmware=firmware, files=files, **options)
        self.run = self.bench.run
        wires = self.bench._charger.wires
        self.wires = [CanWire(wires.clock, chip["bitrate"]) for chip in chips]
        self.models = [
            Mcp2515Chip(wires, _SPI, {**chip, "crystal_mhz": fitted_mhz or crystal_mhz}, wire, name)
            for chip, wire, name in zip(chips, self.wires, ("can", "module_can"), strict=False)
        ]
        VehicleCan(wires, self.wires[0])
        self.module_heard = []
        if module_ids:
            self.module = CanPeer(self.wires[1], self.module_heard.append)
        self.received = ([], [])  # of each chip: milliseconds, ID, data
        self.run(*before, "wait 700ms")
        if options.get("runtime") != "micropython":
            self.program = self.bench._charger.runtime.modules["program"]
            self.program.on_frame = self._note
            self.driver = self.program.chips[0]

    def _note(self, chip, frame):
        self.received[chip].append(
            (self.bench.now, frame.can_id, bytes(frame.data[: frame.length]))
        )

    def in_step(self, job):
        """Call it in the program's next step, and return what it returns."""
        results = []
        self.program.jobs.append(lambda: results.append(job()))
        while not results:
            self.run("wait 1ms")
        return results[0]

    def send(self, *frames, chip=0):
        return self.in_step(lambda: [self.program.chips[chip].send(*frame) for frame in frames])

    def ids_received(self):
        return [can_id for _ms, can_id, _data in self.received[0]]

    def sent(self):
        return [event.value for event in self.bench.events("can")]

    def longest_gap_ms(self, ids, since_ms):
        gaps = []
        for wanted in ids:
            times = [ms for ms, can_id, _ in self.received[0] if can_id == wanted and ms > since_ms]
            gaps += [b - a for a, b in itertools.pairwise((since_ms, *times, self.bench.now))]
        return max(gaps)
