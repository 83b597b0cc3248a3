"""Every field of table FF.2, alone in a frame of literal bytes."""

import pytest
from evse.net.lev_messages import CHARGER_MESSAGES, VEHICLE_MESSAGES, ChargerValues, VehicleValues

FROM_VEHICLE = [
    ("500#0100000000000000", "system_error", 1),
    ("500#0200000000000000", "battery_over_voltage", 1),
    ("500#0400000000000000", "battery_under_voltage", 1),
    ("500#0800000000000000", "current_deviation", 1),
    ("500#1000000000000000", "battery_hot", 1),
    ("500#2000000000000000", "voltage_deviation", 1),
    ("500#0001000000000000", "charging_enabled", 1),
    ("500#0004000000000000", "wrong_position", 1),
    ("500#0008000000000000", "stop_control", 1),
    ("500#0020000000000000", "toggle", 1),
    ("500#0000E80300000000", "request_ma", 100_000),
    ("500#00000000FC030000", "target_mv", 102_000),
    ("500#0000000000003804", "limit_mv", 108_000),
    ("501#0100000000000000", "protocol_number", 1),
    ("501#0064000000000000", "soc_percent", 100),
    ("501#00002C0100000000", "most_minutes", 300),
    ("501#0000000001010000", "estimated_minutes", 257),
    ("502#0100000000000000", "voltage_control", 1),
    ("503#0100000000000000", "wants_dc", 1),
    ("503#0200000000000000", "latched", 1),
    ("503#0400000000000000", "generic_error", 1),
    ("503#0800000000000000", "ac_voltage_error", 1),
    ("503#1000000000000000", "on_board_error", 1),
    ("504#8C0A000000000000", "ac_most_mv", 270_000),
    ("504#0000080700000000", "ac_least_mv", 180_000),
    ("504#0000000040010000", "ac_rated_ma", 32_000),
    ("504#0000000000002100", "ac_rated_w", 3_300),
    ("505#4803000000000000", "battery_mv", 84_000),
    ("505#00002C0100000000", "battery_ma", 30_000),
]
FROM_CHARGER = [
    ("508#0100000000000000", "system_error", 1),
    ("508#0200000000000000", "malfunction", 1),
    ("508#0400000000000000", "incompatible", 1),
    ("508#0800000000000000", "wait_for_auth", 1),
    ("508#7000000000000000", "auth_status", 7),
    ("508#0001000000000000", "stop_control", 1),
    ("508#0002000000000000", "charging", 1),
    ("508#0008000000000000", "ready", 1),
    ("508#0020000000000000", "charging_disabled", 1),
    ("508#0040000000000000", "toggle", 1),
    ("508#0080000000000000", "unlatch_request", 1),
    ("508#0000B00400000000", "rated_mv", 120_000),
    ("508#00000000E8030000", "available_ma", 100_000),
    ("508#0000000000003804", "confirmed_limit_mv", 108_000),
    ("509#0100000000000000", "protocol_number", 1),
    ("509#00F0000000000000", "available_w", 12_000),
    ("509#0000480300000000", "output_mv", 84_000),
    ("509#000000002C010000", "output_ma", 30_000),
    ("509#0000000000002C01", "remaining_minutes", 300),
    ("50A#0100000000000000", "offers_ac", 1),
    ("50A#0200000000000000", "offers_dc", 1),
    ("50A#0400000000000000", "safe_to_unlatch", 1),
    ("50A#0800000000000000", "ac_mode", 1),
    ("50A#0001000000000000", "rectifier_alarm", 1),
    ("50A#0002000000000000", "over_current", 1),
    ("50A#0004000000000000", "over_voltage", 1),
    ("50A#0008000000000000", "under_voltage", 1),
    ("50A#0010000000000000", "over_temperature", 1),
    ("50A#0020000000000000", "can_failed", 1),
    ("50A#0040000000000000", "short_circuit", 1),
    ("50A#0000010000000000", "mcb_error", 1),
    ("50A#0000020000000000", "ac_over_current", 1),
    ("50A#0000040000000000", "ac_over_voltage", 1),
    ("50A#0000080000000000", "ac_under_voltage", 1),
    ("50A#0000100000000000", "earth_fault", 1),
    ("50B#4001000000000000", "ac_available_ma", 32_000),
    ("50B#00008C0A00000000", "ac_most_mv", 270_000),
    ("50B#0000000008070000", "ac_least_mv", 180_000),
    ("50B#0000000000002C01", "ac_output_ma", 30_000),
    ("510#0200000000000000", "voltage_control", 1),
]


def zeroed(values):
    vars(values).update(dict.fromkeys(vars(values), 0))
    return values


def find(messages, frame):
    return next(message for message in messages if message.can_id == int(frame[:3], 16))


@pytest.mark.parametrize(("frame", "name", "value"), FROM_VEHICLE)
def test_a_field_of_the_vehicle(frame, name, value):
    says = zeroed(VehicleValues())
    find(VEHICLE_MESSAGES, frame).unpack(bytes.fromhex(frame[4:]), says)
    assert {key: read for key, read in vars(says).items() if read} == {name: value}


@pytest.mark.parametrize(("frame", "name", "value"), FROM_CHARGER)
def test_a_field_of_the_charger(frame, name, value):
    values, data = zeroed(ChargerValues()), bytearray(b"leftover")
    setattr(values, name, value)
    find(CHARGER_MESSAGES, frame).pack(values, data)
    assert data == bytes.fromhex(frame[4:])


@pytest.mark.parametrize(
    ("messages", "table", "opaque"),
    [
        (VEHICLE_MESSAGES, FROM_VEHICLE, [0x580, 0x581, 0x582, 0x583, 0x588, 0x589, 0x58A]),
        (CHARGER_MESSAGES, FROM_CHARGER, [0x584, 0x585, 0x586, 0x587]),
    ],
)
def test_nothing_else_is_declared(messages, table, opaque):
    declared = [(each.can_id, field.name) for each in messages for field in each.fields]
    assert declared == [(int(frame[:3], 16), name) for frame, name, _ in table]
    assert [each.can_id for each in messages if not each.fields] == opaque
