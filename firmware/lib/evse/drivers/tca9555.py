"""TCA9555 or PCA9555: sixteen pins on I2C, which are inputs with pull-ups from power-up."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import I2C

_INPUT_PORTS = 0x00


class Tca9555:
    def __init__(self, i2c: "I2C", address: int) -> None:
        self._i2c = i2c
        self._address = address
        self._ports = bytearray(2)
        self.levels = 0xFFFF

    def poll(self) -> bool:
        """Returns whether the chip answered."""
        try:
            self._i2c.readfrom_mem_into(self._address, _INPUT_PORTS, self._ports)
        except OSError:
            return False
        self.levels = self._ports[0] | self._ports[1] << 8
        return True
