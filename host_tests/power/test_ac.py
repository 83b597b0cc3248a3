"""The AC core and the self-test on their own, where hours cost nothing."""

import pytest
from evse.power.ac import AcCore
from evse.power.demand import OFF, ON, STOP, Demand
from evse.power.rcd_check import INJECTING, PASSED, RcdCheck

HOUR_MS = 3_600_000


class Rig:
    def __init__(self, check=None):
        self.check = check
        self.core = AcCore(check, senses_outlet=True)
        self.demand = Demand()
        self.tests = self.cycling = 0
        self.run(OFF, 3_000)

    def run(self, action, duration_ms, step_ms=10, **inputs):
        """Returns when the coil first changed, or None."""
        self.demand.action = action
        self.demand.may_close = inputs.pop("may_close", action == ON)
        inputs = {"tripped": False, "unsafe": False, "live": False, **inputs}
        before = self.core.coil
        for time_ms in range(step_ms, duration_ms + 1, step_ms):
            if self.check:
                injecting = self.check.state == INJECTING
                self.tests += injecting
                self.check.step(injecting, step_ms)
            self.core.step(self.demand, elapsed_ms=step_ms, **inputs)
            self.cycling += self.core.cycling
            if self.core.coil != before:
                return time_ms
        return None


def test_weeks_of_waiting_or_charging_change_nothing_and_no_timer_outgrows_a_small_int():
    rig = Rig(RcdCheck())
    assert rig.run(OFF, 500 * HOUR_MS, step_ms=60_000) is None
    assert rig.run(ON, 3_000)
    assert rig.run(ON, 500 * HOUR_MS, step_ms=60_000) is None
    assert max(value for value in vars(rig.core).values() if isinstance(value, int)) < 2**30
    assert 3_000 <= rig.run(STOP, 6_000) <= 5_000
    assert rig.tests == 1


@pytest.mark.parametrize("obstacle", ["tripped", "unsafe", "live"])
def test_no_wait_outlasts_an_obstacle(obstacle):
    rig = Rig()
    assert rig.run(ON, 30 * HOUR_MS, step_ms=10_000, **{obstacle: True}) is None
    assert rig.run(ON, 3_000)


def test_it_closes_only_while_the_newest_reading_agrees():
    assert Rig().run(ON, 10_000, may_close=False) is None


@pytest.mark.parametrize(
    ("action", "inputs"), [(OFF, {}), (ON, {"tripped": True}), (STOP, {"unsafe": True})]
)
def test_it_opens_in_one_step(action, inputs):
    rig = Rig()
    assert rig.run(ON, 3_000)
    assert rig.run(action, 10, **inputs) == 10


def test_each_closing_has_its_own_self_test():
    rig = Rig(RcdCheck())
    for closing in (1, 2, 3):
        assert rig.run(ON, 3_000)
        assert rig.tests == closing
        rig.run(ON, 1_000)
        assert rig.run(OFF, 10)


def test_a_self_test_goes_stale():
    check = RcdCheck()
    check.start()
    check.step(True, 10)
    for _ in range(10):
        check.step(False, 10)
    assert check.state == PASSED
    check.step(False, HOUR_MS)
    assert check.state != PASSED


def test_a_dead_monitor_fails_in_time_but_not_for_one_long_step():
    check = RcdCheck()
    check.start()
    check.step(False, 1_500)
    assert not check.failed
    failures = 0
    for _ in range(200):
        check.step(False, 10)
        failures += check.failed
        assert check.state != PASSED
    assert failures == 1


@pytest.mark.parametrize(("gap_ms", "faults"), [(1_000, 1), (HOUR_MS, 0)])
def test_only_short_closings_that_come_close_together_are_cycling(gap_ms, faults):
    rig = Rig()
    for _ in range(5):
        assert rig.run(ON, 3_000)
        assert rig.run(OFF, 10)
        rig.run(OFF, gap_ms, step_ms=1_000)
    assert rig.cycling == faults
