"""`time`, with a board's 30-bit ticks."""

from link import chip

_PERIOD = 1 << 30
_HALF = _PERIOD // 2

ticks_us = chip.ticks_us
ticks_ms = chip.ticks_ms


def ticks_diff(end: int, start: int) -> int:
    return (end - start + _HALF) % _PERIOD - _HALF


def ticks_add(ticks: int, delta: int) -> int:
    if not -_HALF < delta < _HALF:
        raise OverflowError("ticks interval overflow")
    return (ticks + delta) % _PERIOD


def sleep_us(duration_us: int) -> None:
    chip.sleep_us(max(0, duration_us))


def sleep_ms(duration_ms: int) -> None:
    for _second in range(duration_ms // 1_000):
        sleep_us(1_000_000)
    sleep_us(max(0, duration_ms) % 1_000 * 1_000)


def sleep(seconds: float) -> None:
    sleep_ms(int(seconds * 1_000))
