"""The script language: one line becomes one command, or a BenchError that says what is wrong."""

import re
from collections.abc import Callable
from dataclasses import dataclass

from microevse.bench.charger import Charger
from microevse.bench.world import CanOrder, World
from microevse.errors import BenchError

MAX_LINE = 4_096
MAX_TIME_US = 24 * 3_600_000_000

Action = Callable[[Charger], None]

_NUMBER = r"[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:e[+-]?\d{1,3})?"
_UNITS_US = {"us": 1, "µs": 1, "μs": 1, "ms": 1_000, "s": 1e6, "min": 60e6, "h": 3_600e6}
_INPUTS = ("start", "stop", "estop", "rcd", "latch", "plugged", "permit")
_MODULE_STATES = ("silent", "fault", "default", "ok")
_FAILING_PARTS: tuple[str, ...] = ("meter", "expander", "slow_adc", "ntc", "rcd", "lock_sense")
_FAILING_PARTS += ("diode",)
_CAN_CHIPS = ("can", "module_can")
# A chip is missing; nobody else is awake on its wire; its wire destroys every frame.
_FAILING_PARTS += (*(chip + how for chip in _CAN_CHIPS for how in ("", "_ack", "_bus")), "miso")
_CAN = (
    r"(?P<id>[0-9a-f]{3}|[0-9a-f]{8})"
    r"(?: off|#(?P<data>(?:[0-9a-f]{2}\.?){0,8})(?: every (?P<period>.+))?)"
)
_LEAST_CAN_PERIOD_US = 50


@dataclass(frozen=True)
class Command:
    text: str
    action: Action


def parse_script(text: str, source: str = "") -> list[Command]:
    lines = re.split(r"\r\n|\r|\n", text)
    commands = (parse_numbered(line, number, source) for number, line in enumerate(lines, 1))
    return [command for command in commands if command]


def parse_numbered(line: str, number: int, source: str = "") -> Command | None:
    """None for a line with no command."""
    try:
        return _parse_line(line)
    except BenchError as error:
        shown = line.strip()[:60]
        raise BenchError(f"{source and source + ': '}line {number}: {shown!r}: {error}") from None


def parse_time_us(text: str) -> int:
    match = re.fullmatch(rf"({_NUMBER})\s*([a-zµμ]+)", text.lower(), re.ASCII)
    if not match or match[2] not in _UNITS_US:
        raise BenchError("a time is a number and a unit, such as 500us, 20ms, 1.5s, 2min or 1h")
    time_us = float(match[1]) * _UNITS_US[match[2]]
    if not 0 <= time_us <= MAX_TIME_US:
        raise BenchError("a time must be from 0 to 24h")
    return round(time_us)


def _parse_line(line: str) -> Command | None:
    if len(line) > MAX_LINE:
        raise BenchError(f"a line can have {MAX_LINE} characters at most")
    text = re.split(r"(?:^|\s)#", line.lstrip("\ufeff"), maxsplit=1)[0].strip()
    if not text:
        return None
    name, *words = text.split()
    if name.lower() == "console":
        return Command(text, _console(text[len(name) :].strip()))
    if name.lower() == "set" and len(words) >= 2:
        return Command(text, _console("set " + " ".join(words)))
    if name.lower() not in _COMMANDS:
        raise BenchError(f"unknown command; there are: {', '.join(sorted(_COMMANDS))}")
    usage, parser = _COMMANDS[name.lower()]
    action = parser([word.lower() for word in words]) if words else None
    if not action:
        raise BenchError(f"write it as: {usage}")
    return Command(text, action)


def _number(word: str, least: float, most: float) -> float:
    if not re.fullmatch(_NUMBER, word, re.ASCII):
        hint = "; write decimals with a point, and no thousands mark" if "," in word else ""
        raise BenchError(f"{word[:20]!r} is not a number{hint}")
    if not least <= float(word) <= most:
        raise BenchError(f"the value must be from {least:g} to {most:g}")
    return float(word)


def _ohms(word: str, none_word: str = "") -> float | None:
    return None if word == none_word else _number(word, 0, 1e12)


def _change(**values: object) -> Action:
    def action(charger: Charger) -> None:
        vars(charger.wires.world).update(values)
        charger.wires.world_changed()

    return action


def _mark(group: str, name: str, member: bool) -> Action:
    def action(charger: Charger) -> None:
        names: set[str] = getattr(charger.wires.world, group)
        (names.add if member else names.discard)(name)
        charger.wires.world_changed()

    return action


def _console(text: str) -> Action:
    typed = b"\x03" if text in ("^C", "\x03") else text.encode(errors="replace") + b"\r"
    return lambda charger: charger.type(typed)


def _wait(words: list[str]) -> Action:
    duration_us = parse_time_us(" ".join(words))

    def action(charger: Charger) -> None:
        charger.run_until(charger.wires.clock.now_us + duration_us)
        charger.wires.trace.event("sync", None)

    return action


def _stall(words: list[str]) -> Action | None:
    if words[0] not in ("loop", "gc", "all"):
        return None
    duration_us = parse_time_us(" ".join(words[1:]))
    return lambda charger: charger.stall(words[0], duration_us)


def _power(words: list[str]) -> Action | None:
    if words not in (["on"], ["off"]):
        return None
    return lambda charger: charger.power(words == ["on"])


def _pilot(words: list[str]) -> Action | None:
    if words[1:] not in ([], ["nodiode"]):
        return None
    return _change(pilot_ohms=_ohms(words[0], "open"), diode=len(words) == 1)


def _battery(words: list[str]) -> Action | None:
    if words == ["off"]:
        return _change(battery_volts=None)
    if len(words) > 2:
        return None
    ohms = _ohms(words[1]) if words[1:] else World.battery_ohms
    return _change(battery_volts=_number(words[0], -2_000, 2_000), battery_ohms=ohms)


def _mains(words: list[str]) -> Action | None:
    if not set(words[1:]) <= {"reversed", "noearth"}:
        return None
    volts = _number(words[0], 0, 1_000)
    return _change(mains_volts=volts, reversed="reversed" in words, earthed="noearth" not in words)


def _input(words: list[str]) -> Action | None:
    if words[0] not in _INPUTS or words[1:] not in (["0"], ["1"]):
        return None
    return _mark("active", words[0], words[1] == "1")


def _module(words: list[str]) -> Action | None:
    if len(words) != 2 or not re.fullmatch("[1-8]", words[0]) or words[1] not in _MODULE_STATES:
        return None

    def action(charger: Charger) -> None:
        charger.wires.world.modules[int(words[0])] = words[1]
        charger.wires.world_changed()

    return action


def _quantity(field: str, least: float, most: float) -> Callable[[list[str]], Action | None]:
    return lambda words: None if words[1:] else _change(**{field: _number(words[0], least, most)})


def _resistor(field: str, none_word: str) -> Callable[[list[str]], Action | None]:
    return lambda words: None if words[1:] else _change(**{field: _ohms(words[0], none_word)})


def _breakage(group: str, parts: tuple[str, ...]) -> Callable[[list[str]], Action | None]:
    def parser(words: list[str]) -> Action | None:
        if words[0] not in parts or words[1:] not in ([], ["off"]):
            return None
        return _mark(group, words[0], len(words) == 1)

    return parser


def _unconnected(pattern: str) -> Callable[[list[str]], Action | None]:
    """No board has an insulation monitor or a power line modem that could notice these."""

    def parser(words: list[str]) -> Action | None:
        return _change() if re.fullmatch(pattern, " ".join(words), re.ASCII) else None

    return parser


def _can(words: list[str]) -> Action | None:
    if words == ["off"]:
        return lambda charger: charger.wires.world.can_repeats.clear()
    match = re.fullmatch(_CAN, " ".join(words), re.ASCII)
    if not match:
        return None
    key = (int(match["id"], 16), len(match["id"]) == 8)
    if key[0] >> (29 if key[1] else 11):
        raise BenchError("an ID is 7FF at most, or 1FFFFFFF with 8 digits")
    period_us = parse_time_us(match["period"]) if match["period"] else 0
    if match["period"] and period_us < _LEAST_CAN_PERIOD_US:
        raise BenchError(f"a frame can repeat every {_LEAST_CAN_PERIOD_US}us at most")

    def action(charger: Charger) -> None:
        repeats = charger.wires.world.can_repeats
        if match["data"] is None:
            repeats.pop(key, None)
            return
        order = CanOrder(*key, bytes.fromhex(match["data"].replace(".", "")), period_us)
        if period_us:
            repeats[key] = order
        for send in charger.wires.on_can:
            send(order)

    return action


def _reset(words: list[str]) -> Action | None:
    if len(words) != 1 or words[0] not in _CAN_CHIPS:
        return None
    return lambda charger: charger.wires.resets.get(words[0], lambda: None)()


_COMMANDS: dict[str, tuple[str, Callable[[list[str]], Action | None]]] = {
    "wait": ("wait TIME", _wait),
    "pilot": ("pilot OHMS [nodiode], or pilot open", _pilot),
    "shunt": ("shunt OHMS, or shunt off", _resistor("shunt_ohms", "off")),
    "noise": ("noise VOLTS", _quantity("noise_volts", 0, 100)),
    "cable": ("cable OHMS, or cable open", _resistor("cable_ohms", "open")),
    "load": ("load AMPS", _quantity("load_amps", 0, 1_000)),
    "mains": ("mains VOLTS [reversed] [noearth]", _mains),
    "temperature": ("temperature CELSIUS", _quantity("celsius", -100, 500)),
    "input": (f"input {'|'.join(_INPUTS)} 0|1", _input),
    "weld": ("weld ac|dc [off]", _breakage("welded", ("ac", "dc"))),
    "jam": ("jam lock|contactor [off]", _breakage("jammed", ("lock", "contactor"))),
    "fail": (f"fail {'|'.join(_FAILING_PARTS)} [off]", _breakage("failed", _FAILING_PARTS)),
    "module": (f"module 1..8 {'|'.join(_MODULE_STATES)}", _module),
    "stall": ("stall loop|gc|all TIME", _stall),
    "power": ("power on|off", _power),
    "set": ("set KEY VALUE", lambda _words: None),
    "console": ("console TEXT", lambda _words: None),
    "battery": ("battery VOLTS [OHMS], or battery off", _battery),
    "short": ("short OHMS, or short off", _resistor("short_ohms", "off")),
    "leak": ("leak OHMS, or leak off", _unconnected(rf"off|{_NUMBER}")),
    "can": ("can ID#HEX [every TIME], can ID off, or can off", _can),
    "reset": (f"reset {'|'.join(_CAN_CHIPS)}", _reset),
    "eth": ("eth HEX", _unconnected(r"(?:[0-9a-f]{2}){14,1518}")),
}
