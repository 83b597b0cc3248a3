"""What one charge delivered, from plugging in to unplugging."""

_WATT_MS_PER_WH = 3_600_000


class Session:
    def __init__(self) -> None:
        self.energy_wh = 0
        self.charging_s = 0
        self.peak_ma = 0
        self.peak_w = 0
        self.stopped = False  # by the stop button, until start is pressed
        self._watt_ms = 0
        self._charging_ms = 0

    def measure(self, current_ma: int, power_w: int, elapsed_ms: int) -> None:
        self.peak_ma = max(self.peak_ma, current_ma)
        self.peak_w = max(self.peak_w, power_w)
        self._watt_ms += power_w * elapsed_ms
        self.energy_wh += self._watt_ms // _WATT_MS_PER_WH
        self._watt_ms %= _WATT_MS_PER_WH

    def count_time(self, elapsed_ms: int) -> None:
        self._charging_ms += elapsed_ms
        self.charging_s += self._charging_ms // 1_000
        self._charging_ms %= 1_000
