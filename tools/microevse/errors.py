class BenchError(Exception):
    """A bad call, file or script line. The message names the cause."""
