"""The MCU's own 12-bit converter, with its errors under `--rough`."""

from microevse.bench.roughness import Roughness

_STEPS = 4_096
_REFERENCE_MV = 3_300
_NOISE_STEPS = 2.8  # 8.7 effective bits
_RP2040_WIDE_CODES = (512, 1_536, 2_560, 3_584)  # erratum RP2040-E11
_ESP32_RANGE_MV = (142, 3_100)  # calibrated: 0 V reads above 0, and the top is cut off


class Converter:
    def __init__(self, rough: Roughness) -> None:
        self._rough = rough
        self._steps_per_mv = _STEPS / _REFERENCE_MV * rough.between(0.995, 1.005, 1.0)
        self._offset_steps = rough.between(-3, 3)

    def read_u16(self, pin_mv: float) -> int:
        code = self._convert(pin_mv)
        if self._rough.on:
            code = next((wide for wide in _RP2040_WIDE_CODES if abs(code - wide) <= 4), code)
        return code << 4 | code >> 8

    def read_uv(self, pin_mv: float) -> int:
        least_mv, most_mv = _ESP32_RANGE_MV
        return min(most_mv, max(least_mv, self._convert(pin_mv) * _REFERENCE_MV // _STEPS)) * 1_000

    def _convert(self, pin_mv: float) -> int:
        steps = pin_mv * self._steps_per_mv
        if self._rough.on:
            steps += self._offset_steps + self._rough.bell(_NOISE_STEPS)
        return 0 if steps < 0 else _STEPS - 1 if steps >= _STEPS else int(steps)
