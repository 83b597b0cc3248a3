"""A socket's lock: a motor on an H-bridge, moved by pulses, with a switch that senses the bolt."""

from machine import Pin

from evse.timing import LONG_AGO_MS, Steady, aged

TYPE_CHECKING = False
if TYPE_CHECKING:
    from evse.board import Part
    from evse.drivers.digital import DigitalInput

PULSES = 3
REST_MS = 1_000  # between pulses: the motor is not rated to run for long
SENSE_SETTLE_MS = 20
VERDICT_MS = 100  # after the last pulse


class Lock:
    """It starts by releasing: the bolt stays where a power cut left it, and the switch may lie."""

    def __init__(self, spec: "Part", sense: "DigitalInput") -> None:
        self.motors = [Pin(spec[key], Pin.OUT, value=0) for key in ("unlock_pin", "lock_pin")]
        self.moving = False
        self.engaged = False  # it was told to lock, and the switch agrees
        self.not_engaged = False
        self.stuck = False
        self._pulse_ms: int = spec["pulse_ms"]
        self._sense = sense
        self._bolt_out = Steady(SENSE_SETTLE_MS, True)
        self._goal = False
        self._pulses = 0
        self._state_ms = LONG_AGO_MS

    def try_again(self) -> None:
        if self.stuck and self._pulses >= PULSES:
            self._pulses = 0

    def step(self, wanted: bool, may_release: bool, elapsed_ms: int) -> None:
        self._state_ms = aged(self._state_ms, elapsed_ms)
        arrived = self._bolt_out.update(self._sense.active(), elapsed_ms) == self._goal
        if self.moving:
            if self._state_ms >= self._pulse_ms:
                self._drive(False)
            return

        if self.engaged and not arrived:
            # Forced open. It stays a fault: the outlet may still be live.
            self.not_engaged = True
            self._pulses = PULSES
        done = arrived and self._pulses > 0
        gave_up = not arrived and self._pulses >= PULSES and self._state_ms >= VERDICT_MS
        if self._goal:
            self.not_engaged = self.not_engaged or gave_up
            self.engaged = done and not self.not_engaged
        else:
            self.stuck = (self.stuck or gave_up) and not done

        pulse_due = not done and self._pulses < PULSES and self._state_ms >= REST_MS
        # It locks only from a proven release, so a switch stuck at "locked" is found.
        if (wanted and not self._goal and done) or (self._goal and not wanted and may_release):
            self._goal = wanted
            self._pulses = 0
            self.engaged = self.not_engaged = False
        elif pulse_due and (self._goal or may_release):
            self._pulses += 1
            self._drive(True)

    def _drive(self, on: bool) -> None:
        self.motors[self._goal](on)
        self.moving = on
        self._state_ms = 0
