"""The pilot circuit of IEC TS 62763, figure 1, and the board's way of sensing it."""

import math
import random

from microevse.bench.clock import Delayed
from microevse.bench.wires import Wires
from microevse.boardfile import Part

GENERATOR_VOLTS = 12.0
SOURCE_OHMS = 1_000.0
DIODE_VOLTS = 0.7
LINE_MICROFARADS = 0.0045  # charger, cable and vehicle: Table 2
TRACK_DELAY_US = 20  # a hold starts to track this long after its edge, when the line has settled
COMPARATOR_VOLTS = -10.7


class PilotCircuit:
    def __init__(self, wires: Wires, spec: Part) -> None:
        self._wires = wires
        self._clock = wires.clock
        self._zero_mv: int = spec["zero_mv"]
        self._mv_per_volt: int = spec["mv_per_volt"]
        self._random = random.Random("pilot noise").random
        self._next_duty = Delayed(wires.clock)
        self._hertz: float | None = None
        self._duty: float | None = None  # None: nothing drives the generator
        self._origin_us = 0
        self._period_us = 1_000.0
        self._high = self._low = self._noise = 0.0
        self._rise_us = self._fall_us = 1.0
        self._held_high = self._held_low = 0.0
        self._held_at_us = 0

        wires.on_drive[spec["pwm_pin"]] = self._drive
        wires.on_pwm[spec["pwm_pin"]] = self._pwm
        wires.on_change.append(self._refresh)
        if spec["sensing"] == "held":
            wires.analog_mv[spec["adc_pin"]] = self._held_mv
            wires.digital[spec["diode_pin"]] = self._diode_seen
        else:
            wires.analog_mv[spec["adc_pin"]] = self._divided_mv
        self._refresh()

    def _drive(self, level: int | None) -> None:
        self._next_duty.cancel()
        self._update_holds()
        self._hertz = None
        self._set_duty(level)

    def _pwm(self, hertz: float, duty: float) -> None:
        if hertz == self._hertz:
            # The hardware takes a new duty at the end of the period.
            left_us = self._period_us - (self._clock.now_us - self._origin_us) % self._period_us
            self._next_duty.start(math.ceil(left_us), lambda: self._set_duty(duty))
            return
        self._next_duty.cancel()
        self._update_holds()
        self._hertz, self._period_us, self._origin_us = hertz, 1e6 / hertz, self._clock.now_us
        self._set_duty(duty)

    def _set_duty(self, duty: float | None) -> None:
        self._update_holds()
        self._duty = duty
        self._refresh()

    def _refresh(self) -> None:
        self._update_holds()
        source = 0.0 if self._duty is None else GENERATOR_VOLTS
        self._high, self._rise_us = self._plateau(source)
        self._low, self._fall_us = self._plateau(0.0 - source)  # never -0.0
        self._noise = self._wires.world.noise_volts

        duty, trace = self._duty, self._wires.trace
        trace.level("pilot", None if duty is None else round(duty * 100, 1))
        trace.level("pilot_hz", self._hertz if duty not in (None, 0, 1) else None)
        trace.level("pilot_volts", round(self._low if duty == 0 else self._high, 3))
        trace.level("pilot_low_volts", round(self._high if duty == 1 else self._low, 3))

    def _plateau(self, source_volts: float) -> tuple[float, float]:
        """Where the line settles, and its time constant in µs."""
        world = self._wires.world
        amperes, siemens = source_volts / SOURCE_OHMS, 1 / SOURCE_OHMS
        if world.shunt_ohms is not None:
            siemens += 1 / max(world.shunt_ohms, 1e-3)
        if world.pilot_ohms is not None and (not world.diode or amperes / siemens > DIODE_VOLTS):
            branch = 1 / max(world.pilot_ohms, 1e-3)
            amperes += DIODE_VOLTS * branch if world.diode else 0
            siemens += branch
        return amperes / siemens, LINE_MICROFARADS / siemens

    def _update_holds(self) -> None:
        """Each hold takes its plateau if that has been on the line since the last call."""
        now_us, duty, period_us = self._clock.now_us, self._duty, self._period_us
        span_us, self._held_at_us = now_us - self._held_at_us, now_us
        if span_us == 0:
            return
        if duty is None:
            self._held_high = self._held_low = 0.0
            return
        phase_us = (now_us - self._origin_us) % period_us
        fall_us = duty * period_us
        if duty == 1 or _tracked(phase_us, fall_us, span_us, period_us):
            self._held_high = self._high
        since_fall_us = (phase_us - fall_us) % period_us
        if duty == 0 or _tracked(since_fall_us, period_us - fall_us, span_us, period_us):
            self._held_low = self._low

    def _held_mv(self) -> float:
        self._update_holds()
        return self._scaled_mv(self._held_high)

    def _diode_seen(self) -> int:
        self._update_holds()
        noise = (self._random() - 0.5) * self._noise if self._noise else 0.0
        return int(self._held_low + noise < COMPARATOR_VOLTS)

    def _divided_mv(self) -> float:
        duty, high, low = self._duty, self._high, self._low
        if duty is None or duty == 1:
            return self._scaled_mv(high)
        if duty == 0:
            return self._scaled_mv(low)
        phase_us = (self._clock.now_us - self._origin_us) % self._period_us
        since_fall_us = phase_us - duty * self._period_us
        if since_fall_us < 0:
            return self._scaled_mv(high + (low - high) * math.exp(-phase_us / self._rise_us))
        return self._scaled_mv(low + (high - low) * math.exp(-since_fall_us / self._fall_us))

    def _scaled_mv(self, volts: float) -> float:
        if self._noise:
            volts += (self._random() - 0.5) * self._noise
        return self._zero_mv + volts * self._mv_per_volt


def _tracked(since_edge_us: float, width_us: float, span_us: int, period_us: float) -> bool:
    """Whether a plateau's hold was tracking at any time in the last `span_us`."""
    if width_us <= TRACK_DELAY_US:
        return False
    if since_edge_us < TRACK_DELAY_US:
        since_edge_us += period_us
    return since_edge_us - width_us < span_us
