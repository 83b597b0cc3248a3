"""The processor's model, seen by small programs that stand in for the firmware."""

import json
import subprocess
import sys
import textwrap
from itertools import pairwise

import pytest

from support import need_micropython, values

# Notes when each tick ran, in ms since the program began.
TICKS = """
    start = ticks_us()
    times = [0] * 200
    count = [0]
    def tick(_timer):
        times[count[0]] = ticks_diff(ticks_us(), start)
        count[0] += 1
    timer = Timer({unit})
    timer.init(period=2, callback=tick, hard={hard})
    sleep_ms(301)
    timer.deinit()
    say([t // 1_000 for t in times[:count[0]]])
"""


@pytest.mark.parametrize(
    ("board", "hard", "stall", "replayed"),
    [
        ("pico-ac", True, "loop", None),
        ("pico-ac", True, "gc", None),
        ("pico-ac", True, "all", 20),
        ("pico-ac", False, "gc", 8),
        ("esp32-ac", False, "loop", None),
        ("esp32-ac", False, "gc", 8),
        ("esp32-ac", False, "all", 8),
    ],
)
def test_ticks_under_a_stall(program, runtime, board, hard, stall, replayed):
    source = TICKS.format(unit=0 if board == "esp32-ac" else -1, hard=hard)
    bench = program(source, board, runtime=runtime)
    bench.run("wait 701ms", f"stall {stall} 40ms", "wait 300ms")
    during = list(range(102, 142, 2)) if replayed is None else [141] * replayed
    assert bench.said() == [[*range(2, 102, 2), *during, *range(142, 302, 2)]]


@pytest.mark.parametrize("stall", ["loop", "gc", "all"])
def test_every_stall_holds_up_the_main_code(program, stall):
    bench = program("start = ticks_ms(); sleep_ms(10); say(ticks_diff(ticks_ms(), start))")
    bench.run("wait 605ms", f"stall {stall} 50ms")
    assert bench.now == 605
    bench.run("wait 20ms", "wait 100ms")
    assert bench.said() == [55]


def test_no_tick_is_skipped_in_a_long_rough_wait(program):
    source = """
        count = [0]
        def tick(_timer):
            count[0] += 1
        Timer().init(period=2, callback=tick, hard=True)
        sys.stdin.buffer.readinto(bytearray(1))
        say(count[0])
    """
    bench = program(source, rough=1)
    bench.run("wait 30600.5ms", "console", "wait 50ms")
    assert bench.said() == [15_000]


def test_handlers_never_nest(program):
    source = """
        notes = []
        def slow(_timer):
            notes.append("in")
            sleep_ms(5)
            notes.append("out")
        Timer().init(period=1, callback=slow, mode=Timer.ONE_SHOT, hard={hard})
        Timer().init(period=2, callback=lambda _: notes.append(2), mode=Timer.ONE_SHOT, hard={hard})
        sleep_ms(20)
        say(notes)
    """
    for hard in (True, False):
        bench = program(source.format(hard=hard))
        bench.run("wait 700ms")
        assert bench.said() == [["in", "out", 2]]


@pytest.mark.parametrize(("hard", "calls"), [(True, 1), (False, 5)])
def test_an_exception_stops_only_a_hard_timer(program, runtime, hard, calls):
    source = f"Timer().init(period=10, callback=lambda _: 1 // 0, hard={hard})"
    bench = program(source, runtime=runtime)
    bench.run("wait 655ms")
    assert len(bench.crashes) == calls
    bench.crashes.clear()


def test_a_hard_handler_cannot_allocate(program):
    need_micropython()
    source = "Timer().init(period=1, callback=lambda _: [1, 2], hard=True)"
    bench = program(source, runtime="micropython")
    bench.run("wait 610ms")
    assert "MemoryError" in bench.crashes.pop()


def test_both_tick_counters_wrap_at_2_to_the_30(program, runtime):
    source = """
        sleep_ms(9_399)
        before = ticks_ms(), ticks_us()
        sleep_ms(2)
        after = ticks_ms(), ticks_us()
        say([before, after, ticks_diff(after[0], before[0]), ticks_add(before[0], 5)])
    """
    bench = program(source, runtime=runtime)
    bench.run("wait 11s")
    [(before, after, elapsed_ms, later_ms)] = bench.said()
    assert (before[0], after[0], elapsed_ms, later_ms) == (2**30 - 1, 1, 2, 4)
    assert 2**30 - 1_000 < before[1] < 2**30 - 900
    assert 1_000 < after[1] < 1_100


# I2C at 400 kHz: three bytes to address a register and two of data, of 9 bits each.
@pytest.mark.parametrize(
    ("board", "call", "least_us", "most_us"),
    [
        ("pico-ac", "ADC(Pin(26)).read_u16", 7, 7),
        ("esp32-ac", "ADC(Pin(34)).read_uv", 60, 60),
        ("pico-ac", "lambda: bus.readfrom_mem_into(32, 0, bytearray(2))", 112.5, 140),
    ],
)
def test_reads_take_their_time(program, board, call, least_us, most_us):
    source = f"""
        bus = I2C(0, sda=Pin(4), scl=Pin(5), freq=400_000)
        read = {call}
        start = ticks_us()
        for _ in range(1_000):
            read()
        say(ticks_diff(ticks_us(), start) // 1_000)
    """
    bench = program(source, board)
    bench.run("wait 1s")
    assert least_us <= bench.said()[0] <= most_us


def test_the_watchdog_counts_from_the_last_feed(program):
    bench = program("dog = WDT(timeout=1_000); sleep_ms(900); dog.feed()")
    bench.run("wait 3s")
    [(t, _signal, cause)] = bench.events("reset")
    assert (t, cause) == (pytest.approx(2_500, abs=0.1), "watchdog")


def test_a_software_reset_forgets_the_program_s_memory(program, runtime):
    source = """
        import machine
        say(hasattr(machine, "mark"))
        machine.mark = 1
        machine.reset()
    """
    bench = program(source, runtime=runtime)
    bench.run("wait 1300ms")
    assert bench.said() == [False, False]
    assert values(bench, "reset") == ["software"] * 2


def test_a_file_write_stops_even_hard_handlers_for_its_erases(program):
    source = """
        times = []
        Timer().init(period=2, callback=lambda _: times.append(ticks_ms()), hard=True)
        with open("log", "wb") as file:
            sleep_ms(10)
            del times[:-1]
            file.write(bytes(8_192))
        sleep_ms(10)
        say(times)
    """
    bench = program(source)
    bench.run("wait 1s")
    # W25Q16JV: two sectors at 45 ms and 32 pages at 0.4 ms.
    assert 102 <= max(after - before for before, after in pairwise(bench.said()[0])) <= 107


TASKS = """
    import asyncio
    notes = []
    async def work(name, pause_s, turns):
        for turn in range(turns):
            notes.append(name + str(turn))
            await asyncio.sleep(pause_s)
        return name
    async def fail():
        await asyncio.sleep(0)
        raise ValueError
    async def main():
        asyncio.create_task(work("a", 0, 2))
        asyncio.create_task(work("b", 0, 2))
        notes.append("main")
        notes.append(await asyncio.gather(work("c", 0, 3), work("d", 0, 1)))
        try:
            await asyncio.gather(work("e", 0, 20), fail())
        except ValueError:
            notes.append("caught" if "e19" not in notes else "caught late")
        await asyncio.gather(work("f", 0, 30))
        return [note for note in notes if note[0] not in ("e", "f") or note == "e19"]
    say(asyncio.run(main()))
"""


def test_the_small_asyncio_runs_tasks_as_the_runtime_s_own_does(program, runtime):
    interpreter = need_micropython() if runtime == "micropython" else sys.executable
    source = "import json\nsay = lambda value: print(json.dumps(value))" + textwrap.dedent(TASKS)
    stock = subprocess.run([interpreter, "-c", source], capture_output=True, check=True)
    bench = program(TASKS, runtime=runtime)
    bench.run("wait 1s")
    assert bench.said() == [json.loads(stock.stdout)]
    assert bench.said()[0][-3:] == [["c", "d"], "caught", "e19"]


def test_tasks_start_in_order_and_wake_on_time(program):
    source = """
        import asyncio
        start, notes = ticks_ms(), []
        async def work(pause_ms):
            notes.append(pause_ms)
            await asyncio.sleep_ms(pause_ms)
            notes.append([pause_ms, ticks_diff(ticks_ms(), start)])
        asyncio.create_task(work(30))
        asyncio.create_task(work(10))
        asyncio.run(work(50))
        say(notes)
    """
    bench = program(source)
    bench.run("wait 1s")
    assert bench.said() == [[30, 10, 50, [10, 10], [30, 30], [50, 50]]]


def test_an_exception_that_no_task_awaits_is_a_crash_and_the_rest_go_on(program, runtime):
    source = """
        import asyncio
        async def fail(pause_ms, text):
            await asyncio.sleep_ms(pause_ms)
            raise ValueError(text)
        async def main():
            try:
                await asyncio.gather(fail(1, "awaited"), fail(5, "abandoned"))
            except ValueError:
                await asyncio.sleep_ms(10)
            print("done")
        asyncio.run(main())
    """
    bench = program(source, runtime=runtime)
    bench.run("wait 1s")
    assert values(bench, "console") == ["ValueError: abandoned", "done"]
    assert "abandoned" in bench.crashes.pop()
