"""The control pilot: 1 kHz hardware PWM out, and its two plateaus in."""

from time import ticks_diff, ticks_us

from machine import PWM, Pin
from micropython import const

from evse.drivers.analog import WatchedInput

TYPE_CHECKING = False
if TYPE_CHECKING:
    from evse.board import Part

_FULL_DUTY = const(10_000)
_BURST_US = const(1_050)  # a little over one period
_BURST_GAP_US = const(13_000)  # with the guard's 2 ms ticks: every 14 ms
_JUMP_MV = const(2_000)  # of the low plateau from one burst to the next: that is a doubt too
_WARY_TICKS = const(15)  # bursts go on after a doubt, or more glitches could hide between them


class Pilot(WatchedInput):
    """`milli` gives the high plateau."""

    def __init__(self, spec: "Part") -> None:
        super().__init__(spec["adc_pin"], spec["zero_mv"], spec["mv_per_volt"] * 1_000)
        self._duty = _FULL_DUTY
        self._pwm = PWM(Pin(spec["pwm_pin"]), freq=1_000, duty_u16=65_535)

    def set_duty(self, duty: int) -> None:
        """In hundredths of a percent."""
        if duty != self._duty:
            self._duty = duty
            self._pwm.duty_u16(duty * 65_535 // _FULL_DUTY)

    def low_mv(self) -> int:
        raise NotImplementedError

    def refresh(self) -> None:
        """Make sure that the guard's next reading is a new one."""


class HeldPilot(Pilot):
    """The board holds the high plateau for the ADC, and the low one for a comparator."""

    def __init__(self, spec: "Part") -> None:
        super().__init__(spec)
        self._diode = Pin(spec["diode_pin"], Pin.IN)
        self._diode_seen = False
        self._sample = self._adc.read
        self.read = self._read_both

    def _read_both(self) -> int:
        """Safe in an interrupt. The loop alone can fall in step with spikes from the mains."""
        if not self._diode_seen and self._diode():
            self._diode_seen = True
        return self._sample()

    def low_mv(self) -> int:
        """A comparator tells only which side of its threshold the plateau is on."""
        seen, self._diode_seen = self._diode_seen, False
        return -12_000 if seen or self._diode() else 0


class DividerPilot(Pilot):
    """The ADC sees the whole wave: read it for a period and keep the extremes."""

    def __init__(self, spec: "Part") -> None:
        super().__init__(spec)
        self._sample = self._adc.read
        self.read = self._burst
        self._highest = self._lowest = self._last_lowest = self._burst_us = self._wary_ticks = 0
        self._jump = self._to_raw(_JUMP_MV) - self._to_raw(0)
        self._unread = False
        self._stale = True

    def low_mv(self) -> int:
        """The lowest of the bursts since the last call, or else of the last burst."""
        lowest, self._lowest = self._lowest, self._last_lowest
        self._unread = False
        return self._to_milli(lowest)

    def refresh(self) -> None:
        self._stale = True

    def _burst(self) -> int:
        """Safe in an interrupt. A burst is dear, so they come on every tick only when in doubt."""
        start_us = ticks_us()
        watch = self.watch
        if 0 < watch.outside_us < watch.confirm_us:
            self._wary_ticks = _WARY_TICKS
        if self._wary_ticks:
            self._wary_ticks -= 1
        elif not self._stale and 0 <= ticks_diff(start_us, self._burst_us) < _BURST_GAP_US:
            return self._highest
        sample = self._sample
        highest = lowest = sample()
        while ticks_diff(ticks_us(), start_us) < _BURST_US:
            value = sample()
            if value > highest:
                highest = value
            elif value < lowest:
                lowest = value
        if abs(lowest - self._last_lowest) > self._jump:
            self._wary_ticks = _WARY_TICKS
        self._lowest = min(lowest, self._lowest) if self._unread else lowest
        self._highest, self._last_lowest, self._unread = highest, lowest, True
        self._burst_us = start_us
        self._stale = False
        return highest
