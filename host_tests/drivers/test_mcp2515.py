"""The MCP2515 driver against the chip's model. Register bytes are from the data sheet's formats."""

import pytest

from can_rig import BOARDS, Rig, write_firmware
from microevse.bench.circuits.can_wire import Frame

FIVE = [(can_id, bytes((can_id & 0xFF,)) * 8) for can_id in range(0x508, 0x50D)]
FIVE_ON_THE_WIRE = [f"{can_id:03X}#{data.hex().upper()}" for can_id, data in FIVE]


@pytest.fixture(scope="module")
def firmware(tmp_path_factory):
    return write_firmware(tmp_path_factory.mktemp("firmware"))


@pytest.fixture
def make_rig(make_bench, firmware):
    return lambda *board, **options: Rig(make_bench, firmware, *board, **options)


def registers(rig, address, count):
    return rig.models[0]._registers[address : address + count].hex(" ").upper()


@pytest.mark.parametrize(
    ("crystal_mhz", "bitrate", "cnf3_cnf2_cnf1"),
    [
        (8, 500_000, "01 91 00"),
        (16, 500_000, "02 AD 40"),
        (8, 250_000, "01 B5 00"),
        (16, 250_000, "01 B5 01"),
        (8, 125_000, "01 B5 01"),
        (16, 125_000, "01 B5 03"),
    ],
)
def test_each_crystal_and_rate_talks(make_rig, crystal_mhz, bitrate, cnf3_cnf2_cnf1):
    rig = make_rig(crystal_mhz=crystal_mhz, bitrate=bitrate, echo=True)
    rig.run("can 500#0102030405060708", "wait 30ms")
    assert rig.sent() == ["500#0102030405060708"]
    assert registers(rig, 0x28, 3) == cnf3_cnf2_cnf1
    cnf3, cnf2, _cnf1 = bytes.fromhex(registers(rig, 0x28, 3))
    before = 1 + (cnf2 & 7) + 1 + (cnf2 >> 3 & 7) + 1
    assert 0.725 <= before / (before + cnf3 + 1) <= 0.875  # IS 17017-31 Table FF.1


def test_a_wrong_crystal_gives_errors_and_no_frames(make_rig):
    rig = make_rig(crystal_mhz=16, fitted_mhz=8)
    rig.send(*FIVE)
    rig.run("can 500#00 every 10ms", "wait 100ms")
    assert (rig.sent(), rig.ids_received()) == ([], [])
    assert rig.driver.bus_offs > 0
    assert rig.driver.unacknowledged


@pytest.mark.parametrize(
    ("can_id", "extended", "written", "id_bytes"),
    [(0x109, False, "109", "21 20 00 00"), (0x1826F456, True, "1826F456", "C1 2A F4 56")],
)
def test_ids_in_the_registers(make_rig, can_id, extended, written, id_bytes):
    rig = make_rig(ids=(can_id,), extended=extended)
    rig.send((can_id, b"\xab\xcd"))
    rig.run(f"can {written}#112233", f"can {written}#", "wait 20ms")
    assert registers(rig, 0x00, 4) == id_bytes
    assert registers(rig, 0x51, 7) == f"{id_bytes} 02 AB CD"
    assert rig.sent() == [f"{written}#ABCD"]
    assert [frame[1:] for frame in rig.received[0]] == [(can_id, b"\x11\x22\x33"), (can_id, b"")]


@pytest.mark.parametrize(
    "foreign", ["123", "4FF", "508", "580", "590", "7FF", "14000000", "00000500"]
)
def test_a_foreign_id_never_interrupts(make_rig, foreign):
    rig = make_rig()
    rig.run("stall all 50ms", f"can {foreign}#0500050005000500 every 1ms", "wait 40ms")
    assert registers(rig, 0x2C, 2) == "00 00"
    rig.run("can 58A#FFFF", "wait 1ms")
    assert registers(rig, 0x2C, 2) == "01 00"


def test_a_neighbour_that_the_mask_passes_is_dropped(make_rig):
    rig = make_rig()
    rig.run("can 506#00", "can 505#00", "can 58B#00", "wait 20ms")
    assert rig.ids_received() == [0x505]


def test_extended_filters_pass_all_that_is_wanted(make_rig):
    wanted = (0x1081407F, 0x1082407F, 0x1081807E, 0x1082807E, 0x1FFFFFFF)
    rig = make_rig(ids=wanted, extended=True, bitrate=125_000)
    rig.run(*(f"can {can_id:08X}#00" for can_id in (0x108180FE, *wanted)), "can 420#", "wait 30ms")
    assert rig.ids_received() == list(wanted)


@pytest.mark.parametrize("board", BOARDS)
def test_frames_keep_their_order_when_both_buffers_fill(make_rig, board):
    rig = make_rig(board, ids=(0x1CEB56F4,), extended=True, rough=1)
    for first in range(0, 240, 8):
        rig.run(*(f"can 1CEB56F4#{n:02X}0000" for n in range(first, first + 8)), "wait 10300us")
    rig.run("wait 20ms")
    numbers = [data[0] for _ms, _id, data in rig.received[0]]
    assert numbers == sorted(set(numbers))
    assert len(numbers) > 200
    assert (len(numbers) < 240) == (rig.driver.lost > 0)


@pytest.mark.parametrize("board", BOARDS)
def test_the_order_trap(make_rig, board):
    """The third frame lands in RXB0 while the second waits in RXB1."""
    rig = make_rig(board)
    for delay_us in range(0, 400, 20):
        rig.run("stall all 1ms", "can 501#", "can 502#", f"wait {800 + delay_us}us", "can 503#")
        rig.run("wait 200ms")
    ids = rig.ids_received()
    rounds = " ".join(f"{can_id & 7}" for can_id in ids).replace(" 1", ",1").split(",")
    assert set(rounds) == {"1 2", "1 2 3"}


def test_an_overflow_is_counted_and_cleared(make_rig):
    rig = make_rig()
    for expected in (1, 2):
        rig.run("stall all 3ms", "can 500#", "can 501#", "can 502#", "wait 200ms")
        assert rig.driver.lost == expected
    assert rig.ids_received() == [0x500, 0x501] * 2
    assert registers(rig, 0x2D, 1) == "00"


@pytest.mark.parametrize("board", BOARDS)
def test_a_blocked_loop_finds_the_newest_frames(make_rig, board):
    rig = make_rig(board)
    rig.run("stall loop 1s")
    for number in range(99):
        rig.run(f"can 500#{number:02X}", "wait 10ms")
    rig.run("wait 25ms")
    numbers = [data[0] for _ms, _id, data in rig.received[0]]
    assert numbers == list(range(99 - len(numbers), 99))
    assert len(numbers) >= 18
    assert rig.driver.lost == 99 - len(numbers)


def test_handlers_run_through_a_stall_that_begins_during_a_poll(make_rig):
    rig = make_rig()
    while not rig.program.spi.claimed:
        rig.run("wait 50us")
    rig.run("stall loop 100ms", *["can 500#00", "wait 10ms"] * 5, "wait 70ms")
    assert len(rig.ids_received()) == 5


def test_an_edge_that_the_full_soft_queue_drops_is_made_up_for(make_rig):
    rig = make_rig("esp32-ac")
    rig.run("stall gc 30ms", "wait 25ms", "can 500#00", "wait 40ms")
    assert rig.ids_received() == [0x500]


@pytest.mark.parametrize("board", BOARDS)
def test_five_frames_leave_in_order_within_2_ms_with_no_further_poll(make_rig, board):
    rig = make_rig(board)
    for lead_in in range(3):  # each leaves the chip's buffers in another state
        rig.send(*FIVE[:lead_in])
        rig.run("wait 30ms")
        since = rig.bench.now
        assert rig.send(*FIVE) == [True] * 5
        rig.run("stall loop 20ms", "wait 30ms")
        events = rig.bench.events("can", since)
        assert [event.value for event in events] == FIVE_ON_THE_WIRE
        assert events[-1].t - events[0].t <= 2


def test_a_full_queue_refuses_and_keeps_what_it_took(make_rig):
    rig = make_rig(bitrate=125_000)
    taken = rig.send(*((0x600 - n, bytes(8)) for n in range(40))).index(False)
    rig.run("wait 60ms")
    assert taken >= 16
    assert [int(frame[:3], 16) for frame in rig.sent()[:taken]] == [0x600 - n for n in range(taken)]


def test_frames_wait_for_a_busy_bus(make_rig):
    rig = make_rig()
    rig.run("can 001#00 every 50us", "can 002#00 every 50us")
    rig.send(*FIVE)
    rig.run("wait 120ms")
    assert rig.sent() == []
    rig.run("can off", "wait 10ms")
    assert rig.sent() == FIVE_ON_THE_WIRE


@pytest.mark.parametrize("board", BOARDS)
def test_unacknowledged_frames_are_no_fault_and_never_arrive_late(make_rig, board):
    rig = make_rig(board)
    rig.run("fail can_ack")
    for _ in range(2):
        rig.send(*FIVE)
        rig.run("wait 60ms")
    driver = rig.driver
    assert (driver.unacknowledged, driver.ready, driver.failed) == (True, True, False)
    assert driver.bus_offs == 0
    rig.run("fail can_ack off", "wait 50ms")
    assert rig.sent() == []
    rig.send(*FIVE)
    rig.run("wait 20ms")
    assert rig.sent() == FIVE_ON_THE_WIRE
    assert not driver.unacknowledged


@pytest.mark.parametrize("board", BOARDS)
def test_a_bus_off_between_two_polls_is_counted_and_left(make_rig, board):
    rig = make_rig(board)
    rig.run("fail can_bus")
    rig.send(*FIVE)
    rig.run("stall loop 20ms", "wait 4ms", "fail can_bus off", "wait 50ms")
    assert rig.driver.bus_offs == 1
    assert rig.sent() == FIVE_ON_THE_WIRE
    assert not rig.driver.failed


@pytest.mark.parametrize("breakage", ["fail can", "fail miso"], ids=["all FF", "all 00"])
@pytest.mark.parametrize("from_the_start", [True, False])
def test_a_missing_chip_fails_until_it_is_back(make_rig, breakage, from_the_start):
    rig = make_rig(before=[breakage] * from_the_start)
    rig.run(breakage, "can 500#00 every 10ms", "wait 80ms")
    assert (rig.driver.failed, rig.driver.ready) == (True, False)
    assert rig.send(FIVE[0]) == [False]
    assert rig.ids_received() == []
    rig.run(f"{breakage} off", "wait 1100ms")
    assert (rig.driver.failed, rig.driver.ready) == (False, True)
    assert len(rig.ids_received()) > 100


def test_one_reset_is_mended_and_many_are_a_failure(make_rig):
    rig = make_rig()
    rig.run("reset can", "wait 40ms", "can 503#01", "wait 20ms")
    assert rig.ids_received() == [0x503]
    assert not rig.driver.failed
    rig.run(*["reset can", "wait 300ms"] * 2)
    assert rig.driver.failed


def test_frames_from_before_the_mcu_restarted_are_dropped(make_rig):
    rig = make_rig()
    rig.run("fail can_ack")
    rig.send(*FIVE)
    rig.run("power off", "power on", "wait 620ms", "fail can_ack off", "wait 20ms")
    assert rig.sent() == []


@pytest.mark.parametrize("board", BOARDS)
def test_two_chips_share_the_bus(make_rig, board):
    rig = make_rig(board, module_ids=(0x1081407F,), echo=True, rough=2)
    for number in range(60):
        rig.module.send(Frame(0x1081407F, bytes((number,)) * 8, True))
        rig.run(f"can 501#{f'{number:02X}' * 8}", "wait 2170us")
    rig.run("wait 30ms")
    assert rig.module_heard == [Frame(0x1081407F, bytes((n,)) * 8, True) for n in range(60)]
    assert rig.sent() == [f"501#{f'{n:02X}' * 8}" for n in range(60)]
    rig.run("fail module_can", "wait 100ms")
    assert [chip.failed for chip in rig.program.chips] == [False, True]


@pytest.mark.parametrize("board", BOARDS)
def test_after_shut_down_nothing_is_sent_or_taken(make_rig, board):
    rig = make_rig(board)
    rig.run("fail can_ack")
    rig.send(*FIVE)
    rig.in_step(lambda: (rig.program.spi.shut_down(), rig.program.chips.clear()))
    rig.run("fail can_ack off", "can 500#00", "wait 50ms")
    assert rig.sent() == []
    assert not rig.driver.receive(rig.program.frame)


def test_bad_arguments_are_named(make_rig):
    rig = make_rig()
    for frame in ((0x800, b""), (-1, b""), (0x500, bytes(9))):
        with pytest.raises(ValueError, match="11 bits and 8 bytes"):
            rig.driver.send(*frame)
    with pytest.raises(ValueError, match="12 MHz crystal"):
        rig.program.Mcp2515(rig.program.spi, {"crystal_mhz": 12}, 500_000, (), False)
    with pytest.raises(ValueError, match="0x800 is not a CAN ID of 11 bits"):
        rig.program.Mcp2515(rig.program.spi, {"crystal_mhz": 8}, 500_000, (0x800,), False)
