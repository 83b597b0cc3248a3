"""Table 6, the charger's half: when the pilot is steady, when it is PWM, and at which duty."""

from evse.protocols.pwm import levels
from evse.protocols.pwm.duty import LEAST_MA, STEADY_HIGH, STEADY_LOW, duty_for
from evse.timing import aged

WAITING = "waiting"  # +12 V: x1
OFFERING = "offering"  # PWM: x2
WAKE_PAUSE = "wake pause"  # +12 V, so that the vehicle sees x1 to x2 again
WAKE_BREAK = "wake break"  # -12 V: F

# The standard's least times, plus 0.2 s: the pin changes a little after the step begins.
REST_MS = 3_200  # sequence 9.2
ADJUST_MS = 5_200  # sequence 6

GREETING_MS = 100  # of x1 after plugging in, so that the vehicle sees sequence 3.1
ASLEEP_MS = 30_200
BREAK_MS = 4_000
WAKE_TRIES = 2


class Generator:
    def __init__(self) -> None:
        self.mode = WAITING
        self.duty = STEADY_HIGH
        self.wake = True
        self.wake_with_state_f = True
        self._letter = levels.UNKNOWN
        self._offer_ma = 0
        self._mode_ms = 0
        self._duty_ms = 0
        self._tries_left = 0
        self._answered = False  # the vehicle has closed S2 since the PWM began

    def step(self, letter: int, offer_ma: int, elapsed_ms: int) -> None:
        self._letter = letter
        self._offer_ma = offer_ma
        self._mode_ms = aged(self._mode_ms, elapsed_ms)
        self._duty_ms = aged(self._duty_ms, elapsed_ms)
        if self.mode == WAITING:
            self._tries_left = WAKE_TRIES
            self._answered = False
            if letter <= levels.A:
                self._mode_ms = REST_MS - GREETING_MS  # 9.2's rest is owed only to the same vehicle
        elif levels.C <= letter <= levels.D:
            self._answered = True  # if it goes back to B, it is full, not asleep

        for condition, mode, _clause in TRANSITIONS[self.mode]:
            if condition(self):
                self._enter(mode)
                return
        if self.mode == OFFERING and self._duty_ms >= ADJUST_MS:
            self._set_duty(duty_for(offer_ma))

    def _enter(self, mode: str) -> None:
        self.mode = mode
        self._mode_ms = 0
        if mode == WAKE_PAUSE:
            self._tries_left -= 1
        if mode == OFFERING:
            self._set_duty(duty_for(self._offer_ma))
        else:
            self._set_duty(STEADY_LOW if mode == WAKE_BREAK else STEADY_HIGH)

    def _set_duty(self, duty: int) -> None:
        if duty != self.duty:
            self.duty = duty
            self._duty_ms = 0

    def _may_wake(self) -> bool:
        return self.wake and not self._answered

    def nothing_to_offer(self) -> bool:
        return self._offer_ma < LEAST_MA or not levels.B <= self._letter <= levels.D

    def ready_to_offer(self) -> bool:
        return self._mode_ms >= REST_MS and not self.nothing_to_offer()

    def vehicle_asleep(self) -> bool:
        return self._may_wake() and self._tries_left > 0 and self._mode_ms >= ASLEEP_MS

    def break_due(self) -> bool:
        return self._may_wake() and self.wake_with_state_f and self._mode_ms >= REST_MS

    def break_over(self) -> bool:
        return self._mode_ms >= BREAK_MS


# From each mode: (condition, next mode, sequence of Table 6). The first that holds is taken.
TRANSITIONS = {
    WAITING: ((Generator.ready_to_offer, OFFERING, "3.1, 3.2"),),
    OFFERING: (
        (Generator.nothing_to_offer, WAITING, "9.1, 9.2, 9.3"),
        (Generator.vehicle_asleep, WAKE_PAUSE, "9.2"),
    ),
    WAKE_PAUSE: (
        (Generator.nothing_to_offer, WAITING, "2.1"),
        (Generator.break_due, WAKE_BREAK, "12"),
        (Generator.ready_to_offer, OFFERING, "3.1, 3.2"),
    ),
    WAKE_BREAK: (
        (Generator.nothing_to_offer, WAITING, "9.2"),
        (Generator.break_over, OFFERING, "3.1"),
    ),
}
