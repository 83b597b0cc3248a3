"""Table 7: the duty cycle that offers a current. Duty is in hundredths of a percent."""

STEADY_LOW = 0  # state F
STEADY_HIGH = 10_000  # state x1

LEAST_MA = 6_000
MOST_MA = 80_000
_KNEE_MA = 51_000
_KNEE_DUTY = 8_500


def duty_for(current_ma: int) -> int:
    """The duty that offers as much as possible of `current_ma`, and never more."""
    if current_ma < LEAST_MA:
        return STEADY_HIGH
    if current_ma <= _KNEE_MA:
        return current_ma // 6
    # No duty means a current between 51 A and 52.5 A: those come out as 85 %, which is 51 A.
    return max(_KNEE_DUTY, min(current_ma, MOST_MA) // 25 + 6_400)


def current_for(duty: int) -> int:
    """Table 8: the current in mA that a duty from `duty_for` lets the vehicle draw."""
    if not STEADY_LOW < duty < STEADY_HIGH:
        return 0
    return duty * 6 if duty <= _KNEE_DUTY else (duty - 6_400) * 25
