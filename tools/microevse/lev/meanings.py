"""What the flags of the tables of annex FF mean, in words, by value."""

from evse.net.lev_messages import ChargerValues

Words = dict[str, tuple[str, ...]]


def _errors(**errors: str) -> Words:
    return {name: (f"cleared: {text}", f"error: {text}") for name, text in errors.items()}


_TOGGLE = ("communication goes on", "communication is to stop")
_VOLTAGE_CONTROL = ("voltage control off", "voltage control on")

VEHICLE_FLAGS: Words = {
    **_errors(
        system_error="energy transfer system",
        battery_over_voltage="battery overvoltage",
        battery_under_voltage="battery undervoltage",
        current_deviation="current deviation",
        battery_hot="battery too hot",
        voltage_deviation="voltage deviation",
        wrong_position="wrong position for charging",
        generic_error="vehicle fault",
        ac_voltage_error="AC voltage",
        on_board_error="on-board charger",
    ),
    "charging_enabled": ("forbids charging", "permits charging"),
    "stop_control": ("no stop request", "asks to stop"),
    "toggle": _TOGGLE,
    "voltage_control": _VOLTAGE_CONTROL,
    "wants_dc": ("wants AC", "wants DC"),
    "latched": ("unlatched", "latched"),
}
CHARGER_ERRORS = _errors(
    system_error="charging system",
    malfunction="charger malfunction",
    rectifier_alarm="rectifier overload",
    over_current="DC overcurrent",
    over_voltage="DC overvoltage",
    under_voltage="DC undervoltage",
    over_temperature="too hot",
    can_failed="CAN communication",
    short_circuit="short circuit",
    mcb_error="circuit breaker",
    ac_over_current="AC overcurrent",
    ac_over_voltage="AC overvoltage",
    ac_under_voltage="AC undervoltage",
    earth_fault="earth fault",
)
CHARGER_FLAGS: Words = {
    **CHARGER_ERRORS,
    "incompatible": ("vehicle compatible", "vehicle not accepted as compatible"),
    "wait_for_auth": ("needs no identifier", "needs the vehicle identifier"),
    "auth_status": tuple(
        f"authentication {word}" for word in ("pending", "failed", "passed", "in progress")
    ),
    "stop_control": ("not stopping", "stopping"),
    "charging": ("standby", "charging"),
    "ready": ("not ready", "ready"),
    "charging_disabled": ("charging enabled", "charging disabled"),
    "toggle": _TOGGLE,
    "unlatch_request": ("no unlatch request", "asks to unlatch"),
    "offers_ac": ("has no AC", "has AC"),
    "offers_dc": ("has no DC", "has DC"),
    "safe_to_unlatch": ("keep latched", "safe to unlatch"),
    "ac_mode": ("DC mode", "AC mode"),
    "voltage_control": _VOLTAGE_CONTROL,
}


def charger_errors(values: ChargerValues) -> list[str]:
    """The name of each error flag that is set."""
    return [name for name in CHARGER_ERRORS if getattr(values, name)]
