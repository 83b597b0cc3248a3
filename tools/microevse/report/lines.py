"""A trace as text: JSON lines for programs, a timeline for people."""

import json

from microevse.bench.trace import PROBES, Event

_SWITCHES = {
    "ac_relay": ("contactor", "coil off", "coil on"),
    "dc_relay": ("DC relay", "coil off", "coil on"),
    "ac_live": ("outlet", "dead", "LIVE"),
    "lock": ("lock", "released", "engaged"),
    "ventilation": ("fan", "off", "on"),
    "rcd_test": ("RCD test", "off", "on"),
}


def json_line(event: Event, probes: bool) -> str | None:
    return json.dumps(event._asdict()) if probes or event.signal not in PROBES else None


def timeline_line(event: Event, probes: bool) -> str | None:
    described = _describe(event)
    if not described and probes and event.signal in PROBES:
        described = event.signal, str(event.value)
    if not described:
        return None
    return format_line(event.t, *described)


def format_line(t: float, source: str, text: str) -> str:
    printable = "".join(char if char.isprintable() else "?" for char in text)
    return f"{t / 1000:9.3f} s  {source:<10} {printable}"


def _describe(event: Event) -> tuple[str, str] | None:
    signal, value = event.signal, event.value
    if signal in _SWITCHES:
        source, off, on = _SWITCHES[signal]
        return source, on if value else off
    if signal == "pilot":
        steady = {None: "not driven", 0: "steady -12 V", 100: "steady +12 V"}
        return "pilot", steady.get(value, f"PWM {value} %")  # type: ignore[arg-type]
    if signal == "command" and not str(value).lower().startswith("wait"):
        return "script", str(value)
    if signal in ("console", "reset"):
        return signal, str(value)  # the console also tells of each state and fault
    return None
