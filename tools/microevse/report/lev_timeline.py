"""The timeline of an IS 17017-31 outlet: that of any outlet, with the frames' story woven in."""

import re

from microevse.bench.trace import Event
from microevse.lev.frames import parse_frame
from microevse.report.lines import format_line, timeline_line
from microevse.report.story import Story, Told

_SENDS = re.compile(r"can\s+([0-9a-f]+#\S*)(\s+every)?", re.IGNORECASE)


class LevTimeline:
    """Unless `scripted`, the commands come from a program, many a second, and are digested."""

    def __init__(self, scripted: bool) -> None:
        self._scripted = scripted
        self._story = Story(metered=True)
        self._battery_on = False

    def lines(self, event: Event, probes: bool) -> str | None:
        lines = _formatted(self._story.tick(event.t))
        own = timeline_line(event, probes)
        text = str(event.value)
        told: list[Told] = []
        if event.signal == "can":
            told = self._story.frame(event.t, parse_frame(text))
            own = format_line(event.t, "can", text) if probes else None
        elif event.signal in ("dc_volts", "dc_amps"):
            self._story.meter(event.t, event.signal, float(text))
        elif (event.signal, text) == ("state", "A"):
            self._story.forget()
        elif event.signal == "command":
            sends = _SENDS.match(text)
            if sends:
                told = self._story.frame(event.t, parse_frame(sends[1]))
            routine = (sends and not sends[2]) or self._battery_only_moves(text.lower().split())
            if routine and not self._scripted and not probes:
                own = None
        return "\n".join(lines + ([own] if own else []) + _formatted(told)) or None

    def _battery_only_moves(self, words: list[str]) -> bool:
        if words[0] != "battery":
            return False
        was_on, self._battery_on = self._battery_on, words[1] != "off"
        return was_on and self._battery_on


def _formatted(told: list[Told]) -> list[str]:
    return [format_line(*item) for item in told]
