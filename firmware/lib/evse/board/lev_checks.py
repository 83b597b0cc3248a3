"""What a light-vehicle outlet needs of the rest of the board file."""

from evse.board.ratings import module_ratings
from evse.board.rules import BoardError
from evse.board.scales import check_scale

TYPE_CHECKING = False
if TYPE_CHECKING:
    from evse.board import Part

_RP2040_MOST_HOLD_MS = 12  # with 20 % on top and 15 ms for the contacts, current is off in 30 ms
_RATING_KEYS = ("least_v", "most_v", "rated_a", "rated_w")
_ANALOGUE_KEYS = ("voltage_pin", "current_pin")
_KEYS_OF_PART = {"analogue": _RATING_KEYS + _ANALOGUE_KEYS, "elcon": _RATING_KEYS + ("can",)}


def check_lev(board: "Part", outlet: "Part", path: str) -> None:
    _check_spi(board)
    if not outlet["ac"] and not outlet["dc"]:
        raise BoardError(f"{path}: it needs ac, dc or both")
    pilot = outlet["pilot"]
    for volts in (3, 12):
        pin_mv = pilot["zero_mv"] + volts * pilot["mv_per_volt"]
        check_scale(board["mcu"], path + ".pilot", f"{volts} V", pin_mv)
    if outlet["dc"]:
        _check_permit(board)
        _check_sensors(board["mcu"], outlet["dc"], path + ".dc")
        _check_module(outlet["dc"], path + ".dc")


def _check_spi(board: "Part") -> None:
    spi = board["spi"]
    if not spi:
        raise BoardError("spi: missing, but the MCP2515 needs it")
    bus = spi["bus"]
    if board["mcu"] == "esp32":
        if bus == 0:
            raise BoardError("spi.bus: an ESP32 has buses 1 and 2")
        return
    for key, line in (("miso_pin", 0), ("sck_pin", 2), ("mosi_pin", 3)):
        if spi[key] % 4 != line or spi[key] // 8 % 2 != bus:
            raise BoardError(f"spi.{key}: pin {spi[key]} cannot be that line of SPI bus {bus}")


def _check_permit(board: "Part") -> None:
    permit = board["permit"]
    if not permit:
        raise BoardError("permit: a DC output needs one")
    if board["mcu"] == "rp2040" and permit["hold_ms"] > _RP2040_MOST_HOLD_MS:
        raise BoardError(f"permit.hold_ms: a DC output allows {_RP2040_MOST_HOLD_MS} at most")
    if board["mcu"] == "esp32" and permit["reset_pin"] is None:
        raise BoardError("permit.reset_pin: missing; a DC output on an ESP32 needs the comparators")


def _check_sensors(mcu: str, dc: "Part", path: str) -> None:
    most_a = dc["rated_a"] * 13 // 10 + 5
    for key, unit, span in (("volts", "V", (-5, 150)), ("amps", "A", (-6, most_a))):
        for value in span:
            pin_mv = dc[key]["zero_mv"] + value * dc[key]["uv_per_unit"] // 1_000
            check_scale(mcu, f"{path}.{key}", f"{value} {unit}", pin_mv)
    stage = dc["stage_volts"]
    pin_mv = stage["zero_mv"] + dc["rated_v"] * stage["uv_per_unit"] // 1_000
    check_scale("rp2040", path + ".stage_volts", f"{dc['rated_v']} V", pin_mv)  # 0 to the rail


def _check_module(dc: "Part", path: str) -> None:
    module = dc["module"]
    part = module["part"]
    needed = _KEYS_OF_PART.get(part, ("can",))
    for key in ("can",) + _RATING_KEYS + _ANALOGUE_KEYS:
        if (module[key] is not None) != (key in needed):
            wanted = "needs it" if key in needed else "has no use for it"
            raise BoardError(f"{path}.module.{key}: the part {part} {wanted}")
    if module["count"] > 4 and (part == "elcon" or part.startswith("npb")):
        raise BoardError(f"{path}.module.count: the part {part} has only 4 addresses")
    if module["fault"] and part != "analogue":
        raise BoardError(f"{path}.module.fault: the part {part} has no use for it")
    least_mv, most_mv, rated_ma, rated_w = module_ratings(module)
    # What the vehicle is told must never be more than the modules can give.
    limits = (("rated_v", most_mv // 1_000), ("rated_a", rated_ma // 1_000), ("rated_w", rated_w))
    for key, most in limits:
        if dc[key] > most:
            raise BoardError(f"{path}.{key}: {dc[key]} is more than the modules' {most}")
    if dc["rated_v"] * 1_000 <= least_mv:
        raise BoardError(f"{path}.rated_v: the modules cannot go under {least_mv // 1_000} V")
