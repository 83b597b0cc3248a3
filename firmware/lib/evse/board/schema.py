"""The keys of a board file and the values that each may take."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

FORMAT = 1
MAX_TEXT = 200


class BoardError(Exception):
    pass


class Absent:
    """A part that the board may lack. If that costs a protection, the file must say `null`."""

    def __init__(self, rule: object, loses: str = "") -> None:
        self.rule = rule
        self.loses = loses


class Default:
    def __init__(self, rule: object, value: object) -> None:
        self.rule = rule
        self.value = value


# A rule is a dict of keys, a range, a tuple of choices, `str`, or for the list of outlets a list
# that holds the rule for each protocol.
_PIN = range(100)  # which pins exist is checked against the MCU
_CHANNEL = range(4)
_OHMS = range(100, 100_001)
_LEVEL = ("high", "low")
_TRIP_INPUT = {"pin": _PIN, "active": _LEVEL}  # the guard cannot wait for I2C
_INPUT = {"pin": Absent(_PIN), "expander_pin": Absent(range(16)), "active": _LEVEL}


def _joined(*parts: dict[str, "Any"]) -> dict[str, object]:
    return {key: part[key] for part in parts for key in part}


_EVERY_OUTLET = {
    "earth_sense": Absent(_TRIP_INPUT, "a missing earth is not detected"),
    "reversed_sense": Absent(_INPUT, "reversed mains is not detected"),
    "temperature": Absent(
        {
            "part": ("ntc",),
            "channel": _CHANNEL,
            "ohms": _OHMS,
            "beta": range(2_000, 5_001),
            "pullup_ohms": _OHMS,
        },
        "over-temperature is not detected",
    ),
    "emergency_stop": Absent(_TRIP_INPUT, "there is no emergency stop"),
    "start_button": Absent(_INPUT),
    "stop_button": Absent(_INPUT),
}

_AC_OUTPUT = {
    "contactor": {"pin": _PIN},
    "outlet_sense": Absent(_INPUT, "a welded or unclosed contactor is not detected"),
    "residual_current": Absent(
        {"part": ("rcm14",), "trip_pin": _PIN, "test_pin": _PIN},
        "residual current is not detected; the supply needs an RCD that also trips on DC",
    ),
    "meter": Absent(
        {
            "part": ("sdm120", "sdm630"),
            "uart": range(3),
            "tx_pin": _PIN,
            "rx_pin": _PIN,
            "baud": Default((2_400, 4_800, 9_600, 19_200, 38_400), 9_600),
            "address": Default(range(1, 248), 1),
        },
        "over-current, over-voltage and under-voltage are not detected; energy is not measured",
    ),
}

_PWM = {
    "protocol": ("pwm",),
    "rated_a": range(6, 81),
    "phases": (1, 3),
    "pilot": {
        "sensing": ("held", "divider"),
        "pwm_pin": _PIN,
        "adc_pin": _PIN,
        "diode_pin": Absent(_PIN),
        "zero_mv": range(3_301),
        "mv_per_volt": range(50, 301),
    },
    "latch_button": Absent({"channel": _CHANNEL}),
    "ventilation": Absent({"pin": _PIN}),
    "socket": Absent(
        {
            "coding": {"channel": _CHANNEL, "pullup_ohms": range(330, 4_701)},
            "lock": Absent(
                {
                    "lock_pin": _PIN,
                    "unlock_pin": _PIN,
                    "pulse_ms": range(100, 1_001),
                    "sense": _INPUT,
                },
                "the plug can be pulled from the socket under load",
            ),
        }
    ),
}

_CAN = {"part": ("mcp2515",), "cs_pin": _PIN, "int_pin": _PIN, "crystal_mhz": (8, 16)}
_ZERO_MV = range(3_301)
_MICROVOLTS = range(1_000, 100_001)

_MODULE = {
    "part": ("analogue", "elcon", "r4850", "r4875", "reg1k0100")
    + ("npb-450-48", "npb-750-48", "npb-1200-48", "npb-1700-48"),
    "count": Default(range(1, 9), 1),
    "can": Absent(_CAN),
    "kbit": Default((250, 500), 250),
    "least_v": Absent(range(5, 1_001)),
    "most_v": Absent(range(20, 1_001)),
    "rated_a": Absent(range(1, 501)),
    "rated_w": Absent(range(100, 200_001)),
    "voltage_pin": Absent(_PIN),
    "current_pin": Absent(_PIN),
    "fault": Absent(_INPUT),
}

# The guard reads the volts and the amperes on the MCU's ADC, and the loop on the slow, exact one.
_DC_OUTPUT = {
    "rated_v": range(20, 121),
    "rated_a": range(1, 101),
    "rated_w": range(100, 12_001),
    "contactor": {"pin": _PIN},
    "contactor_sense": _INPUT,
    "enable_pin": _PIN,
    "cable_test_pin": _PIN,
    "volts": {
        "adc_pin": _PIN,
        "channel": _CHANNEL,
        "zero_mv": _ZERO_MV,
        "uv_per_unit": _MICROVOLTS,
    },
    "amps": {"adc_pin": _PIN, "channel": _CHANNEL, "zero_mv": _ZERO_MV, "uv_per_unit": _MICROVOLTS},
    "stage_volts": {"channel": _CHANNEL, "zero_mv": _ZERO_MV, "uv_per_unit": _MICROVOLTS},
    "module": _MODULE,
}

_LEV = {
    "protocol": ("lev",),
    "pilot": {"adc_pin": _PIN, "zero_mv": _ZERO_MV, "mv_per_volt": range(50, 301)},
    "can": _CAN,
    "ac": Absent(_joined({"rated_a": range(1, 33), "phases": Default((1,), 1)}, _AC_OUTPUT)),
    "dc": Absent(_DC_OUTPUT),
}

_OUTLETS = {"pwm": _joined(_PWM, _AC_OUTPUT, _EVERY_OUTLET), "lev": _joined(_LEV, _EVERY_OUTLET)}

BOARD = {
    "format": (FORMAT,),
    "name": str,
    "description": Default(str, ""),
    "mcu": ("rp2040", "esp32"),
    "permit": Absent(
        {"pin": _PIN, "hold_ms": range(10, 71), "reset_pin": Absent(_PIN)},
        "if Python stops, the contactor stays closed until the watchdog resets the board",
    ),
    "i2c": Absent({"bus": (0, 1), "sda_pin": _PIN, "scl_pin": _PIN}),
    "expander": Absent({"part": ("tca9555",), "address": range(0x20, 0x28)}),
    "slow_adc": Absent({"part": ("ads1115",), "address": range(0x48, 0x4C)}),
    "spi": Absent({"bus": range(3), "sck_pin": _PIN, "mosi_pin": _PIN, "miso_pin": _PIN}),
    "outlets": [_OUTLETS],
}


def conform(value: object, rule: object, path: str) -> "Any":
    """Return `value` checked against `rule`. Keys and choices may be in any case."""
    if isinstance(rule, dict):
        return _conform_part(value, rule, path)
    if isinstance(rule, list):
        if not isinstance(value, list) or len(value) != 1:
            raise BoardError(f"{path}: must be a list of one")
        return [conform(value[0], _outlet_rule(value[0], rule[0], path + "[0]"), path + "[0]")]
    if isinstance(rule, range):
        # `type`, because True is an int too.
        if type(value) is not int or not rule[0] <= value <= rule[-1]:
            raise _wrong(path, value, f"a whole number from {rule[0]} to {rule[-1]}")
    elif isinstance(rule, tuple):
        value = value.lower() if isinstance(value, str) else value
        if type(value) is not type(rule[0]) or value not in rule:
            raise _wrong(path, value, " or ".join(repr(choice) for choice in rule))
    elif not _is_one_line(value):
        raise _wrong(path, value, f"one line of text, of {MAX_TEXT} characters at most")
    return value


def lost_protections(part: "Any", rule: object = BOARD) -> list[str]:
    """One sentence for each protective part that a checked board declares absent."""
    lost = []
    if isinstance(rule, list):
        lost += lost_protections(part[0], rule[0][part[0]["protocol"]])
    elif isinstance(rule, dict):
        for key in sorted(rule):
            inner = rule[key]
            if part[key] is not None:
                lost += lost_protections(part[key], getattr(inner, "rule", inner))
            elif inner.loses:
                lost.append(f"no {key}: {inner.loses}")
    return lost


def _outlet_rule(outlet: object, rules: dict[str, object], path: str) -> object:
    if not isinstance(outlet, dict):
        return rules["pwm"]  # which refuses it
    for key in outlet:
        if str(key).lower() == "protocol":
            return rules[conform(outlet[key], tuple(sorted(rules)), path + ".protocol")]
    raise BoardError(f"{path}.protocol: missing")


def _conform_part(value: object, rules: dict[str, object], path: str) -> dict[str, object]:
    # MicroPython's JSON reader also takes numbers as keys.
    if not isinstance(value, dict) or not all(isinstance(key, str) for key in value):
        raise _wrong(path or "the file", value, "an object in { }")
    prefix = path + "." if path else ""
    given = {}
    # Sorted, since MicroPython's dicts keep no order and the first error should not depend on it.
    for key in sorted(value):
        if key.lower() not in rules:
            known = ", ".join(sorted(rules))
            raise BoardError(f"{path or 'the file'}: unknown key {key[:40]!r}; known: {known}")
        if key.lower() in given:
            raise BoardError(f"{prefix}{key}: given twice")
        given[key.lower()] = value[key]

    part = {}
    for key in sorted(rules):
        rule = rules[key]
        if isinstance(rule, Default):
            part[key] = conform(given.get(key, rule.value), rule.rule, prefix + key)
        elif isinstance(rule, Absent):
            if rule.loses and key not in given:
                raise BoardError(f"{prefix}{key}: missing; write null if the board has none")
            item = given.get(key)
            part[key] = None if item is None else conform(item, rule.rule, prefix + key)
        elif key in given:
            part[key] = conform(given[key], rule, prefix + key)
        else:
            raise BoardError(f"{prefix}{key}: missing")
    return part


def _is_one_line(value: object) -> bool:
    if not isinstance(value, str) or len(value) > MAX_TEXT:
        return False
    # A \u escape can give half a character, which cannot be printed.
    return not any(char < " " or 0xD800 <= ord(char) <= 0xDFFF for char in value)


def _wrong(path: str, value: object, wanted: str) -> BoardError:
    # `repr` of nested brackets can overflow the stack.
    if isinstance(value, (list, dict)):
        shown = "a list" if isinstance(value, list) else "this object"
    else:
        shown = repr(value)[:40]
    return BoardError(f"{path}: must be {wanted}, not {shown}")
