"""The MCP2515's model, driven by literal SPI bytes and with no driver."""

import pytest

from microevse.bench.circuits.can_wire import CanPeer, CanWire, Frame
from microevse.bench.circuits.mcp2515 import Mcp2515Chip

NORMAL = "02 0F 00"
TIMING = "02 28 01 91 00"


class Chip:
    def __init__(self, bench):
        bench.run("power off")
        self.run, self.wires = bench.run, bench._charger.wires
        wire = CanWire(self.wires.clock, 500_000)
        spi = {"sck_pin": 50, "mosi_pin": 51, "miso_pin": 52}
        can = {"cs_pin": 53, "int_pin": 54, "crystal_mhz": 8}
        self.model = Mcp2515Chip(self.wires, spi, can, wire, "can")
        self.int_level = self.wires.digital[54]
        self.heard = []
        self.peer = CanPeer(wire, lambda frame: self.heard.append(str(frame)))

    def spi(self, *instructions, read=0):
        for instruction in instructions:
            self.wires.on_drive[53](0)
            self.model.exchange(bytes.fromhex(instruction), 8_000_000, 0)
            answer = self.model.exchange(bytes(read), 8_000_000, 0)
            self.wires.on_drive[53](1)
        return answer and answer.hex(" ").upper()

    def arrive(self, *frames):
        for frame in frames:
            self.peer.send(Frame(*frame))
        self.run("wait 100ms")


@pytest.fixture
def chip(make_bench):
    return Chip(make_bench())


def test_reset_values_and_what_only_configuration_mode_allows(chip):
    assert chip.spi("03 0E", read=2) == "80 87"
    chip.spi(TIMING, "02 00 21 20 00 00", NORMAL, "02 28 00 00 00", "02 00 FF")
    assert chip.spi("03 28", read=3) == "01 91 00"
    assert chip.spi("03 00", read=2) == "00 00"
    chip.spi("05 0F E0 80")
    assert chip.spi("03 00", read=2) == "21 20"
    chip.spi("C0")
    chip.run("wait 1ms")
    assert chip.spi("03 28", read=3) == "00 00 00"


def test_bit_modify_writes_the_whole_byte_where_it_is_not_supported(chip):
    chip.spi("05 2B 01 FF", "05 36 01 FF")
    assert (chip.spi("03 2B", read=1), chip.spi("03 36", read=1)) == ("01", "FF")


def test_rollover_overflow_and_int(chip):
    chip.spi(TIMING, "02 60 64", "02 2B 03", NORMAL)
    assert chip.int_level() == 1
    chip.arrive((0x109, b"\x01"), (0x1826F456, b"\x02\x03", True), (0x300, b""))
    assert chip.spi("03 2C", read=2) == "23 80"
    assert chip.spi("A0", read=1) == "03"
    assert chip.spi("90", read=6) == "21 20 00 00 01 01"
    assert (chip.spi("B0", read=1), chip.int_level()) == ("96", 0)
    assert chip.spi("94", read=7) == "C1 2A F4 56 02 02 03"
    assert chip.int_level() == 1


def test_without_rollover_the_second_frame_is_lost(chip):
    chip.spi(TIMING, "02 60 60", NORMAL)
    chip.arrive((1, b""), (2, b""))
    assert chip.spi("03 2C", read=2) == "21 40"


@pytest.mark.parametrize(
    ("frame", "rx_status"),
    [
        ((0x109, b"\x7f"), "40"),
        ((0x109, b"\x7e"), "00"),  # the mask's EID8 covers the first data byte
        ((0x108, b"\x7f"), "00"),
        ((0x109 << 18 | 0x7F00, b"\x7f", True), "00"),
        ((0x1826F4AA, b"", True), "93"),
        ((0x1826F556, b"", True), "00"),
    ],
)
def test_masks_and_filters(chip, frame, rx_status):
    chip.spi(
        TIMING, "02 20 FF E0 FF 00 FF E3 FF 00", "02 00 21 20 7F 00", "02 10 C1 2A F4 56", NORMAL
    )
    chip.arrive(frame)
    assert chip.spi("B0", read=1) == rx_status


@pytest.mark.parametrize(
    ("priority", "order"), [("00", ["003#", "002#", "001#"]), ("01", ["001#", "003#", "002#"])]
)
def test_priority_then_the_higher_buffer_goes_first(chip, priority, order):
    chip.spi(TIMING, NORMAL, "40 00 20 00 00 00", "42 00 40 00 00 00", "44 00 60 00 00 00")
    chip.spi(f"02 30 {priority}", "87")
    assert chip.spi("A0", read=1) == "54"
    chip.run("wait 1ms")
    assert (chip.heard, chip.spi("A0", read=1)) == (order, "A8")


def test_no_acknowledge_ends_passive_and_the_frame_waits(chip):
    chip.run("fail can_ack")
    chip.spi(TIMING, NORMAL, "40 21 20 00 00 00", "81", "05 0F E0 80")
    chip.run("wait 20ms")
    assert chip.spi("03 1C", read=1) == "80"
    assert chip.spi("03 2D", read=2) == "15 00"  # the change of mode waits too
    chip.run("fail can_ack off", "wait 1ms")
    assert (chip.heard, chip.spi("03 0E", read=1)) == (["109#"], "80")


@pytest.mark.parametrize(("abort", "control"), [("05 0F 10 10", "50"), ("05 30 08 00", "10")])
def test_abort(chip, abort, control):
    chip.run("fail can_ack")
    chip.spi(TIMING, NORMAL, "81")
    chip.run("wait 1ms")
    chip.spi(abort)
    assert chip.spi("03 30", read=1) == "18"  # it is on the wire
    chip.run("wait 1ms", "fail can_ack off", "wait 1ms")
    assert (chip.heard, chip.spi("03 30", read=1)) == ([], control)


def test_bus_off_ends_by_itself_after_2_8_ms(chip):
    chip.run("fail can_bus")
    chip.spi(TIMING, NORMAL, "81")
    while chip.spi("03 2D", read=1) != "35":
        chip.run("wait 50us")
        assert chip.wires.clock.now_us < 10_000
    chip.run("fail can_bus off", "wait 2700us")
    assert chip.heard == []
    chip.run("wait 300us")
    assert (chip.heard, chip.spi("03 2D", read=1)) == (["000#"], "00")


@pytest.mark.parametrize("timing", ["02 28 02 AD 40", "02 28 01 91 C0"], ids=["rate", "jump width"])
def test_wrong_timing_gives_errors(chip, timing):
    chip.spi(timing, "02 60 60", NORMAL)
    chip.arrive(*[(1, b"")] * 130)
    assert chip.spi("03 2C", read=2) == "A0 0B"


def test_loopback_and_listen_only_leave_the_wire_alone(chip):
    chip.spi(TIMING, "02 60 60", "02 0F 40", "40 21 20 00 00 00", "81")
    assert chip.spi("90", read=2) == "21 20"
    chip.spi("02 0F 60", "81")
    chip.arrive((0x7FF, b""))
    assert (chip.heard, chip.spi("90", read=2)) == ([], "FF E0")
