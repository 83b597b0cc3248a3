"""The keys of a board file and the values that each may take."""

from evse.board.rules import Absent, Default

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

FORMAT = 1

_PIN = range(100)  # which pins exist is checked against the MCU
_CHANNEL = range(4)
_OHMS = range(100, 100_001)
_LEVEL = ("high", "low")
_TRIP_INPUT = {"pin": _PIN, "active": _LEVEL}  # the guard cannot wait for I2C
_INPUT = {"pin": Absent(_PIN), "expander_pin": Absent(range(16)), "active": _LEVEL}


def _joined(*parts: dict[str, "Any"]) -> dict[str, object]:
    return {key: part[key] for part in parts for key in part}


_EVERY_OUTLET = {
    "earth_sense": Absent(_TRIP_INPUT, "a missing earth is not detected"),
    "reversed_sense": Absent(_INPUT, "reversed mains is not detected"),
    "temperature": Absent(
        {
            "part": ("ntc",),
            "channel": _CHANNEL,
            "ohms": _OHMS,
            "beta": range(2_000, 5_001),
            "pullup_ohms": _OHMS,
        },
        "over-temperature is not detected",
    ),
    "emergency_stop": Absent(_TRIP_INPUT, "there is no emergency stop"),
    "start_button": Absent(_INPUT),
    "stop_button": Absent(_INPUT),
}

_AC_OUTPUT = {
    "contactor": {"pin": _PIN},
    "outlet_sense": Absent(_INPUT, "a welded or unclosed contactor is not detected"),
    "residual_current": Absent(
        {"part": ("rcm14",), "trip_pin": _PIN, "test_pin": _PIN},
        "residual current is not detected; the supply needs an RCD that also trips on DC",
    ),
    "meter": Absent(
        {
            "part": ("sdm120", "sdm630"),
            "uart": range(3),
            "tx_pin": _PIN,
            "rx_pin": _PIN,
            "baud": Default((2_400, 4_800, 9_600, 19_200, 38_400), 9_600),
            "address": Default(range(1, 248), 1),
        },
        "over-current, over-voltage and under-voltage are not detected; energy is not measured",
    ),
}

_PWM = {
    "protocol": ("pwm",),
    "rated_a": range(6, 81),
    "phases": (1, 3),
    "pilot": {
        "sensing": ("held", "divider"),
        "pwm_pin": _PIN,
        "adc_pin": _PIN,
        "diode_pin": Absent(_PIN),
        "zero_mv": range(3_301),
        "mv_per_volt": range(50, 301),
    },
    "latch_button": Absent({"channel": _CHANNEL}),
    "ventilation": Absent({"pin": _PIN}),
    "socket": Absent(
        {
            "coding": {"channel": _CHANNEL, "pullup_ohms": range(330, 4_701)},
            "lock": Absent(
                {
                    "lock_pin": _PIN,
                    "unlock_pin": _PIN,
                    "pulse_ms": range(100, 1_001),
                    "sense": _INPUT,
                },
                "the plug can be pulled from the socket under load",
            ),
        }
    ),
}

_CAN = {"part": ("mcp2515",), "cs_pin": _PIN, "int_pin": _PIN, "crystal_mhz": (8, 16)}
_ZERO_MV = range(3_301)
_MICROVOLTS = range(1_000, 100_001)

_MODULE = {
    "part": ("analogue", "elcon", "r4850", "r4875", "reg1k0100")
    + ("npb-450-48", "npb-750-48", "npb-1200-48", "npb-1700-48"),
    "count": Default(range(1, 9), 1),
    "can": Absent(_CAN),
    "kbit": Default((250, 500), 250),
    "least_v": Absent(range(5, 1_001)),
    "most_v": Absent(range(20, 1_001)),
    "rated_a": Absent(range(1, 501)),
    "rated_w": Absent(range(100, 200_001)),
    "voltage_pin": Absent(_PIN),
    "current_pin": Absent(_PIN),
    "fault": Absent(_INPUT),
}

# The guard reads the volts and the amperes on the MCU's ADC, and the loop on the slow, exact one.
_DC_OUTPUT = {
    "rated_v": range(20, 121),
    "rated_a": range(1, 101),
    "rated_w": range(100, 12_001),
    "contactor": {"pin": _PIN},
    "contactor_sense": _INPUT,
    "enable_pin": _PIN,
    "cable_test_pin": _PIN,
    "volts": {
        "adc_pin": _PIN,
        "channel": _CHANNEL,
        "zero_mv": _ZERO_MV,
        "uv_per_unit": _MICROVOLTS,
    },
    "amps": {"adc_pin": _PIN, "channel": _CHANNEL, "zero_mv": _ZERO_MV, "uv_per_unit": _MICROVOLTS},
    "stage_volts": {"channel": _CHANNEL, "zero_mv": _ZERO_MV, "uv_per_unit": _MICROVOLTS},
    "module": _MODULE,
}

_LEV = {
    "protocol": ("lev",),
    "pilot": {"adc_pin": _PIN, "zero_mv": _ZERO_MV, "mv_per_volt": range(50, 301)},
    "can": _CAN,
    "ac": Absent(_joined({"rated_a": range(1, 33), "phases": Default((1,), 1)}, _AC_OUTPUT)),
    "dc": Absent(_DC_OUTPUT),
}

_OUTLETS = {"pwm": _joined(_PWM, _AC_OUTPUT, _EVERY_OUTLET), "lev": _joined(_LEV, _EVERY_OUTLET)}

BOARD = {
    "format": (FORMAT,),
    "name": str,
    "description": Default(str, ""),
    "mcu": ("rp2040", "esp32"),
    "permit": Absent(
        {"pin": _PIN, "hold_ms": range(10, 71), "reset_pin": Absent(_PIN)},
        "if Python stops, the contactor stays closed until the watchdog resets the board",
    ),
    "i2c": Absent({"bus": (0, 1), "sda_pin": _PIN, "scl_pin": _PIN}),
    "expander": Absent({"part": ("tca9555",), "address": range(0x20, 0x28)}),
    "slow_adc": Absent({"part": ("ads1115",), "address": range(0x48, 0x4C)}),
    "spi": Absent({"bus": range(3), "sck_pin": _PIN, "mosi_pin": _PIN, "miso_pin": _PIN}),
    "outlets": [_OUTLETS],
}
