"""`evse dbc`: annex FF as a DBC file, from the firmware's own declarations."""

import argparse
import re
from collections.abc import Iterator

from evse.net import lev_messages as lev
from evse.net.can import Field

from microevse.errors import BenchError
from microevse.lev.frames import CYCLE_MS
from microevse.lev.meanings import CHARGER_FLAGS, VEHICLE_FLAGS

_SIDES = (
    ("EV", "EVSE", lev.VEHICLE_MESSAGES, VEHICLE_FLAGS),
    ("EVSE", "EV", lev.CHARGER_MESSAGES, CHARGER_FLAGS),
)
_WHOLE_UNITS = {"mV": "V", "mA": "A"}
_SUFFIXES = {"_mv": "_volts", "_ma": "_amps", "_w": "_watts"}
_OPAQUE = tuple(Field(f"byte_{index}", index, 0, 8) for index in range(8))


def write_dbc(arguments: argparse.Namespace) -> int:
    text = "\n".join(_lines()) + "\n"
    if arguments.file in (None, "-"):
        print(text, end="", flush=True)
        return 0
    try:
        with open(arguments.file, "w", encoding="ascii") as file:
            file.write(text)
    except OSError as error:
        raise BenchError(f"{arguments.file[:200]}: {error.strerror}") from None
    return 0


def _lines() -> Iterator[str]:
    yield 'VERSION ""\n\nNS_ :\n\tCM_\n\tBA_DEF_\n\tBA_\n\tVAL_\n\tBA_DEF_DEF_\n\nBS_:\n'
    yield "BU_: EV EVSE\n"
    for sender, receiver, messages, _flags in _SIDES:
        for message in messages:
            yield f"BO_ {message.can_id} {message.name}: 8 {sender}"
            for field in message.fields or _OPAQUE:
                yield f"{_signal(field)} {receiver}"
            yield ""
    yield 'CM_ "IS 17017 (Part 31), annex FF";'
    yield 'BA_DEF_ "Baudrate" INT 0 1000000;\nBA_DEF_ BO_ "GenMsgCycleTime" INT 0 65535;'
    yield f'BA_DEF_DEF_ "Baudrate" {lev.BITRATE};\nBA_DEF_DEF_ "GenMsgCycleTime" 0;'
    yield f'BA_ "Baudrate" {lev.BITRATE};'
    for message in lev.VEHICLE_CYCLE + lev.CHARGER_CYCLE:
        yield f'BA_ "GenMsgCycleTime" BO_ {message.can_id} {CYCLE_MS};'
    for _sender, _receiver, messages, flags in _SIDES:
        for message in messages:
            for field in message.fields:
                unknown = {2**field.bits - 1: "not known"}
                words = dict(enumerate(flags[field.name])) if field.bits < 8 else unknown
                pairs = " ".join(f'{raw} "{text}"' for raw, text in words.items())
                yield f"VAL_ {message.can_id} {_name(field)} {pairs} ;"


def _signal(field: Field) -> str:
    scale = field.scale / 1_000 if field.unit in _WHOLE_UNITS else field.scale
    unit = _WHOLE_UNITS.get(field.unit, field.unit)
    place = f"{field.byte * 8 + field.bit}|{field.bits}@1+"
    return (
        f' SG_ {_name(field)} : {place} ({scale:g},0) [0|{(2**field.bits - 1) * scale:g}] "{unit}"'
    )


def _name(field: Field) -> str:
    return re.sub(r"_(mv|ma|w)$", lambda match: _SUFFIXES[match[0]], field.name)
