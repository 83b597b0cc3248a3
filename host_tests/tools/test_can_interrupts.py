"""What the CAN driver needs of the bench's MCU: pin interrupts, SPI, and collections."""

import pytest

PROGRAM = """
import gc, machine, sys, time
from machine import SPI, Pin, Timer

calls = []
options = {"hard": True} if sys.platform == "rp2" else {}
Pin(14, Pin.IN).irq(lambda pin: calls.append(time.ticks_us()), Pin.IRQ_FALLING, **options)
"""


@pytest.fixture
def start(make_bench, tmp_path):
    def start(board, program="", **options):
        (tmp_path / "boot.py").write_text("")
        (tmp_path / "main.py").write_text("import program")
        (tmp_path / "program.py").write_text(PROGRAM + program)
        bench = make_bench(board, firmware=tmp_path, **options)
        bench.run("wait 700ms")
        return bench, bench._charger.runtime.modules["program"], bench._charger.wires.edge

    return start


@pytest.mark.parametrize(
    ("board", "stall", "during", "after"),
    [("pico-ac", "gc", 12, 12), ("pico-ac", "all", 0, 1), ("esp32-ac", "gc", 0, 8)],
)
def test_edges_during_a_stall(start, board, stall, during, after):
    bench, program, edge = start(board)
    bench.run(f"stall {stall} 20ms")
    for level in (0, 1) * 12:
        edge(14, level)
        bench.run("wait 500us")
    assert len(program.calls) == during
    bench.run("wait 10ms")
    assert len(program.calls) == after


def test_a_masked_edge_waits_for_enable_irq(start):
    masked = "state = machine.disable_irq()\ntime.sleep_ms(200)\nmachine.enable_irq(state)\n"
    bench, program, edge = start("pico-ac", masked)
    edge(14, 0)
    bench.run("wait 99ms")
    assert program.calls == []
    bench.run("wait 2ms")
    assert len(program.calls) == 1


@pytest.mark.parametrize("board", ["pico-ac", "esp32-ac"])
def test_rough_entry_takes_tens_of_microseconds_to_about_200(start, board):
    bench, program, edge = start(board, rough=1)
    waits_us = []
    for count in range(50):
        edge(14, 0)
        since = bench.now
        while len(program.calls) == count:
            bench.run("wait 10us")
        waits_us.append((bench.now - since) * 1_000)
    assert 20 <= min(waits_us) < 80
    assert 130 < max(waits_us) < 230


def test_a_transfer_takes_its_time_and_an_empty_bus_reads_ff(start):
    transfer = """
spi = SPI(0, baudrate=1_000_000, polarity=0, phase=0, sck=Pin(18), mosi=Pin(19), miso=Pin(16))
answer, before = bytearray(100), time.ticks_us()
spi.write_readinto(bytes(100), answer)
took_us = time.ticks_diff(time.ticks_us(), before)
"""
    _bench, program, _edge = start("pico-ac", transfer)
    assert 800 < program.took_us < 900
    assert program.answer == b"\xff" * 100


@pytest.mark.parametrize(("collect", "surprised"), [("gc.collect()", False), ("pass", True)])
def test_collecting_puts_off_the_collection_that_rough_adds(start, collect, surprised):
    loop = f"""
longest_us = 0
while True:
    {collect}
    for _ in range(500):
        before = time.ticks_us()
        time.sleep_ms(2)
        longest_us = max(longest_us, time.ticks_diff(time.ticks_us(), before))
"""
    bench, program, _edge = start("pico-ac", loop, rough=1)
    bench.run("wait 20s")
    assert (program.longest_us > 3_000) == surprised
