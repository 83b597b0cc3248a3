"""The buses, and the parts on I2C, which all outlets share."""

from machine import I2C, Pin

from evse.drivers.mcu import I2C_TIMEOUT_US
from evse.timing import Steady

TYPE_CHECKING = False
if TYPE_CHECKING:
    from evse.board import Part
    from evse.drivers.ads1115 import Ads1115
    from evse.drivers.spi import SpiBus
    from evse.drivers.tca9555 import Tca9555

FREQUENCY_HZ = 400_000
FAILED_MS = 50


class SensorBus:
    def __init__(self, board: "Part") -> None:
        self.expander: Tca9555 | None = None
        self.adc: Ads1115 | None = None
        self.fresh = True  # the expander's levels are from this step
        self.failed = Steady(FAILED_MS)
        self.spi: SpiBus | None = None
        if board["spi"]:
            from evse.drivers import spi

            self.spi = spi.SpiBus(board["spi"])
        spec = board["i2c"]
        if not spec:
            return
        sda, scl = Pin(spec["sda_pin"]), Pin(spec["scl_pin"])
        i2c = I2C(spec["bus"], sda=sda, scl=scl, freq=FREQUENCY_HZ, timeout=I2C_TIMEOUT_US)
        if board["expander"]:
            from evse.drivers import tca9555

            self.expander = tca9555.Tca9555(i2c, board["expander"]["address"])
        if board["slow_adc"]:
            from evse.drivers import ads1115

            self.adc = ads1115.Ads1115(i2c, board["slow_adc"]["address"])

    def poll(self, elapsed_ms: int) -> None:
        self.fresh = not self.expander or self.expander.poll()
        # One time-out a step at most.
        answered = self.fresh and (not self.adc or self.adc.poll())
        self.failed.update(not answered, elapsed_ms)

    def channel_mv(self, channel: "int | None") -> "int | None":
        """None for a part that the board lacks, and until its first conversion."""
        return self.adc.mv[channel] if self.adc and channel is not None else None
