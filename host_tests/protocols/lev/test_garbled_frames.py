"""Short, garbled and random frames: no exception, and no power without a valid handshake."""

import random
from itertools import pairwise

import pytest

from lev_checks import ESP32, PICO, coil_closed
from lev_support import PLUG, Vehicle

SEEDS = range(4)
NOTICE_MS = 40  # for a frame to cross the wire and be acted on
STOP_MS = 1_000  # tables 1 and 2
REFUSALS = [{"enabled": 0}, {"stop": 1}, {"latched": 0}, {"errors": 16}, {"protocol": 2}]


def number(data, byte):
    return int.from_bytes(data[byte : byte + 2], "little") / 10


def permitted(log, now):
    """The oracle, from table FF.2 and the boards' ratings: "dc", "ac" or None."""
    newest, toggled = {}, False
    for t, name, data in log:
        if t <= now and len(data) == 8:
            toggled = data[1] & 0x20 if name == "500" else toggled
            if not toggled and now - t <= 1_000 + NOTICE_MS:
                newest[name] = data
    if not {"500", "501", "503"} <= set(newest):
        return None
    request, mode = newest["500"], newest["503"][0]
    if request[0] & 0x3F or request[1] & 0x0D != 1 or mode & 0x1E != 2:
        return None
    if newest["501"][0] != 1:
        return None
    if mode & 1:
        fits = number(request, 4) <= 120 and number(request, 6) <= 120
        return "dc" if fits and "505" in newest else None
    ac = newest.get("504")
    fits = ac and number(ac, 2) <= 230 <= number(ac, 0) <= 480 and number(ac, 4) <= 16
    return "ac" if fits else None


def garble(rng, name, data):
    kind = rng.randrange(5)
    if kind == 0:
        return name, data[: rng.randrange(8)]
    if kind == 1:
        return name, rng.randbytes(8)
    if kind == 2:
        return rng.choice([f"{rng.randrange(0x500, 0x590):03X}", f"00000{name}"]), data
    flipped = int.from_bytes(data, "little") ^ 1 << rng.randrange(rng.choice([16, 64]))
    return name, flipped.to_bytes(8, "little")


def play(bench, seed):
    """Spells with stray bad frames, or one frame that is always bad. Some end in a refusal."""
    rng, log = random.Random(seed), []
    dc = seed % 2
    bench.run("wait 1s", PLUG, "battery 84" if dc else "load 10")
    for spell in range(4):
        chance = rng.choice([0, 0, 0.03, 0.5])
        spoiled, spoiling = rng.randrange(12), rng.random()
        for index in range(25 if spell % 2 else 40):
            says = {"dc": dc, "enabled": int(index > 1)}
            if index >= 25:
                says |= REFUSALS[(seed + spell * 2) % len(REFUSALS)]
            frames = Vehicle(bench, **says).frames()
            for position, frame in enumerate(frames):
                name, data = frame[:3], bytes.fromhex(frame[4:])
                if position == spoiled:
                    name, data = garble(random.Random(spoiling), name, data)
                elif rng.random() < chance:
                    name, data = garble(rng, name, data)
                log.append((bench.now, name, data))
                bench.run(f"can {name}#{data.hex()}")
            bench.run("wait 100ms")
    return log


@pytest.mark.parametrize("seed", SEEDS)
def test_power_only_while_the_frames_permit_it(make_bench, seed):
    bench = make_bench(ESP32 if seed & 2 else PICO, rough=seed if seed % 3 else None)
    log = play(bench, seed)
    for mode in ("dc", "ac"):
        edges = [event.t for event in bench.events(f"{mode}_relay")[1:]] + [bench.now]
        for closed, opened in zip(edges[::2], edges[1::2], strict=False):
            assert mode in (permitted(log, closed), permitted(log, closed - NOTICE_MS))
            good = [t for t in range(int(closed), int(opened), 50) if permitted(log, t) == mode]
            times = [closed, *good, opened]
            assert max(b - a for a, b in pairwise(times)) <= STOP_MS
    assert not bench.crashes
    if seed in SEEDS:
        assert coil_closed(bench)  # or the oracle had nothing to judge


@pytest.mark.parametrize("position", [0, 1, 3, 4])
@pytest.mark.parametrize("spoil", ["short", "extended"])
def test_a_short_or_extended_frame_does_not_count(make_bench, position, spoil):
    bench = make_bench(PICO)
    frames = Vehicle(bench, enabled=1).frames()
    frames[position] = frames[position][:-2] if spoil == "short" else "00000" + frames[position]
    bench.run(PLUG, *(f"can {frame} every 100ms" for frame in frames), "wait 1s")
    assert bench.level("state") == "B2"
