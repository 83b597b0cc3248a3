"""Start a charge, on the bench or on the emulator."""

from typing import Protocol

from microevse.bench.trace import Event, Value
from microevse.boardfile import Part, load_board_file


class Rig(Protocol):
    def run(self, *script: str) -> None: ...
    def wait_for(self, signal: str, value: Value, within: str) -> float: ...
    def events(self, signal: str) -> list[Event]: ...


def outlet_of(board: str) -> Part:
    outlet: Part = load_board_file(board).spec["outlets"][0]
    return outlet


def kinds(board: str) -> list[str]:
    """What the board can deliver, named as in the trace's signals."""
    outlet = outlet_of(board)
    return [kind for kind in ("dc", "ac") if outlet[kind]] if is_lev(board) else ["ac"]


def is_lev(board: str) -> bool:
    return bool(outlet_of(board)["protocol"] == "lev")


def start(rig: Rig, board: str, kind: str) -> None:
    if not is_lev(board):
        rig.run("cable 220", "pilot 882", "load 16")
        rig.wait_for("ac_live", 1, "10s")
        return
    rig.wait_for("state", "A", "3s")
    rig.run("pilot 887", *_light_vehicle(kind, enabled=False))
    rig.wait_for("state", "B4", "3s")
    rig.run(*_light_vehicle(kind, enabled=True))
    if kind == "ac":
        rig.run("load 10")
        rig.wait_for("state", "C3", "3s")
    else:
        rig.wait_for("state", "D2", "3s")
        rig.run("battery 48")
        rig.wait_for("state", "D3", "15s")
    rig.run("wait 800ms")  # for the ramp


def light_vehicle_frames(kind: str, enabled: bool) -> list[str]:
    """IS 17017-31 table FF.2: 20 A up to 54 V, 57 V at most; or 16 A at 180 to 270 V."""
    frames = [f"500#00{enabled:02X}C8001C023A02", "501#0132FFFFFFFF0000", "502#0000000000000000"]
    if kind == "dc":
        return [*frames, "503#0300000000000000", "505#E001000000000000"]
    return [*frames, "503#0200000000000000", "504#8C0A0807A0002100"]


def _light_vehicle(kind: str, enabled: bool) -> list[str]:
    return [f"can {frame} every 100ms" for frame in light_vehicle_frames(kind, enabled)]
