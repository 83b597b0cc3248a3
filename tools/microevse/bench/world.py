"""What a script controls: the vehicle, the supply, the buttons and what is broken."""

from dataclasses import dataclass, field
from typing import NamedTuple


class CanOrder(NamedTuple):
    can_id: int
    extended: bool
    data: bytes
    period_us: int  # 0 for once


@dataclass
class World:
    pilot_ohms: float | None = None
    diode: bool = True
    shunt_ohms: float | None = None
    noise_volts: float = 0.0
    cable_ohms: float | None = None
    load_amps: float = 0.0
    battery_volts: float | None = None
    battery_ohms: float = 0.02
    short_ohms: float | None = None
    mains_volts: float = 230.0
    reversed: bool = False
    earthed: bool = True
    celsius: float = 25.0
    active: set[str] = field(default_factory=set)  # inputs
    welded: set[str] = field(default_factory=set)
    jammed: set[str] = field(default_factory=set)
    failed: set[str] = field(default_factory=set)
    can_repeats: dict[tuple[int, bool], CanOrder] = field(default_factory=dict)
    modules: dict[int, str] = field(default_factory=dict)  # how each is broken; the first is 1
