"""The core alone, at the size of a car's charger, with every value checked to be a small int."""

import ast
import sys
from types import ModuleType, SimpleNamespace

import pytest
from evse.power.dc_readings import DcReadings
from evse.power.demand import ERROR_STOP, OFF, ON, STOP, TEST, Demand
from evse.safety.fault_list import FaultList

from microevse.paths import FIRMWARE
from safety.test_guard_small_ints import CHECK, CheckEveryValue

STAGE = SimpleNamespace(
    least_mv=150_000, most_mv=1_000_000, least_ma=0, start_ms=500, needs_battery=False
)


def checked_source(path):
    module = CheckEveryValue().visit(ast.parse(path.read_text()))
    return CHECK + ast.unparse(ast.fix_missing_locations(module))


@pytest.fixture
def dc(monkeypatch):
    import evse.power

    for name in ("dc_regulator", "dc_load_search", "dc_monitor", "dc"):
        module = ModuleType(name)
        exec(checked_source(FIRMWARE / f"lib/evse/power/{name}.py"), vars(module))
        monkeypatch.setitem(sys.modules, f"evse.power.{name}", module)
        monkeypatch.setattr(evse.power, name, module, raising=False)
    return module


class Charger:
    """A supply that is off by `gain` and slews at 1 V/ms, a diode, and a battery of 0.1 ohms."""

    def __init__(self, dc, battery_mv, gain=1.0):
        self.readings, self.faults, self.demand = DcReadings(), FaultList(), Demand()
        self.core = dc.DcCore(STAGE, self.readings, self.faults)
        self.battery_mv, self.gain = battery_mv, gain
        self.readings.confirmed = self.demand.may_close = True
        self.demand.voltage_mv = self.demand.open_mv = 1_000_000
        self.demand.current_ma, self.demand.power_w = 250_000, 150_000
        self.across_mv = None  # the contactor, as it closed

    def run(self, action, duration_ms, step_ms=10):
        core, readings = self.core, self.readings
        self.demand.action = action
        for _ in range(duration_ms // step_ms):
            if core.coil() and self.across_mv is None:
                self.across_mv = self.battery_mv - readings.stage_mv
            set_mv = round(core.regulator.voltage_mv * self.gain)
            readings.stage_mv += max(-10_000, min(set_mv - readings.stage_mv, 10_000))
            most_ma = round(core.regulator.current_ma * self.gain) if core.coil() else 0
            readings.current_ma = max(0, min(most_ma, (readings.stage_mv - self.battery_mv) * 10))
            readings.connector_mv = self.battery_mv + readings.current_ma // 10
            if core.coil():
                readings.stage_mv = min(readings.stage_mv, readings.connector_mv)
            readings.contacts_closed = core.coil()
            core.step(self.demand, False, True, step_ms)
        return self

    def start(self):
        return self.run(TEST, 400).run(ON, 9_000)


@pytest.mark.parametrize("gain", [0.985, 1, 1.015])
@pytest.mark.parametrize(
    ("battery_v", "amperes"),
    [(200, 250), (400, 250), (800, 183.3), (980, 150.7)],  # the last two: 150 kW
)
def test_a_charge_at_full_scale(dc, battery_v, amperes, gain):
    charger = Charger(dc, battery_v * 1_000, gain).start()
    assert abs(charger.across_mv) <= 10_000
    assert charger.readings.current_ma / 1_000 == pytest.approx(amperes, rel=0.01)
    assert charger.faults.present == []


@pytest.mark.parametrize(("action", "most_ms"), [(STOP, 2_500), (ERROR_STOP, 1_250), (OFF, 10)])
def test_each_stop_from_250_amperes(dc, action, most_ms):
    charger = Charger(dc, 400_000).start()
    assert charger.core.coil()
    assert not charger.run(action, most_ms).core.coil()


def test_a_module_that_does_not_follow_a_stop_is_cut_off(dc):
    charger = Charger(dc, 400_000).start()
    charger.demand.action = STOP
    for _ in range(270):  # 100 A/s; the readings stay as they were
        charger.core.step(charger.demand, False, True, 10)
    assert not charger.core.coil()


@pytest.mark.parametrize("action", [ON, STOP, ERROR_STOP])
@pytest.mark.parametrize("reading", [-1_500_000, 0, 1_500_000])
def test_wild_readings_and_the_longest_step_stay_small_ints(dc, action, reading):
    charger = Charger(dc, 400_000).start()
    charger.demand.action = action
    readings = charger.readings
    readings.connector_mv = readings.stage_mv = readings.current_ma = reading
    for _ in range(8):
        charger.core.step(charger.demand, False, True, 536_000)
    assert charger.faults.present or not charger.core.coil()


def test_a_large_value_would_be_caught(dc):
    charger = Charger(dc, 400_000)
    charger.demand.power_w = 1_100_000
    with pytest.raises(OverflowError):
        charger.start()
