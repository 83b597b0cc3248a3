"""`machine`, as each of the two ports has it."""

import interrupts
from calls import PIN_HANDLERS
from fake_sys import platform
from link import chip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

_ESP32 = platform == "esp32"
_pin_read, _pin_write = chip.pin_read, chip.pin_write

reset = chip.reset


class Pin:
    IN, OUT = 0, 1
    PULL_UP, PULL_DOWN = 1, 2
    IRQ_FALLING, IRQ_RISING = 1, 2

    def __init__(
        self, number: int, mode: "int | None" = None, pull: int = 0, *, value: "int | None" = None
    ) -> None:
        if not chip.pin_exists(number, 0):
            raise ValueError("invalid pin")
        if _ESP32 and number >= 34 and mode == Pin.OUT:
            raise ValueError("pin can only be input")
        self.number = number
        if value is not None:
            self(value)
        if mode is not None:
            chip.pin_mode(number, mode, int(pull == Pin.PULL_UP))

    def __call__(self, level: "int | None" = None) -> int:
        result: int
        if level is None:
            result = _pin_read(self.number)
        else:
            result = _pin_write(self.number, 1 if level else 0)
        return result

    value = __call__

    def irq(
        self,
        handler: "Callable[[Pin], None] | None" = None,
        trigger: int = IRQ_FALLING | IRQ_RISING,
        hard: "bool | None" = None,
    ) -> None:
        if _ESP32 and hard is not None:
            raise TypeError("extra keyword arguments given")
        interrupts.of_pins[self.number] = (handler, self)
        chip.pin_irq(self.number, trigger if handler else 0, int(bool(hard)))


def disable_irq() -> int:
    if _ESP32:
        raise NotImplementedError("the bench masks interrupts only on the RP2040")
    before: int = chip.mask_interrupts(1)
    return before


def enable_irq(state: int) -> None:
    chip.mask_interrupts(state)


class PWM:
    def __init__(self, pin: Pin, *, freq: int, duty_u16: int) -> None:
        self._number = pin.number
        self._hertz = freq
        self.duty_u16(duty_u16)

    def duty_u16(self, duty: int) -> None:
        if _ESP32 and not 0 <= duty <= 65_536:
            raise ValueError("duty_u16 must be from 0 to 65536")
        chip.pwm_set(self._number, self._hertz, min(duty, 65_535))


class _Rp2Adc:
    def __init__(self, pin: Pin) -> None:
        if not chip.pin_exists(pin.number, 1):
            raise ValueError("pin doesn't have ADC capabilities")
        self._number = pin.number

    def read_u16(self) -> int:
        raw: int = chip.adc_read_u16(self._number)
        return raw


class _Esp32Adc(_Rp2Adc):
    ATTN_11DB = 3

    def __init__(self, pin: Pin, *, atten: int = ATTN_11DB) -> None:
        if atten != self.ATTN_11DB:
            raise NotImplementedError("the bench models only 11 dB")
        super().__init__(pin)

    def read_uv(self) -> int:
        microvolts: int = chip.adc_read_uv(self._number)
        return microvolts


ADC = _Esp32Adc if _ESP32 else _Rp2Adc


class Timer:
    ONE_SHOT, PERIODIC = 0, 1

    def __init__(self, unit: int = -1) -> None:
        if unit not in ((0, 1, 2, 3) if _ESP32 else (-1,)):
            raise ValueError("Timer doesn't exist")
        self.callback: Callable[[Timer], None] | None = None
        self._number = len(_timers)
        _timers.append(self)

    def init(
        self,
        *,
        period: int,
        callback: "Callable[[Timer], None]",
        mode: int = PERIODIC,
        hard: bool = False,
    ) -> None:
        if hard and _ESP32:
            raise ValueError("hard Timers are not implemented")
        self.callback = callback
        chip.timer_start(self._number, max(1, period * 1_000), mode | (2 if hard else 0))

    def deinit(self) -> None:
        self.callback = None
        chip.timer_stop(self._number)


_timers: list[Timer] = []


def run_handler(number: int, hard: bool) -> None:
    if number >= PIN_HANDLERS:
        interrupts.run(number, hard)
        return
    timer = _timers[number]
    if not interrupts.call(timer.callback, timer, hard) and hard:
        timer.deinit()


class WDT:
    def __init__(self, *, timeout: int) -> None:
        if not _ESP32 and timeout > 8_388:
            raise ValueError("timeout exceeds 8388")
        chip.watchdog_start(timeout)

    def feed(self) -> None:
        chip.watchdog_feed()


class I2C:
    def __init__(self, _unit: int, *, sda: Pin, scl: Pin, freq: int, timeout: int = 50_000) -> None:
        if _ESP32 and timeout < 20_000:
            raise NotImplementedError("under two 10 ms ticks, ESP-IDF times out sound transfers")
        self._bus = sda.number << 8 | scl.number
        chip.i2c_open(self._bus, freq)

    def readfrom_mem_into(self, address: int, register: int, buffer: bytearray) -> None:
        chip.i2c_read(buffer, self._bus, address, register)

    def writeto_mem(self, address: int, register: int, buffer: bytes) -> None:
        chip.i2c_write(buffer, self._bus, address, register)


class SPI:
    def __init__(
        self,
        _unit: int,
        *,
        baudrate: int,
        polarity: int,
        phase: int,
        sck: Pin,
        mosi: Pin,
        miso: Pin,
    ) -> None:
        self._bus = sck.number << 16 | mosi.number << 8 | miso.number
        chip.spi_open(self._bus, baudrate, polarity << 1 | phase)

    def write(self, buffer: bytes) -> None:
        chip.spi_write(buffer, self._bus)

    def write_readinto(self, buffer: bytes, answer: bytearray) -> None:
        if len(buffer) != len(answer):
            raise ValueError("buffers must be the same length")
        chip.spi_write(buffer, self._bus)
        chip.spi_answer(answer)


class UART:
    def __init__(self, _unit: int, *, baudrate: int, tx: Pin, rx: Pin, timeout: int = 0) -> None:
        if timeout:
            raise NotImplementedError("the bench does not wait in a UART")
        self._bus = tx.number << 8 | rx.number
        chip.uart_open(self._bus, baudrate)

    def any(self) -> int:
        count: int = chip.uart_any(self._bus)
        return count

    def readinto(self, buffer: bytearray) -> "int | None":
        return chip.uart_read(buffer, self._bus) or None

    def write(self, buffer: bytes) -> int:
        count: int = chip.uart_write(buffer, self._bus)
        return count


class _Registers:
    def __setitem__(self, address: int, value: int) -> None:
        # The RP2040's watchdog CTRL register, through the alias at +0x3000 that clears bits.
        if _ESP32 or address != 0x40058000 + 0x3000:
            raise NotImplementedError(f"the bench has no register at {address:#x}")
        if value & 1 << 30:
            chip.watchdog_start(0)


mem32 = _Registers()
