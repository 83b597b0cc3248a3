"""The MCP2515 driver when frames come faster than a held-up handler can take them."""

import itertools
import random

import pytest

from can_rig import BOARDS, VEHICLE_IDS, Rig, write_firmware
from support import need_micropython

CYCLE = VEHICLE_IDS[:6]
HALF_THE_BUS = "can 123#1122334455667788 every 460us"
LONGEST_GAP_MS = 500


@pytest.fixture(scope="module")
def firmware(tmp_path_factory):
    return write_firmware(tmp_path_factory.mktemp("firmware"))


def burst(ids):
    """With next to no stuff bits, so as tight as frames of 8 bytes can be."""
    return [f"can {can_id:03X}#A55A3C69A55A3C69 every 100ms" for can_id in ids]


@pytest.mark.parametrize("board", BOARDS)
@pytest.mark.parametrize("phase", range(8))
def test_no_id_goes_unseen_for_500_ms(make_bench, firmware, board, phase):
    rig = Rig(make_bench, firmware, board, rough=phase, chatter=True)
    rig.run(f"wait {phase * 1_250}us", *[HALF_THE_BUS] * (phase % 2))
    since = rig.bench.now
    ids = VEHICLE_IDS if phase % 4 < 2 else CYCLE
    rig.run(*burst(ids), "wait 2950ms")
    assert rig.longest_gap_ms(CYCLE, since) < LONGEST_GAP_MS
    assert set(rig.ids_received()) == set(ids)
    assert (rig.driver.lost > 0) == (len(rig.ids_received()) < 30 * len(ids))


@pytest.mark.parametrize("ids", [CYCLE, VEHICLE_IDS, CYCLE[::-1]], ids=["six", "nine", "backwards"])
def test_ids_take_turns_when_every_burst_meets_a_collection(make_bench, firmware, ids):
    rig = Rig(make_bench, firmware, "esp32-ac", chatter=True)
    since = rig.bench.now
    rig.run(HALF_THE_BUS, *burst(ids), *["stall gc 8ms", "wait 100ms"] * 30)
    assert rig.longest_gap_ms(CYCLE, since) < LONGEST_GAP_MS
    assert set(rig.ids_received()) == set(ids)
    assert len(rig.sent()) >= 5 * 29

    rig.run("wait 550ms")
    rig.received[0].clear()
    rig.run("wait 100ms")
    assert rig.ids_received() == list(ids)


@pytest.mark.parametrize("sent", [CYCLE, VEHICLE_IDS, (0x500, 0x501, 0x502, 0x503, 0x505)])
def test_turns_hold_whichever_frames_the_chip_drops(make_bench, firmware, sent):
    modules = Rig(make_bench, firmware).bench._charger.runtime.modules
    draw = random.Random(1).random
    for loss in (0.1, 0.3, 0.5, 0.7, 0.9):
        turns = modules["evse.drivers.mcp2515_turns"].Turns(VEHICLE_IDS)
        seen_in = dict.fromkeys(sent, 0)
        for cycle in range(1_000):
            passed = [i for i in sent if not turns.count or i in turns.favoured[: turns.count]]
            kept = passed[:2] + [can_id for can_id in passed[2:] if draw() > loss]
            assert all(cycle - seen_in[can_id] <= 4 for can_id in sent[:6])
            for can_id in kept:
                turns.note(can_id)
                seen_in[can_id] = cycle
            turns.overflowed = kept != passed
            turns.step(50)
            turns.step(50)


@pytest.mark.parametrize("board", BOARDS)
def test_a_flood_leaves_time_for_the_timer_and_the_loop(make_bench, firmware, board):
    rig = Rig(make_bench, firmware, board, chatter=True, rough=3)
    ticks = []
    rig.program.on_tick = lambda: ticks.append(rig.bench.now)
    rig.run("can 588# every 50us", "can 589# every 50us", "wait 1s")
    assert max(b - a for a, b in itertools.pairwise(ticks)) < 4
    steps = sorted({ms for ms, _id, _data in rig.received[0]})
    assert max(b - a for a, b in itertools.pairwise((*steps, rig.bench.now))) < 50


@pytest.mark.parametrize("board", BOARDS)
def test_micropython_does_the_same_and_allocates_nothing(make_bench, firmware, board):
    need_micropython()
    collections = ["stall gc 8ms", "wait 100ms"] * 6
    errors = ["fail can_bus", "wait 20ms", "fail can_bus off", "fail can_ack", "wait 150ms"]
    rigs = []
    for runtime in ("cpython", "micropython"):
        rig = Rig(make_bench, firmware, board, echo=True, chatter=True, rough=4, runtime=runtime)
        rig.run(*burst(VEHICLE_IDS), "wait 100ms")
        rig.run(
            *["stall all 4ms", "wait 100ms"] * 4, *collections, *errors, "reset can", "wait 50ms"
        )
        rigs.append(rig)
    assert rig.bench.crashes == []
    assert len(rig.sent()) > 70
    assert rigs[0].bench.events("can") == rigs[1].bench.events("can")


def test_a_handler_that_yields_to_the_timer_is_called_again_without_a_poll(make_bench, firmware):
    rig = Rig(make_bench, firmware)
    rig.run("stall loop 60ms", *["can 588#"] * 15, "wait 20ms", "can 500#", "can 501#", "wait 10ms")
    rig.run("can 502#", "wait 50ms")
    assert rig.ids_received()[-3:] == [0x500, 0x501, 0x502]


@pytest.mark.parametrize("cycles", [1, 2, 3, 4])
def test_every_id_is_let_in_after_a_blocked_loop(make_bench, firmware, cycles):
    rig = Rig(make_bench, firmware)
    rig.run(*burst(CYCLE), *["stall all 8ms", "wait 100ms"] * cycles, "stall all 8ms", "wait 50ms")
    rig.run("stall all 900ms", "wait 930ms")
    rig.received[0].clear()
    rig.run("wait 100ms")
    assert rig.ids_received() == list(CYCLE)
