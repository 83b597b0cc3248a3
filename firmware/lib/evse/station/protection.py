"""Turn an outlet's readings and the guard's trips into faults."""

from evse.power import rcd_check
from evse.power.limits import Heat, MainsWindow, Overdraw
from evse.power.rcd_check import RcdCheck
from evse.safety import faults
from evse.safety.fault_list import FaultList
from evse.station.parts import Parts
from evse.station.settings import ALLOW_REVERSED_MAINS, MAINS_VOLTAGE, Settings
from evse.timing import Steady

METER_SILENT_MS = 3_000
REVERSED_SETTLE_MS = 40
SENSOR_SETTLE_MS = 200


class Protection:
    def __init__(self, parts: Parts, settings: Settings, fault_list: FaultList) -> None:
        self._parts = parts
        self._settings = settings
        self._faults = fault_list
        self._mains = MainsWindow()
        self._overdraw = Overdraw()
        self._reversed = Steady(REVERSED_SETTLE_MS)
        self._sensor_broken = Steady(SENSOR_SETTLE_MS)
        self.rcd_check = RcdCheck() if parts.rcd else None
        self.heat = Heat()
        self.decicelsius: int | None = None
        self.pilot_tripped = self.input_tripped = self.stalled = False  # in this step
        self.measured = False  # every sensor has given its first reading
        self.in_doubt = True  # a reading is bad, though not yet for long enough to be a fault

    def acknowledge_trips(self, powered: bool, elapsed_ms: int) -> None:
        """Name what the guard tripped on. The pilot's trips are the protocol's to judge."""
        parts, interlock = self._parts, self._parts.interlock
        self.input_tripped = False
        stall = interlock.acknowledge_stall()
        self.stalled = stall is not None
        if stall and powered:  # otherwise a stall is harmless: a flash write is one
            self._faults.report(stall)
        if parts.emergency and interlock.acknowledge(parts.emergency):
            self._report_trip(faults.EMERGENCY_STOP)
        if parts.earth and interlock.acknowledge(parts.earth):
            self._report_trip(faults.NO_EARTH)
        if parts.rcd and self.rcd_check:
            leaking = interlock.acknowledge(parts.rcd)
            self.rcd_check.step(leaking, elapsed_ms)
            # After the step: a trip that outlasts the test is real, and must forestall the next.
            if leaking and not self.rcd_check.running():
                self._report_trip(faults.RESIDUAL_CURRENT)
            if self.rcd_check.failed:
                self._faults.report(faults.RCD_SELF_TEST)
        self.pilot_tripped = interlock.acknowledge(parts.pilot.watch)

    def forget_vehicle(self) -> None:
        self._overdraw.forget()

    def drive_test(self) -> None:
        if self._parts.rcd_test and self.rcd_check:
            self._parts.rcd_test(self.rcd_check.state == rcd_check.INJECTING)

    def judge_readings(self, offer_ma: int, elapsed_ms: int) -> None:
        parts = self._parts
        self.measured = True
        self.in_doubt = False
        if parts.bus.failed.value:
            self._faults.report(faults.SENSOR_BUS)
        if self._settings.damaged:
            self._faults.report(faults.SETTINGS_DAMAGED)
        if parts.reversed_sense:
            allowed = self._settings.values[ALLOW_REVERSED_MAINS]
            swapped = not allowed and parts.reversed_sense.active()
            self.in_doubt |= swapped
            if self._reversed.update(swapped, elapsed_ms):
                self._faults.report(faults.REVERSED_MAINS)
        self._judge_temperature(elapsed_ms)
        self._judge_meter(offer_ma, elapsed_ms)

    def _report_trip(self, fault: faults.Fault) -> None:
        self.input_tripped = True
        self._faults.report(fault)

    def _judge_temperature(self, elapsed_ms: int) -> None:
        parts = self._parts
        if not parts.ntc:
            return
        pin_mv = parts.bus.channel_mv(parts.ntc_channel)
        if pin_mv is None:
            self.measured = False
            return
        self.decicelsius = parts.ntc.decicelsius(pin_mv)
        if self.decicelsius is None:
            self.in_doubt = True
        else:
            self.heat.step(self.decicelsius, elapsed_ms)
        if self._sensor_broken.update(self.decicelsius is None, elapsed_ms):
            self._faults.report(faults.TEMPERATURE_SENSOR)
        elif self.heat.too_hot.value:
            self._faults.report(faults.OVER_TEMPERATURE)

    def _judge_meter(self, offer_ma: int, elapsed_ms: int) -> None:
        meter, mains = self._parts.meter, self._mains
        if not meter:
            return
        meter.poll(elapsed_ms)
        if meter.age_ms >= METER_SILENT_MS:
            meter.has_reading = False
            self._faults.report(faults.METER_SILENT)
        if not meter.has_reading:
            self.measured = False
            return
        nominal_mv = self._settings.values[MAINS_VOLTAGE]
        mains.step(meter.lowest_mv, meter.highest_mv, nominal_mv, elapsed_ms)
        self.in_doubt |= not mains.inside
        if mains.over.value:
            self._faults.report(faults.OVER_VOLTAGE)
        if mains.under.value:
            self._faults.report(faults.UNDER_VOLTAGE)
        self._overdraw.step(offer_ma, meter.current_ma, elapsed_ms)
        if self._overdraw.confirmed:
            self._faults.report(faults.OVER_CURRENT)
