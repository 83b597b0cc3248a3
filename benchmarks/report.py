"""Print figures, and hold them against their limits."""


class Report:
    def __init__(self) -> None:
        self.missed: list[str] = []
        self._heading = ""

    def heading(self, text: str) -> None:
        self._heading = text
        print(f"\n{text}", flush=True)

    def note(self, name: str, text: str) -> None:
        print(f"  {name:<58} {text}", flush=True)

    def check(self, name: str, text: str, limit: str, met: bool) -> None:
        self.note(name, f"{text}  ({limit}: {'met' if met else 'MISSED'})")
        if not met:
            self.missed.append(f"{self._heading}: {name}")

    def check_ms(self, name: str, time_ms: float, limit_ms: int) -> None:
        self.check(name, f"{time_ms:.1f} ms", f"{limit_ms} or less", time_ms <= limit_ms)
