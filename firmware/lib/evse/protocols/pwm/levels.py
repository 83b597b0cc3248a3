"""Table 4: which state a pilot voltage means."""

UNKNOWN = -1
A, B, C, D, E = 0, 1, 2, 3, 4

# The foot of A, B, C and D. Each lies between what Table 9's extreme resistors give, a little
# above the middle, because the highest read of a burst errs upward by the noise.
_FEET_MV = (10_600, 7_550, 4_550, 1_750)
_HYSTERESIS_MV = 125  # Table 4, note j

# A diode leaves the low plateau at -11 V or below; without one it is -9.9 V at the lowest.
DIODE_MV = -10_700


def classify(high_mv: int, present: int) -> int:
    """The state that the high plateau means. A boundary gives way to the present state."""
    for letter in range(E):
        # D's margin is only for staying in D: from C, 120 ohms behind the diode give 1.78 V (5.9).
        entering = present > letter or (letter == D and present != D)
        if high_mv >= _FEET_MV[letter] + (_HYSTERESIS_MV if entering else -_HYSTERESIS_MV):
            return letter
    return E


def staying_window(lowest: int) -> tuple[int, int]:
    """The lowest and highest plateau that do not leave the states from C down to `lowest`."""
    return _FEET_MV[lowest] - _HYSTERESIS_MV, _FEET_MV[B] + _HYSTERESIS_MV


def is_entering(high_mv: int, lowest: int) -> bool:
    """Whether this plateau would enter the states from C down to `lowest` from either side."""
    return _FEET_MV[lowest] + _HYSTERESIS_MV <= high_mv < _FEET_MV[B] - _HYSTERESIS_MV
