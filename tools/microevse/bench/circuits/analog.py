"""What the slow analogue inputs see, in millivolts."""

import math

from microevse.bench.world import World
from microevse.boardfile import Part

RAIL_MV = 3_300


def thermistor_mv(world: World, spec: Part) -> float:
    if "ntc" in world.failed:
        return _pulled_up_mv(None, spec)
    kelvin = world.celsius + 273.15
    return _pulled_up_mv(spec["ohms"] * math.exp(spec["beta"] * (1 / kelvin - 1 / 298.15)), spec)


def coding_mv(world: World, spec: Part) -> float:
    return _pulled_up_mv(world.cable_ohms, spec)


def type1_proximity_mv(world: World) -> float:
    """SAE J1772: the vehicle has 330 ohms to 5 V and 2.7 k to earth; the plug 150 or 480 ohms."""
    if world.pilot_ohms is None:
        return 0.0
    plug_ohms = 480 if "latch" in world.active else 150
    to_earth_ohms = 1 / (1 / plug_ohms + 1 / 2_700)
    return 5_000 * to_earth_ohms / (to_earth_ohms + 330)


def _pulled_up_mv(ohms: float | None, spec: Part) -> float:
    pullup_ohms: int = spec["pullup_ohms"]
    return RAIL_MV if ohms is None else RAIL_MV * ohms / (ohms + pullup_ohms)
