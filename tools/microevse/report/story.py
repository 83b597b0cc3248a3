"""IS 17017-31's frames in words: what changed, and no more often than a person can read."""

from evse.net import lev_messages as lev
from evse.net.can import Field

from microevse.bench.circuits.can_wire import Frame
from microevse.lev.frames import FROM_CHARGER, FROM_VEHICLE, message_of
from microevse.lev.meanings import CHARGER_FLAGS, VEHICLE_FLAGS

Told = tuple[float, str, str]  # milliseconds, source, text

# Values that are told at each change.
_SETTINGS = {
    "protocol_number": "protocol",
    "target_mv": "target",
    "limit_mv": "limit",
    "most_minutes": "longest charge",
    "ac_most_mv": "AC at most",
    "ac_least_mv": "AC at least",
    "ac_rated_ma": "on-board charger",
    "rated_mv": "rated",
    "available_ma": "offers DC",
    "available_w": "offers",
    "confirmed_limit_mv": "confirms limit",
    "ac_available_ma": "offers AC",
}
_WHOLE_UNITS = {"mV": "V", "mA": "A"}
_GAP_MS = 1_000
_LONGEST_UNTOLD_MS = 3_000
_RIPPLE = 0.35


class Gauge:
    """Values that move all the time. They are told when they have moved a step and come to rest."""

    def __init__(self, source: str, text: str, step: float, settle_ms: int, at_rest: int) -> None:
        self._source, self._text, self._step, self._settle_ms = source, text, step, settle_ms
        self._values = [0.0] * text.count("{")
        self._told = self._anchor = [float(at_rest)] * len(self._values)
        self._anchor_t = self._told_t = -float(_GAP_MS)
        self._moved_t: float | None = None

    def set(self, t: float, index: int, value: float) -> None:
        self._values[index] = value
        if any(abs(a - b) > _RIPPLE for a, b in zip(self._values, self._anchor, strict=True)):
            self._anchor, self._anchor_t = list(self._values), t
        pairs = zip(self._values, self._told, strict=True)
        if not any(
            abs(new - old) >= max(self._step, old / 25) or old > new == 0 for new, old in pairs
        ):
            self._moved_t = None
        elif self._moved_t is None:
            self._moved_t = t

    def tell(self, t: float) -> list[Told]:
        if self._moved_t is None:
            return []
        due = max(self._anchor_t + self._settle_ms, self._told_t + _GAP_MS, self._moved_t)
        due = min(due, self._moved_t + _LONGEST_UNTOLD_MS)
        if t < due:
            return []
        self._told, self._told_t, self._moved_t = list(self._values), due, None
        return [(due, self._source, self._text.format(*self._values))]


class Story:
    """`metered`: the DC output comes from `meter`, and not from the charger's frames."""

    def __init__(self, metered: bool) -> None:
        source = "DC pins" if metered else "charger"
        self._output = Gauge(source, "output {:.1f} V, {:.1f} A", 1, 250, 0)
        request = Gauge("vehicle", "asks for {:g} A", 1, 0, 0)
        percent = Gauge("vehicle", "battery at {:.0f} %", 10, 0, -100)
        alternating = Gauge("charger", "AC output {:.1f} A", 1, 1_000, 0)  # meters are slow
        self._gauges = (self._output, request, percent, alternating)
        self._moving = {
            "request_ma": (request, 0),
            "soc_percent": (percent, 0),
            "ac_output_ma": (alternating, 0),
        }
        if not metered:
            self._moving.update(output_mv=(self._output, 0), output_ma=(self._output, 1))
        self._last: dict[int, bytes] = {}
        self._strangers: set[tuple[int, bool, int]] = set()

    def forget(self) -> None:
        """The plug is out, so what comes next is no change to what went before."""
        self._last.clear()

    def meter(self, t: float, signal: str, value: float) -> None:
        self._output.set(t, ("dc_volts", "dc_amps").index(signal), value)

    def tick(self, t: float) -> list[Told]:
        """What has fallen due by then. Call it before anything later is told."""
        return sorted(told for gauge in self._gauges for told in gauge.tell(t))

    def frame(self, t: float, frame: Frame) -> list[Told]:
        message = message_of(frame, FROM_VEHICLE) or message_of(frame, FROM_CHARGER)
        if not message:
            return self._stranger(t, frame)
        before, self._last[frame.can_id] = self._last.get(frame.can_id), frame.data
        if before == frame.data:
            return []
        source = "vehicle" if frame.can_id in FROM_VEHICLE else "charger"
        phrases: list[str | None] = []
        if message is lev.EV_IDENTIFIER[-1]:
            name = b"".join(self._last.get(part.can_id, b"") for part in lev.EV_IDENTIFIER)
            phrases.append("identifier " + name.rstrip(b"\0").decode("ascii", "replace"))
        for field in message.fields:
            value = field.read(frame.data)
            if field.name in self._moving:
                gauge, index = self._moving[field.name]
                if value is not None:
                    gauge.set(t, index, _in_whole_units(field, value))
            elif value != (field.read(before) if before else _unremarkable(field)):
                phrases.append(_phrase(source, field, value))
        text = ", ".join(filter(None, phrases))
        return ([(t, source, text)] if text else []) + self.tick(t)

    def _stranger(self, t: float, frame: Frame) -> list[Told]:
        kind = (frame.can_id, frame.extended, len(frame.data))
        if kind in self._strangers or len(self._strangers) >= 20:
            return []
        self._strangers.add(kind)
        return [(t, "bus", f"{frame} is not an 8-byte frame of annex FF")]


def _unremarkable(field: Field) -> int | None:
    """The value that goes untold in the first frame."""
    return 0 if field.bits < 8 and field.name != "wants_dc" else None


def _in_whole_units(field: Field, value: int) -> float:
    return value / 1_000 if field.unit in _WHOLE_UNITS else value


def _phrase(source: str, field: Field, value: int | None) -> str | None:
    if field.bits < 8 and value is not None:
        words = (VEHICLE_FLAGS if source == "vehicle" else CHARGER_FLAGS)[field.name]
        return words[value] if value < len(words) else f"{field.name} {value}, which is undefined"
    if field.name not in _SETTINGS:
        return None
    if value is None:
        return f"{_SETTINGS[field.name]} not known"
    unit = _WHOLE_UNITS.get(field.unit, field.unit)
    return f"{_SETTINGS[field.name]} {_in_whole_units(field, value):g} {unit}".rstrip()
