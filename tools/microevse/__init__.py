"""The host tools of microevse. What is exported here is public; every submodule is internal."""

from microevse import paths

paths.expose_firmware()

from microevse.bench.bench import Bench  # noqa: E402 - it imports the firmware's pure modules
from microevse.bench.trace import Event  # noqa: E402
from microevse.errors import BenchError  # noqa: E402

__all__ = ["Bench", "BenchError", "Event"]
