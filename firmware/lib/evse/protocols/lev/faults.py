"""What can go wrong between the charger and a light vehicle."""

from evse.safety import faults
from evse.safety.faults import RETRY, UNPLUG, WHEN_GONE, Fault


def _grave(name: str, clears: str, text: str) -> Fault:
    return Fault(name, clears, text, faults.NO_EARTH)


def _refusal(name: str, text: str) -> Fault:
    return Fault(name, WHEN_GONE, text, faults.CABLE_CODING)


PILOT_LOST = _grave("pilot_lost", UNPLUG, "The pilot wire opened or shorted under load.")
UNLATCHED = _grave("unlatched", WHEN_GONE, "The vehicle released the plug under load.")
OVER_LIMIT = _grave("over_limit", UNPLUG, "The output stayed well above the vehicle's limit.")
NEAR_LIMIT = _grave("above_limit", WHEN_GONE, "The output stayed above the vehicle's limit.")
OVER_TARGET = _grave("above_target", WHEN_GONE, "The output stayed above the vehicle's target.")
CAN_TIMEOUT = _grave("can_timeout", WHEN_GONE, "A frame from the vehicle was missing for 1 s.")
CAN_CONTROLLER = _grave("can_controller", RETRY, "The vehicle's CAN controller does not answer.")
VEHICLE_ERROR = _refusal("vehicle_error", "The vehicle reports an error or a wrong position.")

HANDSHAKE_TIMEOUT = _refusal("handshake_timeout", "The vehicle did not say what it needs in 6 s.")
WRONG_PROTOCOL = _refusal("wrong_protocol", "The vehicle's protocol number is not 1.")
WRONG_MODE = _refusal("wrong_mode", "The vehicle wants a kind of supply that it cannot have now.")
WRONG_VOLTAGE = _refusal("wrong_voltage", "The vehicle's voltages do not suit this charger.")
WRONG_CURRENT = _refusal("wrong_current", "The vehicle wants more current than this charger has.")
NOT_AUTHORISED = _refusal("not_authorised", "The vehicle is not in allowed_vehicles.")
NO_IDENTIFIER = _refusal("no_identifier", "The vehicle did not identify itself in 60 s.")
NOT_LATCHED = _refusal("not_latched", "The vehicle did not latch the plug in 5 s.")

INCOMPATIBLE = (HANDSHAKE_TIMEOUT, WRONG_PROTOCOL, WRONG_MODE, WRONG_VOLTAGE, WRONG_CURRENT)
