"""Translate between a vehicle on the PWM pilot and a demand for power."""

from evse.power.demand import OFF, ON, STOP, Demand
from evse.protocols.pwm import levels
from evse.protocols.pwm.duty import STEADY_LOW, current_for
from evse.protocols.pwm.generator import OFFERING, Generator
from evse.timing import Steady

STATE_SETTLE_MS = 40
DIODE_SETTLE_MS = 60  # longer than a state takes, so that a short is not called a missing diode

_UNJUDGED, _MISSING, _PRESENT = -1, 0, 1
_X1_NAMES = ("A1", "B1", "C1", "D1", "E")
_X2_NAMES = ("A2", "B2", "C2", "D2", "E")


class PwmProtocol:
    def __init__(self, has_ventilation: bool) -> None:
        self._lowest = levels.D if has_ventilation else levels.C
        self._letter = Steady(STATE_SETTLE_MS, levels.UNKNOWN)
        self._diode = Steady(DIODE_SETTLE_MS, _UNJUDGED)
        self.generator = Generator()
        self.demand = Demand()
        self.letter = levels.UNKNOWN
        self.diode_missing = False
        self.ventilation_missing = False

    def power_window(self) -> tuple[int, int]:
        """The high plateau, in mV, outside which the guard must open the contactor."""
        return levels.staying_window(self._lowest)

    def listen(self, high_mv: int, low_mv: int, elapsed_ms: int) -> None:
        """Take in the pilot's two plateaus."""
        if self.generator.duty == STEADY_LOW:
            # At -12 V the diode blocks, and nothing can be heard of the vehicle.
            self._letter.reset(self.letter)
            return
        heard = levels.classify(high_mv, self.letter)
        self.letter = self._letter.update(heard, elapsed_ms)
        self.ventilation_missing = self.letter == levels.D and self._lowest != levels.D

        # RA04-030. Only PWM has a low plateau, and only a vehicle has a diode.
        diode_now = low_mv <= levels.DIODE_MV
        if self.generator.mode != OFFERING:
            self._diode.reset(_UNJUDGED)
        elif levels.B <= heard <= levels.D:
            self._diode.update(_PRESENT if diode_now else _MISSING, elapsed_ms)
        else:
            self._diode.reset(self._diode.value)
        self.diode_missing = self._diode.value == _MISSING
        self.demand.may_close = diode_now and levels.is_entering(high_mv, self._lowest)

    def offer(self, offer_ma: int, elapsed_ms: int) -> None:
        """Tell the vehicle what it may draw, and work out the demand."""
        generator, demand = self.generator, self.demand
        generator.step(self.letter, offer_ma, elapsed_ms)
        demand.current_ma = current_for(generator.duty)
        if not levels.C <= self.letter <= self._lowest:
            demand.action = OFF  # RA04-050; sequences 2.2, 8.1, 8.2 and 12
        elif generator.mode == OFFERING and self._diode.value == _PRESENT:
            demand.action = ON  # sequences 3.2 and 4
        else:
            demand.action = STOP  # sequences 9.1, 10.1 and 10.2

    def state(self) -> "str | None":
        """The name from Table 4, or None until the pilot has been read."""
        if self.generator.duty == STEADY_LOW:
            return "F"
        if self.letter == levels.UNKNOWN:
            return None
        return (_X2_NAMES if self.generator.mode == OFFERING else _X1_NAMES)[self.letter]
