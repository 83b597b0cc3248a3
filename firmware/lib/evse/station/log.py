"""Lines for a person to read, kept until a service takes them."""

MAX_LINES = 40


class Log:
    def __init__(self) -> None:
        self._lines: list[str] = []

    def add(self, line: str) -> None:
        """When nobody reads, the oldest lines go."""
        if len(self._lines) >= MAX_LINES:
            self._lines.pop(0)
        self._lines.append(line)

    def take(self) -> "str | None":
        return self._lines.pop(0) if self._lines else None
