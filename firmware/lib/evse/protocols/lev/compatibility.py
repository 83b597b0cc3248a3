"""6.4.7.2, 6.5.7.2 and DD.3.3: whether this charger can serve what the vehicle asks for."""

from evse.net.lev_messages import PROTOCOL_NUMBER, VehicleValues
from evse.protocols.lev import faults
from evse.protocols.lev.supply import Supply
from evse.safety.faults import Fault

AC_MOST_MV = 480_000


def mismatch(says: VehicleValues, supply: Supply, handshake: bool) -> "Fault | None":
    """Judges only what is known. After the handshake, a high request is limited instead."""
    if says.protocol_number is not None and says.protocol_number != PROTOCOL_NUMBER:
        return faults.WRONG_PROTOCOL
    if not (supply.dc_rated_mv if says.wants_dc else supply.ac_rated_ma):
        return faults.WRONG_MODE
    return _dc_mismatch(says, supply, handshake) if says.wants_dc else _ac_mismatch(says, supply)


def all_known(says: VehicleValues) -> bool:
    if says.protocol_number is None:
        return False
    if says.wants_dc:
        return not (says.target_mv is None or says.limit_mv is None or says.request_ma is None)
    return not (says.ac_most_mv is None or says.ac_least_mv is None or says.ac_rated_ma is None)


def _dc_mismatch(says: VehicleValues, supply: Supply, handshake: bool) -> "Fault | None":
    least_mv, most_mv = supply.dc_least_mv, supply.dc_rated_mv
    if _outside(says.target_mv, least_mv, most_mv) or _outside(says.limit_mv, least_mv, most_mv):
        return faults.WRONG_VOLTAGE
    if not handshake:
        return None
    # 0 is what a vehicle reports while its own contactor is open.
    if _outside(says.battery_mv or None, least_mv, most_mv):
        return faults.WRONG_VOLTAGE
    if not supply.held_off and _outside(says.request_ma, 0, supply.dc_ma):
        return faults.WRONG_CURRENT
    return None


def _ac_mismatch(says: VehicleValues, supply: Supply) -> "Fault | None":
    # Read literally, DD.3.3 refuses every on-board charger that is rated above the mains.
    most_mv = supply.ac_most_mv if supply.literal_ac_limits else AC_MOST_MV
    mains_mv = supply.mains_mv
    if _outside(says.ac_most_mv, mains_mv, most_mv) or _outside(says.ac_least_mv, 0, mains_mv):
        return faults.WRONG_VOLTAGE  # 6.5.8
    return faults.WRONG_CURRENT if _outside(says.ac_rated_ma, 0, supply.ac_rated_ma) else None


def _outside(value: "int | None", least: int, most: int) -> bool:
    return value is not None and not least <= value <= most
