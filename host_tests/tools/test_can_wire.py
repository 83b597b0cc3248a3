"""The bench's CAN wire and the script's commands for it."""

import random

import pytest

from microevse import BenchError
from microevse.bench.circuits.can_wire import CanPeer, CanWire, Frame, frame_bits
from microevse.bench.circuits.vehicle_can import VehicleCan
from microevse.bench.script import parse_script


@pytest.fixture
def bench(make_bench):
    """With no power, so that only the wire is at work. `heard` has (µs, frame)."""
    bench = make_bench()
    bench.run("power off")
    wires = bench._charger.wires
    wire = CanWire(wires.clock, 500_000)
    VehicleCan(wires, wire)
    bench.heard = []
    bench.peer = CanPeer(wire, lambda frame: bench.heard.append((wires.clock.now_us, str(frame))))
    return bench


def test_frame_lengths_worked_out_bit_by_bit():
    assert frame_bits(Frame(0, b"")) == 34 + 6 + 13  # all dominant, with a CRC of 0
    assert frame_bits(Frame(0x14, b"\x01")) == 42 + 3 + 13


@pytest.mark.parametrize(("extended", "least", "most"), [(False, 111, 135), (True, 131, 160)])
def test_frames_of_8_bytes_are_within_the_known_bounds(extended, least, most):
    draw = random.Random(1)
    frames = [Frame(draw.getrandbits(11), draw.randbytes(8), extended) for _ in range(200)]
    lengths = {frame_bits(frame) for frame in frames}
    assert least <= min(lengths) < max(lengths) <= most


def test_frames_queue_in_order_and_take_their_time(bench):
    bench.run("can 014#01", "can 000#", "wait 1ms")
    assert bench.heard == [(116, "014#01"), (222, "000#")]


@pytest.mark.parametrize(
    ("rival", "vehicle_wins"),
    [(Frame(0x4FF, b""), False), (Frame(0x501, b""), True), (Frame(0x500 << 18, b"", True), True)],
)
def test_the_lower_id_wins_and_the_loser_follows(bench, rival, vehicle_wins):
    bench.peer.send(rival)
    bench.run("can 500#", "wait 1ms")
    (sent,) = bench.events("can")
    assert (bench.heard[0][0] < sent.t * 1_000) == vehicle_wins


def test_the_trace_writes_frames_as_cansend_does(bench):
    bench.peer.send(Frame(0x8, b"\xab\x01"))
    bench.peer.send(Frame(0x8, b"", True))
    bench.run("wait 1ms")
    assert [event.value for event in bench.events("can")] == ["008#AB01", "00000008#"]


def test_a_repeat_is_replaced_and_ended_by_its_id(bench):
    def during(*script):
        bench.heard.clear()
        bench.run(*script, "wait 25ms")
        return sorted(frame for _us, frame in bench.heard)

    assert during("can 5aB#0a.0B every 10ms") == ["5AB#0A0B"] * 3
    assert during("can 5AB#02 every 20ms") == ["5AB#02"] * 2
    assert during("can 5AB#03", "can 000005ab#04 every 20ms") == [
        *["000005AB#04"] * 2,
        *["5AB#02", "5AB#03"],
    ]
    assert during("can 5AB off") == ["000005AB#04"]
    assert during("can off") == []


def test_a_repeat_faster_than_the_wire_leaves_no_backlog(bench):
    bench.run("can 123#1122334455667788 every 50us", "wait 100ms", "can off", "wait 100ms")
    assert 100_000 <= bench.heard[-1][0] < 100_300


@pytest.mark.parametrize(
    ("line", "complaint"),
    [
        ("can 800#00", "7FF at most"),
        ("can 20000000#00", "1FFFFFFF"),
        ("can 50#00", "write it as"),
        ("can 500#0", "write it as"),
        ("can 500#000000000000000000", "write it as"),
        ("can 500#00 every 0ms", "every 50us at most"),
        ("can 500#00 every often", "a time is a number and a unit"),
        ("reset meter", "write it as: reset can|module_can"),
    ],
)
def test_a_bad_line_is_explained(line, complaint):
    with pytest.raises(BenchError, match=complaint):
        parse_script(line)
