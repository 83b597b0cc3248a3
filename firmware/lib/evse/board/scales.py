"""Whether a sensor's signal stays within what the ADC can read."""

from evse.board.rules import BoardError

_ADC_RANGE_MV = {"rp2040": (0, 3_300), "esp32": (150, 2_500)}


def check_scale(mcu: str, path: str, what: str, pin_mv: int) -> None:
    least_mv, most_mv = _ADC_RANGE_MV[mcu]
    if not least_mv <= pin_mv <= most_mv:
        raise BoardError(f"{path}: zero and gain put {what} at {pin_mv} mV, beyond the ADC")
