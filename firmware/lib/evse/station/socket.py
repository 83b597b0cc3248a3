"""A socket outlet: what the cable can carry, and when its plug is locked in."""

from evse.drivers.proximity import cable_rating_ma
from evse.safety import faults
from evse.safety.fault_list import FaultList
from evse.timing import Steady

TYPE_CHECKING = False
if TYPE_CHECKING:
    from evse.board import Part
    from evse.drivers.ads1115 import Ads1115
    from evse.drivers.lock import Lock

CODING_SETTLE_MS = 30
NO_CODING_MS = 500  # the pilot may make contact a moment before the coding pin is read
RELEASE_SETTLE_MS = 300  # a pilot that flickers does not run the motor


class Socket:
    def __init__(self, coding: "Part", adc: "Ads1115", lock: "Lock | None") -> None:
        self._channel: int = coding["channel"]
        self._pullup_ohms: int = coding["pullup_ohms"]
        self._adc = adc
        adc.use(self._channel)
        self._cable_ma = Steady(CODING_SETTLE_MS, 0)
        self._no_coding = Steady(NO_CODING_MS)
        self._vehicle_gone = Steady(RELEASE_SETTLE_MS, True)
        self._hold = False
        self.lock = lock
        self.cable_ma = 0

    def ready(self) -> bool:
        return self.cable_ma > 0 and (not self.lock or self.lock.engaged)

    def step(self, vehicle: bool, dead: bool, fault_list: FaultList, elapsed_ms: int) -> None:
        """`vehicle`: the pilot is in B, C or D. In A and in E the plug is let go (Table 6)."""
        pin_mv = self._adc.mv[self._channel]
        if pin_mv is not None:
            rating_ma = cable_rating_ma(pin_mv, self._pullup_ohms)
            self.cable_ma = self._cable_ma.update(rating_ma, elapsed_ms)
        if self._no_coding.update(vehicle and not self.cable_ma, elapsed_ms):
            fault_list.report(faults.CABLE_CODING)

        lock = self.lock
        if not lock:
            return
        was_gone = self._vehicle_gone.value
        if self._vehicle_gone.update(not vehicle, elapsed_ms):
            self._hold = False
            if not was_gone:
                lock.try_again()
        if vehicle and self.cable_ma:
            self._hold = True
        lock.step(self._hold, dead, elapsed_ms)
        if lock.stuck:
            fault_list.report(faults.LOCK_STUCK)
        if lock.not_engaged:
            fault_list.report(faults.LOCK_NOT_ENGAGED)
