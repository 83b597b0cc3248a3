"""Modules on a CAN bus of their own: the sharing of the current, silence, faults and the offer."""

from micropython import const

from evse.board.ratings import unit_ratings
from evse.drivers.modules.stage import DEFAULT, FAULT, SILENT, Stage
from evse.drivers.modules.unit import POLL_MS
from evse.net.can import Frame
from evse.timing import aged

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Sequence

    from evse.board import Part
    from evse.drivers.modules import OpenCan
    from evse.drivers.modules.unit import Unit

_FRAMES_A_STEP = const(2)  # the MCP2515 holds two replies
_LONGEST_STEP_MS = const(50)  # a stalled loop asks nothing, so the lack of answers proves nothing
_IDLE_PROBE_MS = const(5_000)
_DOWN_MS = const(300)
_STRIKES = const(3)
_TURN_OFF_MS = const(1_000)  # allowed to a module, from the command or from its own time-out
_PEAK_MS = const(1_000)
_EXCESS_MA = const(500)  # IS 17017-31, Table BB.1


class CanStage(Stage):
    silence_ms = 600
    time_out_ms = 0  # left alone for so long, a module turns off; 0 if it never does

    def __init__(
        self,
        spec: "Part",
        open_can: "OpenCan",
        bitrate: int,
        units: "Sequence[Unit]",
        least_ma: int = 0,
    ) -> None:
        """`least_ma` is of one module. With a smaller share the modules are kept off."""
        super().__init__(spec)
        self._units = units
        self._by_id = {can_id: unit for unit in units for can_id in unit.ids}
        self._bus = open_can(bitrate, tuple(self._by_id))
        self._frame = Frame()
        _, _, self._unit_ma, self._unit_w = unit_ratings(spec)
        self._unit_least_ma = least_ma
        self.least_ma = least_ma * len(units)
        self._wanted = False  # the modules should give output
        self._on_ms = self._turn = 0
        self._peak_ma = self._last_peak_ma = self._peak_ms = 0

    def step(self, on: bool, voltage_mv: int, current_ma: int, elapsed_ms: int) -> None:
        self._bus.poll(elapsed_ms)
        self._listen()
        elapsed_ms = min(elapsed_ms, _LONGEST_STEP_MS)
        self._on_ms = aged(self._on_ms, elapsed_ms) if on else 0
        for unit in self._units:
            unit.quiet_ms = aged(unit.quiet_ms, elapsed_ms)
            unit.sent_ms = aged(unit.sent_ms, elapsed_ms)
            unit.polled_ms = aged(unit.polled_ms, elapsed_ms)
            if unit.present and unit.quiet_ms >= self.silence_ms:
                unit.present = False
                unit.forget()
            if on:
                self._judge(unit, elapsed_ms)
        if not on:
            self._rest()
        self._share(on, voltage_mv, current_ma, elapsed_ms)
        if self._bus.ready:
            self._speak(POLL_MS if on else _IDLE_PROBE_MS)

    def _listen(self) -> None:
        frame = self._frame
        while self._bus.receive(frame):
            unit = self._by_id.get(frame.can_id)
            if unit and unit.hear(frame):
                unit.quiet_ms = 0
                unit.present = unit.met = True
                if not unit.lost:
                    unit.held_ma = unit.current_ma

    def _judge(self, unit: "Unit", elapsed_ms: int) -> None:
        unit.hold_ms = max(unit.hold_ms - elapsed_ms, 0)
        if unit.strikes >= _STRIKES:
            self.failure = self.failure or DEFAULT
        if unit.lost == SILENT:
            if unit.alarm is False and not unit.hold_ms:
                self._stand_in(unit)
        elif not unit.present and (unit.met or (not unit.lost and self._on_ms >= self.start_ms)):
            self._lose(unit, SILENT, self.time_out_ms + _TURN_OFF_MS)
            if not self.time_out_ms:
                self.failure = self.failure or SILENT
        elif unit.lost or not self._wanted:
            unit.started = False
            unit.wanted_ms = unit.down_ms = 0
        elif unit.run and unit.working and not unit.alarm:
            unit.started = True
            unit.down_ms = 0
        else:
            # Alarms are usual while a module starts.
            unit.wanted_ms += elapsed_ms
            if unit.started or unit.wanted_ms >= self.start_ms:
                unit.down_ms += elapsed_ms
            if unit.down_ms >= _DOWN_MS:
                self._lose(unit, FAULT, _TURN_OFF_MS)

    def _lose(self, unit: "Unit", reason: str, hold_ms: int) -> None:
        unit.lost = reason
        unit.hold_ms = hold_ms if unit.held_ma else 0
        if not self._left():
            self.failure = self.failure or reason

    def _stand_in(self, unit: "Unit") -> None:
        """Modules that number themselves close the gap: a lost address answers, another not."""
        for other in self._units:
            if not other.lost and not other.met:
                other.lost, unit.lost = SILENT, None
                return

    def _rest(self) -> None:
        """With none left, the next charge tries them all: a disabled module may not answer."""
        self.failure = None
        retry = not self._left()
        for unit in self._units:
            if retry or unit.alarm is False:
                unit.lost = None
            unit.met = unit.started = False
            unit.held_ma = unit.hold_ms = unit.wanted_ms = unit.down_ms = unit.strikes = 0

    def _left(self) -> int:
        left = 0
        for unit in self._units:
            left += not unit.lost
        return left

    def _share(self, on: bool, voltage_mv: int, current_ma: int, elapsed_ms: int) -> None:
        """A lost module keeps its share, and its part of the offer, until it must be off."""
        left = offered = self._left()
        for unit in self._units:
            if unit.hold_ms:
                offered += 1
                current_ma -= unit.held_ma
                if current_ma < -_EXCESS_MA:
                    self.failure = self.failure or unit.lost
        self.available_ma = offered * self._unit_ma
        self.available_w = offered * self._unit_w
        least_ma = self._unit_least_ma
        self.least_ma = left * least_ma

        share_ma = max(current_ma, 0) // max(left, 1)
        # A little under the least still counts, so that the core's trim does not switch them.
        enough = share_ma * 100 >= least_ma * (90 if self._wanted else 95)
        self._wanted = on and enough and not self.failure
        share_ma = min(max(share_ma, least_ma), self._unit_ma) if self._wanted else 0
        voltage_mv = min(max(voltage_mv, self.least_mv), self.most_mv)
        peak_ma = self._peak(share_ma, elapsed_ms)
        for unit in self._units:
            unit.run = self._wanted and unit.present and not unit.lost
            unit.voltage_mv = voltage_mv if unit.run else self.least_mv
            unit.current_ma = share_ma if unit.run else 0
            unit.peak_ma = peak_ma
            unit.held_ma = max(unit.held_ma, unit.current_ma)
            unit.working = unit.working and unit.run

    def _peak(self, share_ma: int, elapsed_ms: int) -> int:
        self._peak_ms += elapsed_ms
        if self._peak_ms >= _PEAK_MS:
            self._last_peak_ma = self._peak_ma
            self._peak_ma = self._peak_ms = 0
        self._peak_ma = max(self._peak_ma, share_ma)
        return max(self._peak_ma, self._last_peak_ma)

    def _speak(self, probe_ms: int) -> None:
        units = self._units
        frames = 0
        for _ in range(len(units)):
            self._turn = (self._turn + 1) % len(units)
            unit = units[self._turn]
            if (unit.present or unit.sent_ms >= probe_ms) and unit.speak(self._bus):
                unit.sent_ms = 0
                frames += 1
                if frames == _FRAMES_A_STEP:
                    return
