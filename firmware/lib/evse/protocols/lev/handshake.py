"""EE.3.2: whether the vehicle may go on to charge, and if not, why."""

from evse.protocols.lev import compatibility, faults
from evse.protocols.lev.authentication import Authentication
from evse.protocols.lev.sequence import ENDING, ENERGISED
from evse.protocols.lev.supply import Supply
from evse.protocols.lev.vehicle import Vehicle
from evse.safety.fault_list import FaultList
from evse.safety.faults import Fault
from evse.timing import Steady, aged

REFUSAL_MS = 2_000  # in B1, before the vehicle may try again
MISMATCH_SETTLE_MS = 500  # while charging, so that one bad frame or a dip of the mains is let pass


class Handshake:
    def __init__(self, vehicle: Vehicle, supply: Supply, fault_list: FaultList) -> None:
        self.authentication = Authentication()
        self.compatible = False
        self.incompatible_ms = 0
        self.mismatch: Fault | None = None  # by the newest frames
        self.refusal: Fault | None = None  # why the sequence went back to B1
        self._vehicle = vehicle
        self._supply = supply
        self._faults = fault_list
        self._still_mismatched = Steady(MISMATCH_SETTLE_MS)
        self._refused_ms = 0

    def step(self, state: str, dc_mode: bool, elapsed_ms: int) -> None:
        vehicle = self._vehicle
        mismatch = None
        if state in ENERGISED and vehicle.says.wants_dc != dc_mode:
            mismatch = faults.WRONG_MODE
        elif vehicle.complete and state != "A":
            mismatch = compatibility.mismatch(vehicle.says, self._supply, state in ("B1", "B2"))
        self.mismatch = mismatch
        self.compatible = (
            vehicle.complete and not mismatch and compatibility.all_known(vehicle.says)
        )
        waiting = state == "B2" and not self.compatible
        self.incompatible_ms = aged(self.incompatible_ms, elapsed_ms) if waiting else 0
        if state == "B2" and self.compatible:
            self.authentication.step(vehicle, elapsed_ms)

        settled = self._still_mismatched.update(mismatch is not None, elapsed_ms)
        let_pass = state in ENERGISED and not settled and mismatch is not faults.WRONG_MODE
        let_pass = let_pass or state in ENDING  # a vehicle may zero its values as it stops
        # In B1 a mismatch must not keep the handshake from starting.
        if mismatch and not let_pass and (state != "B1" or self.refusal):
            self._faults.report(mismatch)
        if self.refusal:
            self._keep_refusing(self.refusal, elapsed_ms)

    def refuse(self, state: str) -> None:
        """The sequence has gone back from that state to B1."""
        self._refused_ms = 0
        if state == "B2":
            self.refusal = self.authentication.refusal or faults.HANDSHAKE_TIMEOUT
            if self.authentication.refusal:
                self._vehicle.forget_identifier()
        elif state == "B3" and self.compatible:
            self.refusal = faults.NOT_LATCHED

    def forget(self) -> None:
        self.authentication.restart()
        self.authentication.identifier = ""
        self.refusal = None

    def _keep_refusing(self, refusal: Fault, elapsed_ms: int) -> None:
        self._refused_ms = aged(self._refused_ms, elapsed_ms)
        over = self._refused_ms >= REFUSAL_MS
        if refusal is faults.HANDSHAKE_TIMEOUT:  # DD.3.3: until the check is fulfilled
            over = self.compatible or (over and not self._vehicle.talking)
        if over:
            self.refusal = None
        elif not self.mismatch:  # which says more
            self._faults.report(refusal)
