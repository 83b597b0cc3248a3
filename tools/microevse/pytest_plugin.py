"""The `make_bench` fixture. Installing the package is all that pytest needs to find it."""

from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pytest

from microevse.bench.bench import Bench


@pytest.fixture
def make_bench() -> Iterator[Callable[..., Bench]]:
    """Makes benches, with the arguments of `Bench`, and closes them after the test.

    The test fails if the firmware raised an exception that nothing handled. A test that expects
    one looks at `bench.crashes` and then clears it.
    """
    benches: list[Bench] = []

    def make(board: str | Path = "pico-ac", **options: Any) -> Bench:
        benches.append(Bench(board, **options))
        return benches[-1]

    yield make
    for bench in benches:
        bench.close()
    for bench in benches:
        if bench.crashes:
            pytest.fail(f"the firmware raised an exception:\n{bench.crashes[0]}", pytrace=False)
