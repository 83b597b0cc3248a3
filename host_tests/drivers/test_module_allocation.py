"""On real MicroPython, a step of a CAN module's driver allocates nothing."""

import json
import subprocess

import pytest

from microevse.paths import FIRMWARE
from module_rig import ELCON
from support import need_micropython

# The peer answers as a healthy module does, and allocates nothing itself.
PROGRAM = """
import gc, json, sys
sys.path.insert(0, sys.argv[1])
from evse.drivers.modules import make_stage

class Peer:
    ready = True

    def __init__(self):
        self.reply_id, self.data, self.frames = 0, bytearray(8), 0
        self.low, self.high = bytearray(256), bytearray(256)

    def poll(self, elapsed_ms):
        pass

    def receive(self, frame):
        frame.can_id, frame.length, self.reply_id = self.reply_id, 8, 0
        for n in range(8):
            frame.data[n] = self.data[n]
        return frame.can_id != 0

    def send(self, can_id, data):
        self.frames += 1
        reply = self.data
        for n in range(8):
            reply[n] = data[n] if n < len(data) and can_id >> 16 in (0x1081, 0x000C) else 0
        if can_id >> 16 == 0x1081:
            self.reply_id = can_id ^ 0x80
        elif can_id == 0x1806E5F4:
            self.reply_id = 0x18FF50E5
        elif can_id == 0x028400F0:
            self.reply_id = 0x0284F000
        elif can_id == 0x000C0100 and len(data) == 2:
            self.reply_id, reply[2], reply[3] = 0x000C0000, self.low[data[0]], self.high[data[0]]
        elif can_id == 0x000C0100:
            self.low[data[0]], self.high[data[0]] = data[2], data[-1]
        return True

def charge(steps):
    for step in range(steps):
        stage.step(True, stage.most_mv - step % 9 * 100, 10_000 + step % 7 * 100, 10)

peer = Peer()
stage = make_stage(json.loads(sys.argv[2]), lambda bitrate, ids: peer, None)
before = after = 0
charge(200)
gc.disable()
before = gc.mem_alloc()
charge(2000)
after = gc.mem_alloc()
print(json.dumps([after - before, stage.failure, peer.frames]))
"""


@pytest.mark.parametrize("part", ["r4850", "npb-1700-48", "elcon", "reg1k0100"])
def test_a_step_allocates_nothing(tmp_path, part):
    (tmp_path / "program.py").write_text(PROGRAM)
    spec = json.dumps({"part": part, "count": 1, "kbit": 250, **ELCON})
    command = [need_micropython(), tmp_path / "program.py", FIRMWARE / "lib", spec]
    result = subprocess.run(command, capture_output=True, text=True, check=True)
    allocated, failure, frames = json.loads(result.stdout)
    assert (allocated, failure) == (0, None)
    assert frames > 300
