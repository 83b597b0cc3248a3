"""The MCU's pins: plain, PWM and analogue."""

from microevse.bench.guest.calls import PIN_HANDLERS
from microevse.bench.mcu.adc import Converter
from microevse.bench.mcu.cpu import Cpu
from microevse.bench.mcu.ports import Port
from microevse.bench.wires import Wires


class Pins:
    def __init__(self, cpu: Cpu, port: Port, wires: Wires, converter: Converter) -> None:
        self._spend = cpu.spend
        self._queue_handler = cpu.queue_handler
        self._port = port
        self._wires = wires
        self._converter = converter
        self._latches = dict.fromkeys(port.pins, 0)
        self._outputs: set[int] = set()
        self._pulled_up: set[int] = set()
        self._pwm_scale = 1 + port.pwm_error * wires.rough.between(-1, 1, 1.0)

    def pin_exists(self, pin: int, analog: int) -> int:
        return int(pin in (self._port.adc_pins if analog else self._port.pins))

    def pin_mode(self, pin: int, output: int, pull_up: int) -> int:
        self._spend(self._port.bus_call_us)
        (self._outputs.add if output else self._outputs.discard)(pin)
        (self._pulled_up.add if pull_up else self._pulled_up.discard)(pin)
        if pin in self._wires.on_drive:
            self._wires.on_drive[pin](self._latches[pin] if output else None)
        return 0

    def pin_write(self, pin: int, level: int) -> int:
        self._spend(self._port.pin_us, stalls=pin not in self._wires.spi_pins)
        self._latches[pin] = level
        if pin in self._outputs and pin in self._wires.on_drive:
            self._wires.on_drive[pin](level)
        return 0

    def pin_read(self, pin: int) -> int:
        self._spend(self._port.pin_us, stalls=pin not in self._wires.spi_pins)
        if pin in self._outputs:
            return self._latches[pin]
        source = self._wires.digital.get(pin)
        if source:
            return source()
        return int(pin in self._pulled_up or self._wires.rough.between(0, 1) > 0.5)

    def pin_irq(self, pin: int, edges: int, hard: int) -> int:
        """`edges`: 1 falling, 2 rising. Only circuits that call `Wires.edge` interrupt."""
        self._spend(self._port.bus_call_us)

        def on_edge(level: int) -> None:
            if edges >> level & 1:
                self._queue_handler(PIN_HANDLERS + pin, bool(hard))

        self._wires.on_edge[pin] = on_edge
        return 0

    def pwm_set(self, pin: int, hertz: int, duty_u16: int) -> int:
        self._spend(self._port.bus_call_us)
        self._outputs.discard(pin)
        if pin in self._wires.on_pwm:
            self._wires.on_pwm[pin](hertz * self._pwm_scale, duty_u16 / 65_535)
        return 0

    def adc_read_u16(self, pin: int) -> int:
        self._spend(self._port.adc_us, False)
        return self._converter.read_u16(self._wires.analog_mv.get(pin, float)())

    def adc_read_uv(self, pin: int) -> int:
        self._spend(self._port.adc_us, False)
        return self._converter.read_uv(self._wires.analog_mv.get(pin, float)())
