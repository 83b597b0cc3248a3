"""What the light-vehicle protocol's tests look for at the wires. Bits are from table FF.2."""

import pytest

from lev_support import LEV_BOARDS, PLUG, Vehicle, last, start_ac, start_dc
from support import values

PICO, ESP32 = LEV_BOARDS
EVERY_BENCH = pytest.mark.parametrize(
    ("board", "rough"), [(PICO, None), (PICO, 1), (ESP32, None), (ESP32, 2)]
)
BOTH_MODES = pytest.mark.parametrize("dc", [1, 0], ids=["dc", "ac"])

_FLAGS = {
    ("508", 0): "error malfunction incompatible wait_for_auth",
    ("508", 1): "stop charging - ready - disabled toggle unlatch",
    ("50A", 0): "- - safe",
    ("50A", 1): "rectifier over_current over_voltage under_voltage hot can short",
    ("50A", 2): "mcb ac_over_current ac_over_voltage ac_under_voltage earth",
}


def flags(bench):
    """The names of the flags that are set in the charger's newest frames."""
    return {
        name
        for (can_id, byte), names in _FLAGS.items()
        for bit, name in enumerate(names.split())
        if name != "-" and last(bench, can_id)[byte] >> bit & 1
    }


def plug(bench, **changes):
    bench.run("wait 700ms", PLUG)
    return Vehicle(bench, **changes).send()


def start(bench, dc, **changes):
    return (start_dc if dc else start_ac)(bench, **changes)


def coil_closed(bench, since=0.0):
    return 1 in values(bench, "dc_relay", since) + values(bench, "ac_relay", since)


def is_off(bench):
    return not any(bench.level(signal) for signal in ("dc_relay", "ac_relay", "ac_live"))


def assert_charges(bench, dc, within="5s"):
    """The vehicle must already permit it. On DC it asks for 20 A."""
    bench.run("battery 84" if dc else "load 10")
    bench.wait_for("state", "D3" if dc else "C3", within=within)
    bench.run("wait 700ms" if dc else "wait 150ms")
    if dc:
        assert bench.level("dc_amps") == pytest.approx(20, abs=1)
    assert bool(bench.level("ac_live")) != bool(dc)
    assert flags(bench) - {"wait_for_auth"} == {"ready", "charging"}
