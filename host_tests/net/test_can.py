"""A field's bits, against literal bytes."""

import pytest
from evse.net.can import Field


@pytest.mark.parametrize(
    ("field", "value", "expected"),
    [
        (Field("flag", 1, 3), 1, "000800"),
        (Field("flag", 1, 3), None, "000000"),
        (Field("status", 0, 4, 3), 3, "300000"),
        (Field("power", 2, 0, 8, 50), 12_049, "0000F0"),
        (Field("power", 2, 0, 8, 50), 99_000, "0000FE"),
        (Field("power", 2, 0, 8, 50), None, "0000FF"),
        (Field("volts", 1, 0, 16, 100), 120_099, "00B004"),
        (Field("volts", 1, 0, 16, 100), -300, "000000"),
        (Field("volts", 1, 0, 16, 100), 9_000_000, "00FEFF"),
        (Field("volts", 1, 0, 16, 100), None, "00FFFF"),
    ],
)
def test_a_number_is_rounded_down_and_never_becomes_not_known(field, value, expected):
    data = bytearray(3)
    field.write(data, value)
    assert data == bytes.fromhex(expected)


@pytest.mark.parametrize(
    ("field", "data", "expected"),
    [
        (Field("flag", 0, 7), "FF00", 1),
        (Field("flag", 0, 7), "7FFF", 0),
        (Field("percent", 1, 0, 8), "00FF", None),
        (Field("volts", 0, 0, 16, 100), "FF00", 25_500),
        (Field("volts", 0, 0, 16, 100), "FEFF", 6_553_400),
        (Field("volts", 0, 0, 16, 100), "FFFF", None),
    ],
)
def test_only_a_number_of_all_ones_is_not_known(field, data, expected):
    assert field.read(bytes.fromhex(data)) == expected
