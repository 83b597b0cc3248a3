"""The ADS1115 and the TCA9555, against their data sheets' register words."""

import pytest
from evse.drivers.ads1115 import Ads1115
from evse.drivers.tca9555 import Tca9555


class Chip:
    def __init__(self, address):
        self.address = address
        self.registers = {0: b"\0\0"}
        self.written = []

    def writeto_mem(self, address, register, data):
        self._acknowledge(address)
        self.registers[register] = bytes(data)
        self.written.append((register, data.hex()))

    def readfrom_mem_into(self, address, register, buffer):
        self._acknowledge(address)
        buffer[:] = self.registers[register]

    def _acknowledge(self, address):
        if address != self.address:
            raise OSError(5)


def converting(*channels):
    chip = Chip(0x48)
    adc = Ads1115(chip, 0x48)
    for channel in channels:
        adc.use(channel)
    assert adc.poll()
    return chip, adc


def test_the_inputs_are_converted_in_turn():
    chip, adc = converting(0, 1, 2, 3)
    for word in ("1f40", "7fff", "fff0", "6720"):
        chip.registers[0] = bytes.fromhex(word)
        assert adc.poll()
    # Start, AINx against ground, 4.096 V, single shot; 860 a second, comparator off.
    assert chip.written == [(1, word) for word in ("c3e3", "d3e3", "e3e3", "f3e3", "c3e3")]
    assert adc.mv == [1_000, 4_095, 0, 3_300]


@pytest.mark.parametrize("config", ["53e3", "8583"], ids=["busy", "reset"])
def test_a_result_that_is_not_this_input_s_is_not_taken(config):
    chip, adc = converting(1)
    chip.registers = {0: b"\x1f\x40", 1: bytes.fromhex(config)}
    assert (adc.poll(), adc.mv[1]) == (False, None)
    assert (adc.poll(), adc.mv[1]) == (True, 1_000)


def test_an_adc_that_does_not_answer_says_so():
    chip, adc = converting(0)
    chip.address = None
    assert (adc.poll(), adc.mv[0]) == (False, None)


def test_the_expander_reads_port_0_first_and_keeps_its_levels_when_silent():
    chip = Chip(0x20)
    chip.registers[0] = b"\x01\x80"
    expander = Tca9555(chip, 0x20)
    assert (expander.poll(), expander.levels) == (True, 0x8001)
    chip.address = None
    assert (expander.poll(), expander.levels) == (False, 0x8001)
