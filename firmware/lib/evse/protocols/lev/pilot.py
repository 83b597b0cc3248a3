"""Table AA.1: what the pilot's voltage means."""

OPEN, PRESENT, ERROR = 0, 1, 2

LEAST_MV = 4_000
MOST_MV = 8_000
_SOURCE_MOST_MV = 13_200  # table AA.2 allows 13 V


def classify(pilot_mv: int) -> int:
    if LEAST_MV < pilot_mv <= MOST_MV:
        return PRESENT
    return OPEN if MOST_MV < pilot_mv <= _SOURCE_MOST_MV else ERROR
