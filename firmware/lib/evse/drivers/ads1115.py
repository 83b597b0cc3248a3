"""ADS1115: four slow analogue inputs on I2C, converted in turn, one each poll."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from machine import I2C

_CONVERSION = 0x00
_CONFIG = 0x01
_START = 0x80  # reads back as "done"
_SINGLE_ENDED_4096_MV_ONE_SHOT = 0x43  # the channel goes in bits 5 and 4
_860_PER_SECOND_NO_ALERT = 0xE3
_COUNTS_PER_MV = 8


class Ads1115:
    def __init__(self, i2c: "I2C", address: int) -> None:
        self._i2c = i2c
        self._address = address
        self._word = bytearray(2)
        self._channels: list[int] = []
        self._turn = 0
        self._converting = False
        self.mv: list[int | None] = [None] * 4  # None until the first result
        self.counts = [0] * 4  # the same, in steps of 125 uV

    def use(self, channel: int) -> None:
        self._channels.append(channel)

    def poll(self) -> bool:
        """Returns whether the chip did as it was told."""
        if not self._channels:
            return True
        try:
            # A conversion takes 1.2 ms. After an overlong step, the next may come sooner.
            collected = not self._converting or self._collect()
            self._word[0] = self._config() | _START
            self._word[1] = _860_PER_SECOND_NO_ALERT
            self._i2c.writeto_mem(self._address, _CONFIG, self._word)
        except OSError:
            return False
        self._converting = True
        return collected

    def _config(self) -> int:
        return _SINGLE_ENDED_4096_MV_ONE_SHOT | self._channels[self._turn] << 4

    def _collect(self) -> bool:
        word = self._word
        self._i2c.readfrom_mem_into(self._address, _CONFIG, word)
        if word[0] != self._config() | _START:
            return False  # not done, or it has reset and holds some other input's result
        self._i2c.readfrom_mem_into(self._address, _CONVERSION, word)
        counts = (word[0] << 8 | word[1]) - (0x10000 if word[0] & 0x80 else 0)
        channel = self._channels[self._turn]
        self.counts[channel] = counts
        self.mv[channel] = max(0, counts) // _COUNTS_PER_MV
        self._turn = (self._turn + 1) % len(self._channels)
        return True
