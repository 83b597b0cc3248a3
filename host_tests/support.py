"""What many tests share. Values here come from the standard, not from the firmware."""

import json
import os
import shutil

import pytest

from microevse import BenchError
from microevse.bench.micropython_runtime import find_micropython
from microevse.paths import BOARDS, FIRMWARE

HELD_BOARDS = ("pico-ac", "esp32-ac", "pico-ac-socket")
DIVIDER_BOARD = "picow-ac-minimal"
ALL_BOARDS = (*HELD_BOARDS, DIVIDER_BOARD)

# IEC TS 62763, Table 3: the vehicle's whole resistance in each state.
STATE_A = "pilot open"
STATE_B = "pilot 2740"
STATE_C = "pilot 882"
STATE_D = "pilot 246"


def missing(reason):
    """Something from outside is not there: a skip for a user, a failure in CI."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


def need_micropython():
    try:
        return find_micropython()
    except BenchError as error:
        missing(str(error))


def plug_in(bench, resistor=STATE_B):
    """From power-up to state B2, on any board."""
    bench.run("wait 2200ms", "cable 220", resistor, "wait 800ms")
    assert bench.level("state") == "B2"
    return bench


def start_charge(bench, amperes=16):
    """From power-up to a live outlet that has been live for half a second."""
    plug_in(bench)
    bench.run(f"load {amperes}", STATE_C)
    bench.wait_for("ac_live", 1, within="3s")
    bench.run("wait 500ms")
    return bench


def values(bench, signal, since=0.0):
    return [event.value for event in bench.events(signal, since)]


def board_document(name):
    return json.loads((BOARDS / name / "board.json").read_text())


def board_with(directory, name, **outlet_keys):
    """The path of a copy of a shipped board, with these keys of its outlet replaced."""
    document = board_document(name)
    document["outlets"][0].update(outlet_keys)
    path = directory / "board.json"
    path.write_text(json.dumps(document))
    return path


def firmware_with(directory, file, old, new):
    """The path of a copy of the firmware with one piece of text replaced, to inject a defect."""
    tree = shutil.copytree(FIRMWARE, directory / "firmware")
    source = (tree / file).read_text()
    assert source.count(old) == 1
    (tree / file).write_text(source.replace(old, new))
    return tree
