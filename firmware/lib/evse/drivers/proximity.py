"""The proximity contact: a Type 2 cable's coding resistor, or a Type 1 plug's latch button."""

_SUPPLY_MV = 3_300
_SHORTED_OHMS = 60

# Up to each resistance, the cable's rating. The nominal values are 100, 220, 680 and 1500 ohms;
# a value between two bands gets the lower current.
_CODING = ((140, 63_000), (308, 32_000), (936, 20_000), (2_700, 13_000))

# The vehicle pulls the contact up: 1.5 V with the plug latched, 2.8 V with the button pressed.
_LATCH_PRESSED_MV = 2_100


def cable_rating_ma(pin_mv: int, pullup_ohms: int) -> int:
    """0 for a contact that is open or shorted."""
    ohms = pullup_ohms * pin_mv // max(1, _SUPPLY_MV - pin_mv)
    if ohms >= _SHORTED_OHMS:
        for most_ohms, rating_ma in _CODING:
            if ohms <= most_ohms:
                return rating_ma
    return 0


def latch_pressed(pin_mv: int) -> bool:
    return pin_mv >= _LATCH_PRESSED_MV
