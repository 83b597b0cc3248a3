"""Modbus RTU and the Eastron meters, against literal frames and Python's own float32."""

import random
import struct

import pytest
from evse.drivers.eastron import EastronMeter
from evse.drivers.modbus import RegisterPoller

# Eastron's example: the request for L1's volts, and the answer 230.2 V.
REQUEST = bytes.fromhex("01 04 00 00 00 02 71 CB")
REPLY = bytes.fromhex("01 04 04 43 66 33 34 1B 38")


class Uart:
    """Gives the next of its replies to each request."""

    def __init__(self, *replies):
        self.replies = list(replies)
        self.requests = []
        self.received = b""

    def write(self, data):
        self.requests.append(bytes(data))
        self.received += self.replies.pop(0) if self.replies else b""

    def any(self):
        return len(self.received)

    def readinto(self, buffer):
        data, self.received = self.received[: len(buffer)], self.received[len(buffer) :]
        buffer[: len(data)] = data


def framed(body):
    crc = 0xFFFF
    for byte in body:
        for bit in range(8):
            crc = crc >> 1 ^ (0xA001 if (crc ^ byte >> bit) & 1 else 0)
    return body + struct.pack("<H", crc)


def accepted(*replies):
    poller = RegisterPoller(Uart(*replies), 1, 0, 2)
    return [bytes(poller.reply) for _ in range(200) if poller.poll(10)]


def read(*floats):
    """Volts of three phases, amperes of three, and watts of one or three."""
    reply = framed(struct.pack(f">BBB{len(floats)}f", 1, 4, 4 * len(floats), *floats))
    meter = EastronMeter(Uart(reply), 1, len(floats) - 6)
    meter.poll(10)
    meter.poll(10)
    return meter


def test_the_request_and_the_answer_are_the_manual_s():
    uart = Uart()
    RegisterPoller(uart, 1, 0, 2).poll(10)
    assert uart.requests == [REQUEST]
    assert accepted(REPLY) == [REPLY] == [framed(REPLY[:-2])]


def test_no_flipped_bit_passes():
    for bit in range(8 * len(REPLY)):
        assert accepted((int.from_bytes(REPLY, "big") ^ 1 << bit).to_bytes(9, "big")) == []


@pytest.mark.parametrize(
    "bad",
    [
        b"",
        REPLY[:5],
        b"\x00" + REPLY,
        b"\xff" * 50,
        bytes.fromhex("01 84 02 C2 C1"),
        framed(b"\x02" + REPLY[1:-2]),
        framed(b"\x01\x03" + REPLY[2:-2]),
    ],
    ids=["silence", "cut", "shifted", "noise", "exception", "other address", "other function"],
)
def test_a_bad_answer_is_dropped_and_the_next_is_read(bad):
    assert accepted(bad, REPLY) == [REPLY]


def test_floats_are_read_to_the_nearest_thousandth():
    draw = random.Random(1)
    edges = [0.0, -0.0, 1e-45, 0.0004, 0.0006, 230.2, 255.99999, 256.0, 131_071.0]
    for value in edges + [draw.choice((-1, 1)) * 10 ** draw.uniform(-4, 5) for _ in range(500)]:
        (exact,) = struct.unpack("f", struct.pack("f", abs(value)))
        meter = read(value, 0, 0, value, 0, 0, 0)
        assert meter.has_reading
        assert meter.highest_mv == meter.current_ma
        assert abs(meter.current_ma - exact * 1_000) <= 0.5 + exact * 1_000 / 2**19


def test_three_phases_give_the_extremes_and_the_sum():
    meter = read(231.5, 207.25, 252, 6, 15.5, 0, 1_389, 3_212.4, 0.3)
    assert (meter.lowest_mv, meter.highest_mv) == (207_250, 252_000)
    assert (meter.current_ma, meter.power_w) == (15_500, 4_602)


@pytest.mark.parametrize("nonsense", [float("nan"), float("inf"), float("-inf"), 1e30])
def test_nonsense_in_any_register_is_no_reading(nonsense):
    for index in range(9):
        floats = [230, 230, 230, 16, 16, 16, 3_680, 3_680, 3_680]
        floats[index] = nonsense
        assert not read(*floats).has_reading
