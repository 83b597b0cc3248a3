"""Decimal text to and from thousandths, with no float in between."""

MAX_DIGITS = 6


def parse_milli(text: str) -> "int | None":
    """`7.5` gives 7500. None for anything but a plain decimal. Further decimals are cut."""
    whole, _point, decimals = text.partition(".")
    digits = whole + decimals
    if not digits or len(whole) > MAX_DIGITS or any(char not in "0123456789" for char in digits):
        return None
    return int(whole or "0") * 1_000 + int((decimals + "000")[:3])


def format_milli(value: int) -> str:
    """7500 gives `7.5`."""
    text = f"{abs(value) // 1_000}.{abs(value) % 1_000:03d}".rstrip("0").rstrip(".")
    return "-" + text if value < 0 else text
