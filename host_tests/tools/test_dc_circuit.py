"""The bench's DC output, permit and light-vehicle pilot, against circuit arithmetic."""

from math import exp
from types import SimpleNamespace

import pytest

from microevse.bench.circuits.dc_output import DcOutput
from microevse.bench.circuits.lev_pilot import LevPilot
from microevse.bench.circuits.permit import Comparator, Permit
from microevse.bench.clock import Clock
from microevse.bench.roughness import Roughness
from microevse.bench.trace import Trace
from microevse.bench.wires import Wires
from microevse.bench.world import World

PERMIT, COIL, ENABLE, CABLE_TEST, RESET = range(5)


class Rig:
    """The output, with an ideal supply of 2200 uF and 450 ohms, and no firmware."""

    def __init__(self, volts=0.0, amperes=0.0, **world):
        self.clock = Clock()
        self.trace = Trace(self.clock)
        self.wires = Wires(self.clock, self.trace, World(), Roughness(None))
        self.permit = Permit(self.wires, {"pin": PERMIT, "hold_ms": 10, "reset_pin": RESET})
        stage = SimpleNamespace(farads=2_200e-6, bleed_ohms=450)
        stage.limits = lambda enabled, *_: (volts, amperes) if enabled else (0, 0)
        pins = {"contactor": {"pin": COIL}, "enable_pin": ENABLE, "cable_test_pin": CABLE_TEST}
        self.output = DcOutput(self.wires, pins, self.permit, stage)
        self.change(**world)

    def change(self, **world):
        vars(self.wires.world).update(world)
        self.wires.world_changed()

    def run(self, milliseconds, *pins):
        """The permit is fed while any pin is on."""
        for pin in (COIL, ENABLE, CABLE_TEST):
            self.wires.on_drive[pin](int(pin in pins))
        for _ in range(milliseconds):
            for level in (1, 0) if pins else ():
                self.wires.on_drive[PERMIT](level)
            self.wait_until(self.clock.now_us + 1_000)
        return self.trace.latest["dc_volts"], self.trace.latest["dc_amps"]

    def wait_until(self, until_us):
        while self.clock.next_us <= until_us:
            self.clock.fire_next()
        self.clock.now_us = until_us

    def events(self, signal):
        return [(event.t, event.value) for event in self.trace.events if event.signal == signal]


@pytest.mark.parametrize(
    ("supply", "world", "expected"),
    [
        ((100, 50), {"short_ohms": 1.2}, (59.8, 49.9)),  # the supply's own 450 ohms take 0.13 A
        ((30, 50), {"short_ohms": 1.2}, (30, 25)),
        ((100, 20), {"battery_volts": 84, "battery_ohms": 0.5}, (93.9, 19.8)),
        ((86, 20), {"battery_volts": 84, "battery_ohms": 0.5}, (86, 4)),
        ((60, 20), {"battery_volts": 84}, (84, 0)),  # the diode
        ((86, 90), {"battery_volts": 84, "battery_ohms": 0.5, "short_ohms": 2}, (86, 47)),
        ((100, 20), {}, (100, 0)),
    ],
)
def test_steady_states(supply, world, expected):
    assert Rig(*supply, **world).run(300, COIL, ENABLE) == expected


@pytest.mark.parametrize(("ohms", "volts"), [(None, 12), (1_000, 6), (3_000, 9), (0, 0)])
def test_the_cable_test_is_12_volts_behind_a_kilohm(ohms, volts):
    assert Rig(short_ohms=ohms).run(300, CABLE_TEST)[0] == volts


def test_the_connector_discharges_once_the_permit_is_off():
    rig = Rig(battery_volts=120)
    rig.run(5)
    rig.change(battery_volts=None)
    assert rig.run(92)[0] == pytest.approx(120 * exp(-1), rel=0.02)  # 20 uF, 4.7 k and 250 k


def test_the_contacts_follow_the_coil_after_15_ms_and_the_coil_the_permit():
    rig = Rig(30, 50, short_ohms=1.2)
    assert rig.run(100, ENABLE) == (0, 0)
    assert rig.run(14, COIL, ENABLE) == (0, 0)
    assert rig.run(2, COIL, ENABLE) == (30, 25)
    rig.wait_until(200_000)  # the pins stay high, but nothing feeds the permit
    assert rig.events("dc_relay") == [(0, 0), (100, 1), (125, 0)]
    assert not rig.output.contactor.closed


@pytest.mark.parametrize(("volts", "inrush"), [(63, [21]), (65, []), (105, [21])])
def test_inrush_is_more_than_20_volts_across_the_contacts(volts, inrush):
    rig = Rig(volts, 5, battery_volts=84)
    rig.run(200, ENABLE)
    rig.run(50, COIL, ENABLE)
    assert [value for _, value in rig.events("inrush")] == inrush


def test_welded_contacts_stay_closed_and_jammed_ones_open():
    rig = Rig(30, 50, short_ohms=1.2, jammed={"contactor"})
    assert rig.run(100, COIL, ENABLE) == (0, 0)
    rig.change(jammed=set(), welded={"dc"})
    assert rig.run(100, ENABLE) == (30, 25)


def test_a_comparator_ignores_a_glitch_and_stretches_a_trip():
    rig = Rig()
    comparator = Comparator(rig.wires, rig.permit, "pilot", 8_000)
    for bad, milliseconds in ((True, 7), (False, 13), (True, 10), (False, 150)):
        comparator.sense(bad)
        rig.run(milliseconds, COIL)
    assert rig.events("permit") == [(0, 0), (0, 1), (28, 0), (130, 1)]


@pytest.mark.parametrize(("ohms", "volts"), [(None, 12), (887, 6), (1_774, 8), (443.5, 4), (0, 0)])
def test_the_pilot_is_12_volts_behind_887_ohms(ohms, volts):
    rig = Rig()
    LevPilot(rig.wires, {"adc_pin": 26, "zero_mv": 200, "mv_per_volt": 170})
    rig.change(pilot_ohms=ohms)
    assert rig.wires.analog_mv[26]() == pytest.approx(200 + volts * 170, abs=0.01)
