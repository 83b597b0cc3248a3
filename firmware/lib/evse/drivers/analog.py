"""A quantity that reaches an ADC through a divider or an amplifier with an offset."""

from evse.drivers.mcu import Adc

TYPE_CHECKING = False
if TYPE_CHECKING:
    from evse.safety.guard import Watch


class WatchedInput:
    """On the MCU's ADC. `read` is the guard's; the loop uses what the guard left in `watch`."""

    watch: "Watch"

    def __init__(self, pin: int, zero_mv: int, uv_per_unit: int) -> None:
        self._zero_mv = zero_mv
        self._gain = uv_per_unit // 10  # so that the products stay small ints
        self._adc = Adc(pin)
        self.read = self._adc.read

    def arm(self, low_milli: int, high_milli: int) -> None:
        self.watch.arm(self._to_raw(low_milli), self._to_raw(high_milli))

    def milli(self) -> int:
        """In millivolts or milliamperes."""
        return self._to_milli(self.watch.value)

    def _to_milli(self, raw: int) -> int:
        return (self._adc.to_mv(raw) - self._zero_mv) * 100_000 // self._gain

    def _to_raw(self, milli: int) -> int:
        return self._adc.from_mv(self._zero_mv + milli * self._gain // 100_000)
