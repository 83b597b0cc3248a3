"""What differs between the MCUs. Times are microseconds.

The RP2040's times are from stock MicroPython in an emulator. The ESP32's are estimates.
"""

from dataclasses import dataclass


@dataclass(frozen=True)
class Port:
    platform: str
    pins: frozenset[int]
    adc_pins: frozenset[int]
    pin_us: int
    adc_us: int
    ticks_us: int  # with the `ticks_diff` and the loop turn that go with it
    bus_call_us: int  # on top of the time on the wire
    pwm_error: float
    flash_page: int
    flash_inline: int  # littlefs keeps files up to this size in its directory block
    # Ranges that `--rough` draws from:
    handler_us: tuple[int, int]  # the work of a timer's handler
    entry_us: tuple[int, int]  # from an edge to its handler's first call
    wake_us: tuple[int, int]  # the delay and the work of one task's turn
    collection_us: tuple[int, int]


PORTS = {
    "rp2040": Port(
        platform="rp2",
        pins=frozenset(range(30)),
        adc_pins=frozenset((26, 27, 28, 29)),
        pin_us=2,
        adc_us=7,
        ticks_us=15,
        bus_call_us=20,
        pwm_error=2e-6,
        flash_page=256,
        flash_inline=512,
        handler_us=(150, 350),
        entry_us=(15, 160),
        wake_us=(300, 4_500),
        collection_us=(4_000, 19_000),
    ),
    "esp32": Port(
        platform="esp32",
        pins=frozenset(range(40)) - {20, 24, 28, 29, 30, 31},
        adc_pins=frozenset(range(32, 40)),
        pin_us=2,
        adc_us=60,
        ticks_us=10,
        bus_call_us=60,
        pwm_error=0.0016,
        flash_page=32,
        flash_inline=128,
        handler_us=(100, 450),
        entry_us=(30, 200),
        wake_us=(300, 3_000),
        collection_us=(2_000, 8_000),
    ),
}
