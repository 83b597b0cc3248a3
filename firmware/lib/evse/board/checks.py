"""Whether a board file's parts can be wired as it says, on the MCU that it names."""

from evse.board.rules import BoardError
from evse.board.scales import check_scale

TYPE_CHECKING = False
if TYPE_CHECKING:
    from evse.board import Part

_PLATFORMS = {"rp2040": "rp2", "esp32": "esp32"}

# A Pico keeps 23 to 25 and 29 for itself. An ESP32 has flash on 6 to 11, the console on 1 and 3.
_PINS = {
    "rp2040": tuple(range(23)) + (26, 27, 28),
    "esp32": (0, 2, 4, 5, 12, 13, 14, 15, 16, 17, 18, 19, 21, 22, 23, 25, 26, 27)
    + (32, 33, 34, 35, 36, 39),
}
_ADC_PINS = {"rp2040": (26, 27, 28), "esp32": (32, 33, 34, 35, 36, 39)}  # Wi-Fi takes the others
_ESP32_LEAST_HOLD_MS = 45
_ESP32_FIRST_INPUT_ONLY = 34
_ESP32_HIGH_AT_RESET = (0, 5, 14, 15)

# Outputs that the safe state drives low, in this order.
_SAFE_OUTPUTS = (
    "permit.pin",
    "contactor.pin",
    "dc.enable_pin",
    "dc.cable_test_pin",
    "module.current_pin",
    "module.voltage_pin",
    "lock.lock_pin",
    "lock.unlock_pin",
    "residual_current.test_pin",
    "ventilation.pin",
    "pilot.pwm_pin",
)
_BUS_OUTPUTS = (
    "meter.tx_pin",
    "i2c.sda_pin",
    "i2c.scl_pin",
    "spi.sck_pin",
    "spi.mosi_pin",
    "can.cs_pin",
)

# The low plateau must outlast the gap between two reads, with a margin for the flash cache.
_DIVIDER_MOST_A = {"rp2040": 63, "esp32": 51}


def check_board(board: "Part", platform: "str | None") -> list[int]:
    """Raise BoardError, or return the pins of the safe state."""
    mcu = board["mcu"]
    if platform and platform != _PLATFORMS[mcu]:
        raise BoardError(f"mcu: the file is for {mcu}, but this board is {platform}")
    claims: dict[str, str] = {}
    outputs: list[tuple[int, int]] = []
    _claim_all(board, board, "", claims, outputs)
    if (board["expander"] or board["slow_adc"]) and not board["i2c"]:
        raise BoardError("i2c: missing, but the expander and the slow_adc need it")
    if board["i2c"] and mcu == "rp2040":
        for key, line in (("sda_pin", 0), ("scl_pin", 1)):
            bus, pin = board["i2c"]["bus"], board["i2c"][key]
            if pin % 4 != 2 * bus + line:
                raise BoardError(f"i2c.{key}: pin {pin} cannot be that line of I2C bus {bus}")
    if board["permit"] and mcu == "esp32" and board["permit"]["hold_ms"] < _ESP32_LEAST_HOLD_MS:
        raise BoardError("permit.hold_ms: under 45, an ESP32's garbage collection would outlast it")
    for index, outlet in enumerate(board["outlets"]):
        path = f"outlets[{index}]"
        if outlet["protocol"] == "lev":
            from evse.board.lev_checks import check_lev

            check_lev(board, outlet, path)
            ac, path = outlet["ac"], path + ".ac"
        else:
            _check_pwm(mcu, outlet, path)
            ac = outlet
        if ac and ac["meter"]:
            _check_meter(mcu, ac, path + ".meter")
    return [pin for _rank, pin in sorted(outputs)]


def _claim_all(
    board: "Part", part: "Part", path: str, claims: dict[str, str], outputs: list[tuple[int, int]]
) -> None:
    if "expander_pin" in part and (part["pin"] is None) == (part["expander_pin"] is None):
        raise BoardError(f"{path[:-1]}: give either pin or expander_pin")
    for key in sorted(part):
        value, name = part[key], path + key
        if isinstance(value, list):
            for index, item in enumerate(value):
                _claim_all(board, item, f"{name}[{index}].", claims, outputs)
        elif isinstance(value, dict):
            _claim_all(board, value, name + ".", claims, outputs)
        elif value is None:
            continue
        elif key in ("expander_pin", "channel"):
            chip = "slow_adc" if key == "channel" else "expander"
            if not board[chip]:
                raise BoardError(f"{name}: the board has no {chip}")
            _claim(claims, f"{chip} input {value}", name)
        elif key.endswith("pin"):
            role = ".".join(name.split(".")[-2:])
            _check_pin(board["mcu"], value, role, name)
            _claim(claims, f"pin {value}", name)
            if role in _SAFE_OUTPUTS:
                outputs.append((_SAFE_OUTPUTS.index(role), value))


def _claim(claims: dict[str, str], resource: str, name: str) -> None:
    if resource in claims:
        raise BoardError(f"{name}: {resource} is used twice, also by {claims[resource]}")
    claims[resource] = name


def _check_pin(mcu: str, pin: int, role: str, name: str) -> None:
    if role.endswith(".adc_pin") and pin not in _ADC_PINS[mcu]:
        raise BoardError(f"{name}: pin {pin} is not an ADC pin; use one of {_ADC_PINS[mcu]}")
    if pin not in _PINS[mcu]:
        raise BoardError(f"{name}: pin {pin} is not a free pin of the {mcu}")
    if mcu != "esp32":
        return
    if pin >= _ESP32_FIRST_INPUT_ONLY and role in _SAFE_OUTPUTS + _BUS_OUTPUTS:
        raise BoardError(f"{name}: pin {pin} can only be an input")
    if pin in _ESP32_HIGH_AT_RESET and role in _SAFE_OUTPUTS:
        raise BoardError(f"{name}: pin {pin} goes high at reset, so it cannot switch anything")


def _check_pwm(mcu: str, outlet: "Part", path: str) -> None:
    if outlet["socket"] and outlet["latch_button"]:
        raise BoardError(f"{path}.latch_button: only a fixed cable has one")
    pilot = outlet["pilot"]
    held = pilot["sensing"] == "held"
    if held != (pilot["diode_pin"] is not None):
        raise BoardError(f"{path}.pilot.diode_pin: held sensing needs one, and a divider has none")
    if not held and outlet["rated_a"] > _DIVIDER_MOST_A[mcu]:
        raise BoardError(f"{path}.rated_a: a divider on this MCU allows {_DIVIDER_MOST_A[mcu]} A")
    # The thresholds that matter lie between these voltages.
    for volts in (1 if held else -11, 11):
        pin_mv = pilot["zero_mv"] + volts * pilot["mv_per_volt"]
        check_scale(mcu, path + ".pilot", f"{volts} V", pin_mv)


def _check_meter(mcu: str, outlet: "Part", path: str) -> None:
    meter = outlet["meter"]
    uart = meter["uart"]
    if meter["part"] == "sdm120" and outlet["phases"] != 1:
        raise BoardError(f"{path}.part: an sdm120 measures only one phase")
    if meter["part"] == "sdm120" and outlet["rated_a"] > 45:
        raise BoardError(f"{path}.part: an sdm120 is rated for 45 A")
    if mcu == "esp32":
        if uart == 0:
            raise BoardError(f"{path}.uart: UART 0 is the console")
        return
    for key, line in (("tx_pin", 0), ("rx_pin", 1)):
        pin = meter[key]
        if pin % 4 != line or (pin + 4) // 8 % 2 != uart:
            raise BoardError(f"{path}.{key}: pin {pin} cannot be that line of UART {uart}")
