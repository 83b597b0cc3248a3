"""The DBC file, read by cantools, against frames put together from the tables of annex FF."""

import cantools
import pytest

from microevse.cli import main

# The bit's place, as (ID, byte, bit), and its signal.
FLAGS = {
    (0x500, 0, 0): "system_error",
    (0x500, 0, 1): "battery_over_voltage",
    (0x500, 0, 2): "battery_under_voltage",
    (0x500, 0, 3): "current_deviation",
    (0x500, 0, 4): "battery_hot",
    (0x500, 0, 5): "voltage_deviation",
    (0x500, 1, 0): "charging_enabled",
    (0x500, 1, 2): "wrong_position",
    (0x500, 1, 3): "stop_control",
    (0x500, 1, 5): "toggle",
    (0x502, 0, 0): "voltage_control",
    (0x503, 0, 0): "wants_dc",
    (0x503, 0, 1): "latched",
    (0x503, 0, 2): "generic_error",
    (0x503, 0, 3): "ac_voltage_error",
    (0x503, 0, 4): "on_board_error",
    (0x508, 0, 0): "system_error",
    (0x508, 0, 1): "malfunction",
    (0x508, 0, 2): "incompatible",
    (0x508, 0, 3): "wait_for_auth",
    (0x508, 0, 4): "auth_status",
    (0x508, 1, 0): "stop_control",
    (0x508, 1, 1): "charging",
    (0x508, 1, 3): "ready",
    (0x508, 1, 5): "charging_disabled",
    (0x508, 1, 6): "toggle",
    (0x508, 1, 7): "unlatch_request",
    (0x50A, 0, 0): "offers_ac",
    (0x50A, 0, 1): "offers_dc",
    (0x50A, 0, 2): "safe_to_unlatch",
    (0x50A, 0, 3): "ac_mode",
    (0x50A, 1, 0): "rectifier_alarm",
    (0x50A, 1, 1): "over_current",
    (0x50A, 1, 2): "over_voltage",
    (0x50A, 1, 3): "under_voltage",
    (0x50A, 1, 4): "over_temperature",
    (0x50A, 1, 5): "can_failed",
    (0x50A, 1, 6): "short_circuit",
    (0x50A, 2, 0): "mcb_error",
    (0x50A, 2, 1): "ac_over_current",
    (0x50A, 2, 2): "ac_over_voltage",
    (0x50A, 2, 3): "ac_under_voltage",
    (0x50A, 2, 4): "earth_fault",
    (0x510, 0, 1): "voltage_control",
}
NUMBERS = {
    "500#00002D013A024402": {"request_amps": 30.1, "target_volts": 57, "limit_volts": 58},
    "501#012A2C015A000000": {
        "protocol_number": 1,
        "soc_percent": 42,
        "most_minutes": 300,
        "estimated_minutes": 90,
    },
    "504#8C0AA406A0002100": {
        "ac_most_volts": 270,
        "ac_least_volts": 170,
        "ac_rated_amps": 16,
        "ac_rated_watts": 3300,
    },
    "505#F9012C0100000000": {"battery_volts": 50.5, "battery_amps": 30},
    "508#0000B004E8034402": {
        "rated_volts": 120,
        "available_amps": 100,
        "confirmed_limit_volts": 58,
    },
    "509#01F0FF012B010401": {
        "protocol_number": 1,
        "available_watts": 12000,
        "output_volts": 51.1,
        "output_amps": 29.9,
        "remaining_minutes": 260,
    },
    "50B#A000E20916083C00": {
        "ac_available_amps": 16,
        "ac_most_volts": 253,
        "ac_least_volts": 207,
        "ac_output_amps": 6,
    },
    "589#4100000000000042": {"byte_0": 0x41, "byte_7": 0x42},
}


@pytest.fixture(scope="module")
def database(tmp_path_factory):
    path = tmp_path_factory.mktemp("dbc") / "lev.dbc"
    assert main(["dbc", str(path)]) == 0
    return cantools.database.load_file(path, strict=True)


def nonzero(database, can_id, data):
    decoded = database.decode_message(can_id, data, decode_choices=False)
    return {name: value for name, value in decoded.items() if value}


def test_each_flag_is_where_the_tables_put_it(database):
    for (can_id, byte, bit), name in FLAGS.items():
        data = (1 << 8 * byte + bit).to_bytes(8, "little")
        assert nonzero(database, can_id, data) == {name: 1}


@pytest.mark.parametrize("frame", NUMBERS)
def test_numbers_come_out_in_physical_units(database, frame):
    can_id, data = frame.split("#")
    assert nonzero(database, int(can_id, 16), bytes.fromhex(data)) == pytest.approx(NUMBERS[frame])


def test_units_senders_and_cycle(database):
    suffixes = {"volts": "V", "amps": "A", "watts": "W", "minutes": "min", "percent": "%"}
    for message in database.messages:
        for signal in message.signals:
            assert (signal.unit or None) == suffixes.get(signal.name.rpartition("_")[2])
    vehicle = {*range(0x500, 0x506), *range(0x580, 0x584), *range(0x588, 0x58B)}
    charger = {*range(0x508, 0x50C), 0x510, *range(0x584, 0x588)}
    assert {message.frame_id: message.senders for message in database.messages} == {
        can_id: ["EV" if can_id in vehicle else "EVSE"] for can_id in vehicle | charger
    }
    for message in database.messages:
        assert (message.length, message.is_extended_frame) == (8, False)
        assert message.cycle_time == (100 if message.frame_id < 0x580 else None)


def test_placeholders_and_states_have_names(database):
    decoded = database.decode_message(0x508, bytes.fromhex("3002B004E803FFFF"))
    assert decoded["confirmed_limit_volts"] == "not known"
    assert decoded["auth_status"] == "authentication in progress"
    assert decoded["charging"] == "charging"


def test_with_no_file_it_prints(capsys, database):
    assert main(["dbc"]) == 0
    printed = cantools.database.load_string(capsys.readouterr().out, "dbc")
    assert printed.as_dbc_string() == database.as_dbc_string()


def test_a_file_that_cannot_be_written_is_named(capsys, tmp_path):
    assert main(["dbc", str(tmp_path / "absent" / "lev.dbc")]) == 2
    assert "lev.dbc: No such file or directory" in capsys.readouterr().err
