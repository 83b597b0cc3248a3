"""What the tests of the DC output share."""

import json

from lev_support import shake_hands, start_dc
from support import board_document, values

PICO, ESP32 = "pico-lev", "esp32-lev"
BATTERY, RESISTOR = "battery 96 0.02", "short 1.2"  # CC.2.2: 120 V / 100 A
# Board, rough seed and load. The long tests take only the rough ones.
RIGS = [(PICO, None, BATTERY), (PICO, 1, RESISTOR), (ESP32, 2, BATTERY), (ESP32, None, RESISTOR)]
ROUGH_RIGS = RIGS[1:3]
BOARDS = [(PICO, 3), (ESP32, 4)]


def ready(bench, **says):
    """From power-up to state D2, with nothing on the DC pins."""
    vehicle = shake_hands(bench, **says).send(enabled=1)
    bench.wait_for("state", "D2", within="2s")
    return vehicle


def at_90_amperes(bench, load, **says):
    """DD.3.8.1: 90 % of the rated current, with the limit at the rated voltage."""
    vehicle = start_dc(bench, load, amperes=90, target=115, limit=120, battery=96, **says)
    assert 85.5 <= bench.level("dc_amps") <= 94.5
    return vehicle


def charge_again(bench, vehicle, load, within="6s", **says):
    """Without unplugging."""
    vehicle.send(enabled=0, **says)
    bench.run("battery off", "short off")
    bench.wait_for("state", "B4", within=within)
    vehicle.send(enabled=1)
    bench.wait_for("state", "D2", within="4s")
    bench.run(load)
    bench.wait_for("state", "D3", within="5s")
    bench.run("wait 1s")


def plug_in_again(bench, vehicle):
    bench.run("can off", "battery off", "short off", "pilot open", "wait 1700ms", "pilot 887")
    vehicle.send(enabled=0)


def span(bench, signal, since):
    """The lowest and the highest level from `since` on."""
    before = [event.value for event in bench.events(signal) if event.t < since]
    seen = before[-1:] + values(bench, signal, since)
    return min(seen), max(seen)


def first_under(bench, signal, level, since):
    """Milliseconds from `since` until the signal was under that level."""
    return next(event.t for event in bench.events(signal, since) if event.value < level) - since


def faults(bench, since=0.0):
    return [name for name in values(bench, "fault", since) if name]


def assert_current(bench, amperes, since):
    """Table BB.1."""
    tolerance = max(0.5, amperes * 0.05) if amperes else 0
    lowest, highest = span(bench, "dc_amps", since)
    assert amperes - tolerance <= lowest <= highest <= amperes + tolerance


def assert_undisturbed(bench):
    assert (bench.level("state"), faults(bench)) == ("D3", [])
    assert values(bench, "dc_relay") == [0, 1]
    assert values(bench, "inrush") == []


def dc_board_with(directory, name, **dc_keys):
    document = board_document(name)
    document["outlets"][0]["dc"].update(dc_keys)
    path = directory / "board.json"
    path.write_text(json.dumps(document))
    return path
