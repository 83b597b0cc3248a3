"""A wrong board file for light vehicles is refused, by the name of the key."""

import json

import pytest

from board.test_board_file import GONE, changed
from microevse import BenchError
from microevse.boardfile import load_board_file

PICO, ESP32, R4850 = "pico-lev", "esp32-lev", "pico-lev-r4850"
WRONG = [
    (PICO, "spi", GONE, "spi: missing"),
    (PICO, "spi.bus", 1, "spi.miso_pin: pin 16 cannot be that line of SPI bus 1"),
    (PICO, "spi.sck_pin", 15, "spi.sck_pin"),
    (ESP32, "spi.bus", 0, "spi.bus: an ESP32 has buses 1 and 2"),
    (PICO, "permit", None, "permit: a DC output needs one"),
    (PICO, "permit.hold_ms", 60, "permit.hold_ms: a DC output allows 12 at most"),
    (ESP32, "permit.hold_ms", 80, "permit.hold_ms: must be a whole number from 10 to 70"),
    (ESP32, "permit.reset_pin", GONE, "permit.reset_pin: missing"),
    (R4850, ".dc", GONE, "outlets[0]: it needs ac, dc or both"),
    (PICO, "slow_adc", GONE, "slow_adc"),
    (PICO, ".pilot.mv_per_volt", 300, "pilot: zero and gain put 12 V at 3800 mV"),
    (PICO, ".dc.volts.uv_per_unit", 21_000, "dc.volts: zero and gain put 150 V at 3450 mV"),
    (PICO, ".dc.volts.zero_mv", 0, "dc.volts: zero and gain put -5 V"),
    (PICO, ".dc.amps.uv_per_unit", 25_000, "dc.amps: zero and gain put 135 A"),
    (PICO, ".dc.amps.zero_mv", 0, "dc.amps: zero and gain put -6 A"),
    (PICO, ".dc.stage_volts.uv_per_unit", 30_000, "dc.stage_volts: zero and gain put 120 V"),
    (PICO, ".dc.stage_volts.channel", 1, "stage_volts.channel"),
    (PICO, ".dc.enable_pin", 12, "pin 12"),
    (PICO, ".dc.contactor.pin", 7, "pin 7"),
    (PICO, ".dc.volts.adc_pin", 15, "volts.adc_pin"),
    (PICO, ".dc.contactor_sense", GONE, "dc.contactor_sense: missing"),
    (PICO, ".dc.rated_v", 121, "dc.rated_v"),
    (PICO, ".dc.rated_a", 101, "dc.rated_a"),
    (PICO, ".dc.module.voltage_pin", GONE, "module.voltage_pin: the part analogue needs it"),
    (PICO, ".dc.module.rated_w", 11_000, "dc.rated_w: 12000 is more than the modules' 11000"),
    (PICO, ".dc.module.least_v", 120, "dc.rated_v: the modules cannot go under 120 V"),
    (R4850, ".dc.module.can", GONE, "module.can: the part r4850 needs it"),
    (R4850, ".dc.module.most_v", 60, "module.most_v: the part r4850 has no use for it"),
    (R4850, ".dc.module.fault", {"expander_pin": 5, "active": "high"}, "module.fault: the part"),
    (R4850, ".dc.module.can.cs_pin", 17, "pin 17"),
    (R4850, ".dc.rated_v", 60, "dc.rated_v: 60 is more than the modules' 58"),
    (R4850, ".dc.rated_a", 60, "dc.rated_a: 60 is more than the modules' 50"),
]


@pytest.mark.parametrize(("board", "key", "value", "message"), WRONG)
def test_a_wrong_key_is_refused(tmp_path, board, key, value, message):
    path = tmp_path / "board.json"
    path.write_text(json.dumps(changed(board, key, value)))
    with pytest.raises(BenchError) as refusal:
        load_board_file(path)
    assert message in str(refusal.value)
