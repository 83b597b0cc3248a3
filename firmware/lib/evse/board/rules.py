"""Check a parsed JSON document against rules, and name the first thing that is wrong.

A rule is a dict of keys, a range, a tuple of choices, or `str`. For the list of outlets it is a
list that holds the rule for each protocol.
"""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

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


def lost_protections(part: "Any", rule: object) -> list[str]:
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
