"""`gc`. A collection takes simulated time; the runtime's own heap is left to the runtime."""

from link import chip


def collect() -> None:
    chip.collect_garbage()
