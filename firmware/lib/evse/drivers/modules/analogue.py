"""A supply with analogue set-points, from two filtered PWM pins, and perhaps a fault output."""

from machine import PWM, Pin
from micropython import const

from evse.drivers.digital import DigitalInput
from evse.drivers.modules.stage import FAULT, Stage
from evse.timing import Steady, aged

TYPE_CHECKING = False
if TYPE_CHECKING:
    from evse.board import Part
    from evse.drivers.tca9555 import Tca9555

_PWM_HZ = const(16_000)  # both MCUs still resolve 12 bits
_FAULT_SETTLE_MS = const(20)


class SetPoint:
    def __init__(self, pin: int, full_scale: int) -> None:
        self._pwm = PWM(Pin(pin), freq=_PWM_HZ, duty_u16=0)
        self._duty = 0
        self._divisor = full_scale // 16_384 + 1  # keeps the product a small int
        self._full_scale = full_scale // self._divisor

    def set(self, value: int) -> None:
        duty = max(0, min(value // self._divisor, self._full_scale)) * 65_535 // self._full_scale
        if duty != self._duty:
            self._duty = duty
            self._pwm.duty_u16(duty)


class Analogue(Stage):
    """Several supplies take the same two signals, so each gives its share."""

    start_ms = 500

    def __init__(self, spec: "Part", expander: "Tca9555 | None") -> None:
        super().__init__(spec)
        self._voltage = SetPoint(spec["voltage_pin"], self.most_mv)
        self._current = SetPoint(spec["current_pin"], self.available_ma)
        self._fault_input = DigitalInput(spec["fault"], expander) if spec["fault"] else None
        self._faulted = Steady(_FAULT_SETTLE_MS)
        self._on_ms = 0

    def step(self, on: bool, voltage_mv: int, current_ma: int, elapsed_ms: int) -> None:
        self._on_ms = aged(self._on_ms, elapsed_ms) if on else 0
        # An output such as "DC OK" shows a fault until the supply has started.
        started = self._on_ms >= self.start_ms
        active = bool(started and self._fault_input and self._fault_input.active())
        faulted = self._faulted.update(active, elapsed_ms)
        self.failure = FAULT if started and (faulted or self.failure) else None
        run = on and not self.failure
        self._voltage.set(voltage_mv if run else 0)
        self._current.set(current_ma if run else 0)
