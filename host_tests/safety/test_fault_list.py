from evse.safety import faults
from evse.safety.fault_list import FaultList


def seconds_to_clear(fault_list, fault):
    fault_list.report(fault)
    steps = 0
    while fault_list.gravest and steps < 5_000:
        fault_list.step(False, False, 100)
        steps += 1
    return steps // 10


def test_the_wait_doubles_up_to_its_limit():
    fault_list = FaultList()
    waits = [seconds_to_clear(fault_list, faults.NO_EARTH) for _ in range(8)]
    assert waits == [5, 10, 20, 40, 80, 160, 320, 320]


def test_ten_healthy_minutes_or_unplugging_start_the_waits_afresh():
    fault_list = FaultList()
    seconds_to_clear(fault_list, faults.NO_EARTH)
    fault_list.step(False, False, 599_000)
    assert seconds_to_clear(fault_list, faults.NO_EARTH) == 10
    fault_list.step(False, False, 600_000)
    assert seconds_to_clear(fault_list, faults.NO_EARTH) == 5
    fault_list.step(True, False, 10)
    assert seconds_to_clear(fault_list, faults.NO_EARTH) == 5


def test_two_faults_of_one_event_count_as_one_repeat():
    fault_list = FaultList()
    fault_list.report(faults.METER_SILENT)
    assert seconds_to_clear(fault_list, faults.NO_EARTH) == 5


def test_with_no_vehicle_a_fault_lasts_as_long_as_its_cause():
    fault_list = FaultList()
    for _ in range(3):
        fault_list.report(faults.NO_EARTH)
        fault_list.step(True, True, 10)
        assert fault_list.gravest is faults.NO_EARTH
    fault_list.step(True, False, 10)
    assert fault_list.gravest is None
    assert "at once with no vehicle" in faults.NO_EARTH.clears


def test_the_gravest_is_shown_and_the_others_are_not_forgotten():
    fault_list = FaultList()
    fault_list.report(faults.NO_DIODE)
    fault_list.report(faults.EMERGENCY_STOP)
    fault_list.step(False, False, 10)
    assert fault_list.gravest is faults.EMERGENCY_STOP
    fault_list.step(False, True, 10)
    assert fault_list.gravest is faults.NO_DIODE
