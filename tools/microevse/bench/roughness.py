"""What `--rough` adds. Without a seed, every figure here is its ideal one."""

import random


class Roughness:
    def __init__(self, seed: int | None) -> None:
        self.on = seed is not None
        # Only `random()` is used, since only it is promised to stay the same across Pythons.
        self._random = random.Random(f"rough {seed}").random

    def between(self, least: float, most: float, ideal: float = 0.0) -> float:
        return least + (most - least) * self._random() if self.on else ideal

    def between_us(self, least: int, most: int, ideal: int = 0) -> int:
        return round(self.between(least, most, ideal))

    def bell(self, sigma: float) -> float:
        """Nearly normal, and within three sigma."""
        draw = self._random
        return (draw() + draw() + draw() - 1.5) * 2 * sigma if self.on else 0.0
