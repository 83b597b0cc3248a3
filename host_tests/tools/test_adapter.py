"""`evse sim --can` and `evse vehicle` as commands: the bus, the pace, refusals and Ctrl-C."""

import os
import sys
from concurrent.futures import ThreadPoolExecutor

import can
import pytest

from microevse import BenchError
from microevse.bench.script import parse_script
from microevse.cli import main
from microevse.lev.adapter import Adapter
from microevse.lev.bridge import Bridge
from microevse.lev.frames import parse_frame
from microevse.lev.link import Heard
from microevse.lev.rig import BenchRig
from microevse.lev.scooter import Profile
from microevse.lev.vehicle_command import play
from support import values

# Latched, permitting, asking for 20 A; target 57 V, limit 58 V; the battery is at 51.2 V.
ON_DC = ["500#0001C8003A024402", "501#0132FFFFFFFF0000", "503#0300000000000000"]
ON_DC += ["505#0002000000000000"]
# 170 V to 270 V, 10 A.
ON_AC = [*ON_DC[:2], "503#0200000000000000", "504#8C0AA40664001700"]


class Controller:
    """A link with a clock of its own, on which these frames arrive every 100 ms."""

    def __init__(self, frames, cost_ms=0):
        self.frames, self.cost_ms = frames, cost_ms
        self.now = self.due = 0.0
        self.sent = []

    def send(self, frame):
        self.sent.append((self.now, str(frame)))

    def receive(self, until):
        self.now = max(until, self.now + self.cost_ms)
        if self.now < self.due:
            return []
        self.due += 100
        return [Heard(self.now, parse_frame(text), self.now) for text in self.frames]


def bridged(bench, controller):
    warnings = []
    bridge = Bridge(bench, controller, warnings.append)
    return lambda script: bridge.run(parse_script(script)), warnings


def test_the_battery_follows_the_controller_and_frames_keep_the_clock(make_bench):
    bench, controller = make_bench("pico-lev"), Controller(list(ON_DC))
    run, warnings = bridged(bench, controller)
    run("wait 4.501s")
    assert controller.now == bench.now == 4501
    assert (bench.level("dc_volts"), bench.level("dc_amps")) == pytest.approx((51.2, 20), abs=0.3)
    controller.frames[-1] = "505#2602C80000000000"
    run("wait 500ms")
    assert bench.level("dc_volts") == pytest.approx(55, abs=0.1)
    run("input stop 1\nwait 1s")
    assert (bench.level("dc_relay"), values(bench, "fault"), warnings) == (0, [], [])
    on_the_wire = bench.events("can")
    assert [text for _t, text in controller.sent] == [event.value for event in on_the_wire]
    assert all(0 <= t - e.t <= 5 for (t, _), e in zip(controller.sent, on_the_wire, strict=True))


def test_on_ac_the_load_is_the_controllers_rating(make_bench):
    bench = make_bench("pico-lev")
    bridged(bench, Controller(ON_AC))[0]("wait 4s")
    assert (bench.level("ac_amps"), bench.level("dc_volts")) == (10, 0)


def test_it_says_once_in_a_while_that_it_cannot_keep_up(make_bench):
    run, warnings = bridged(make_bench("pico-lev"), Controller([], cost_ms=60))
    run("wait 1s")
    assert len(warnings) == 2
    assert "cannot keep up" in warnings[0]


def test_the_two_commands_charge_over_a_virtual_bus_in_real_time(capsys, monkeypatch):
    reader, writer = os.pipe()
    with open(reader) as stdin, ThreadPoolExecutor() as pool:
        monkeypatch.setattr(sys, "stdin", stdin)
        with open(writer, "w"):  # the charger runs until its script ends
            sim = pool.submit(main, ["sim", "--board=pico-lev", "--can=virtual:two", "--script=-"])
            status = main(["vehicle", "--can", "virtual:two", "--seconds", "1.5"])
        out, err = capsys.readouterr()
        assert (status, sim.result()) == (0, 0), out + err
    assert "state D3" in out
    assert "the charge ended normally" in out
    assert "No live battery may be attached" in err
    assert "makes a real charger energise its output" in err


def test_only_classical_data_frames_come_through():
    with Adapter("virtual:kinds", pytest.fail) as adapter, can.Bus("kinds", "virtual") as peer:
        for kind in ("is_error_frame", "is_remote_frame", "is_fd"):
            peer.send(can.Message(arbitration_id=0x500, is_extended_id=False, **{kind: True}))
        peer.send(can.Message(arbitration_id=0x800, is_extended_id=False))
        peer.send(can.Message(arbitration_id=0x500, data=b"\x01"))
        assert [str(heard.frame) for heard in adapter.receive(0)] == ["00000500#01"]


def test_a_full_queue_is_told_once_and_is_not_the_end():
    warnings = []
    deaf = can.Bus("full", "virtual", rx_queue_size=1)
    with deaf, Adapter("virtual:full", warnings.append) as adapter:
        for _ in range(4):
            adapter.send(parse_frame("500#00"))
    assert len(warnings) == 1
    assert "frames are not going out" in warnings[0]


@pytest.mark.skipif(not hasattr(os, "openpty"), reason="needs a pseudo-terminal")
def test_an_slcan_adapter_is_set_to_500_kbit_and_may_be_pulled_out(monkeypatch):
    monkeypatch.setenv("CAN_CONFIG", '{"sleep_after_open": 0}')
    far, near = os.openpty()
    with Adapter(f"slcan:{os.ttyname(near)}", lambda _text: None) as adapter:
        adapter.send(parse_frame("503#0100000000000000"))
        written = b""
        while not written.endswith(b"t50380100000000000000\r"):
            written += os.read(far, 100)
        assert b"S6\r" in written
        os.close(far)
        os.close(near)
        with pytest.raises(BenchError, match=r"--can slcan:.*: the bus failed: "):
            adapter.receive(adapter.now + 1_000)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        ("sim --board pico-ac --can virtual:x", "pico-ac has no CAN at its plug"),
        ("sim --board pico-lev --can can0", "write it as INTERFACE:CHANNEL"),
        ("sim --board pico-lev --can=", "write it as INTERFACE:CHANNEL"),
        ("vehicle --can wet:string", "no such interface; it has: "),
        ("vehicle --can slcan:{tmp}/absent", "cannot open it: "),
        ("vehicle --can virtual:x --limit 121", "--limit 121: it must be from 20 to 120"),
        ("vehicle --can virtual:x --battery nan", "--battery nan: it must be from"),
        ("vehicle --can virtual:x --target 59", "--target 59 is above --limit 58"),
        ("vehicle --can virtual:x --battery 56", "at least 2 V under --target 57"),
        ("vehicle --can virtual:x --mode ac --current 33", "from 2 to 32"),
        ("vehicle --can virtual:x --seconds 0", "--seconds 0: it must be from"),
        ("vehicle --can virtual:x --identifier स्कूटर", "1 to 24 ASCII characters"),
        ("vehicle --can virtual:x --test DD.3.2", "on DC there are: auto, FF.1"),
    ],
)
def test_a_bad_call_is_refused_before_anything_runs(capsys, tmp_path, call, cause):
    assert main([word.format(tmp=tmp_path) for word in call.split()]) == 2
    out, err = capsys.readouterr()
    assert (out, err.count("\n")) == ("", 1)
    assert cause in err


@pytest.mark.parametrize("ending", [KeyboardInterrupt, BrokenPipeError])
def test_ctrl_c_or_a_closed_pipe_gives_the_charger_a_normal_stop(make_bench, monkeypatch, ending):
    bench = make_bench("pico-lev")
    bench.run("pilot 887")
    rig = BenchRig(bench, Profile())

    def receive(until):
        if bench.level("dc_amps") > 9:
            monkeypatch.undo()
            rig.muted.add(0x505)  # as if in the middle of a rehearsal
            raise ending
        return type(rig.link).receive(rig.link, until)

    monkeypatch.setattr(rig.link, "receive", receive)
    with pytest.raises(ending):
        play(rig, [])
    assert "D3 D4 E1 E2 E3 B4 B1" in " ".join(values(bench, "state"))
    assert (bench.level("dc_relay"), values(bench, "fault")) == (0, [])
