"""ADS1115 converter, at register level."""

from collections.abc import Callable

from microevse.bench.wires import Wires

_CONVERSION, _CONFIG = 0, 1
_OS, _SINGLE_SHOT = 0x8000, 0x0100
_FULL_SCALE_MV = (6_144, 4_096, 2_048, 1_024, 512, 256, 256, 256)
_PER_SECOND = (8, 16, 32, 64, 128, 250, 475, 860)
_INPUT_PAIRS = ((0, 1), (0, 3), (1, 3), (2, 3), (0, None), (1, None), (2, None), (3, None))


class Ads1115:
    def __init__(self, wires: Wires) -> None:
        self._wires = wires
        self.inputs_mv: dict[int | None, Callable[[], float]] = {}  # the others are grounded
        self.power_up()

    def power_up(self) -> None:
        self._registers = [0x0000, 0x8583, 0x8000, 0x7FFF]
        self._pointer = _CONVERSION
        self._done_us = 0
        self._result = 0

    def answers(self) -> bool:
        return "slow_adc" not in self._wires.world.failed

    def write(self, data: bytes) -> None:
        self._pointer = data[0] & 3
        if len(data) < 3 or self._pointer == _CONVERSION:
            return
        idle = self._finish()
        word = self._registers[self._pointer] = data[1] << 8 | data[2]
        if self._pointer == _CONFIG and idle and (word & _OS or not word & _SINGLE_SHOT):
            self._start(word)

    def read(self, count: int) -> bytes:
        idle = self._finish()
        word = self._registers[self._pointer]
        if self._pointer == _CONFIG:
            word = word & ~_OS | (_OS if idle and word & _SINGLE_SHOT else 0)
        if idle and not self._registers[_CONFIG] & _SINGLE_SHOT:
            self._start(self._registers[_CONFIG])
        return (word.to_bytes(2, "big") + b"\xff" * count)[:count]

    def _start(self, config: int) -> None:
        positive, negative = _INPUT_PAIRS[config >> 12 & 7]
        input_mv = self.inputs_mv.get(positive, float)() - self.inputs_mv.get(negative, float)()
        counts = input_mv * 32_768 / _FULL_SCALE_MV[config >> 9 & 7] + self._wires.rough.bell(1)
        self._result = max(-32_768, min(32_767, round(counts))) & 0xFFFF
        self._done_us = self._wires.clock.now_us + 1_000_000 // _PER_SECOND[config >> 5 & 7] + 25

    def _finish(self) -> bool:
        idle = self._wires.clock.now_us >= self._done_us
        if idle:
            self._registers[_CONVERSION] = self._result
        return idle
