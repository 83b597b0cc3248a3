"""Table FF.2: what the charger's frames say in each state."""

from evse.net.lev_messages import CHARGER_CYCLE, EVSE_AC, ChargerValues
from evse.protocols.lev import faults as lev
from evse.protocols.lev.protocol import LevProtocol
from evse.protocols.lev.sequence import ENERGISED, TERMINATING
from evse.safety import dc_faults as dc
from evse.safety import faults
from evse.safety.fault_list import FaultList

# Each flag, and the faults that set it.
_FLAGS = (
    ("incompatible", lev.INCOMPATIBLE),
    ("rectifier_alarm", tuple(dc.MODULE_FAULTS.values()) + (dc.NO_OUTPUT, dc.PRECHARGE_FAILED)),
    ("over_current", (dc.OVER_CURRENT, dc.REVERSE_CURRENT, dc.OUTPUT_SHORT)),
    ("over_voltage", (dc.OVER_VOLTAGE, lev.OVER_LIMIT, lev.NEAR_LIMIT, lev.OVER_TARGET)),
    ("under_voltage", (dc.OUTPUT_SHORT, dc.BATTERY_UNFIT)),
    ("over_temperature", (faults.OVER_TEMPERATURE,)),
    ("can_failed", (lev.CAN_TIMEOUT, lev.CAN_CONTROLLER)),
    ("short_circuit", (dc.CABLE_SHORT, dc.OUTPUT_SHORT)),
    ("mcb_error", (faults.CONTACTOR_NOT_CLOSED,)),
    ("ac_over_current", (faults.OVER_CURRENT,)),
    ("ac_over_voltage", (faults.OVER_VOLTAGE,)),
    ("ac_under_voltage", (faults.UNDER_VOLTAGE,)),
    ("earth_fault", (faults.NO_EARTH, faults.REVERSED_MAINS, faults.RESIDUAL_CURRENT)),
)
# These are no system error. Echoing a vehicle's own error could hold both sides in error for good.
_NO_ERROR = lev.INCOMPATIBLE + (
    lev.VEHICLE_ERROR,
    lev.NOT_AUTHORISED,
    lev.NO_IDENTIFIER,
    lev.NOT_LATCHED,
)
# These are, but the charger itself is sound.
_NO_MALFUNCTION = _NO_ERROR + (
    faults.OVER_CURRENT,
    faults.PILOT_SHORT,
    dc.BATTERY_UNFIT,
    dc.CABLE_SHORT,
    dc.LOAD_DUMP,
    dc.OUTPUT_SHORT,
    lev.CAN_TIMEOUT,
    lev.NEAR_LIMIT,
    lev.OVER_LIMIT,
    lev.OVER_TARGET,
    lev.PILOT_LOST,
    lev.UNLATCHED,
)


class Announcer:
    def __init__(self, protocol: LevProtocol, fault_list: FaultList) -> None:
        self._protocol = protocol
        self._faults = fault_list
        self.values = ChargerValues()
        offers_ac = protocol.supply.ac_rated_ma > 0
        self.messages = [
            message for message in CHARGER_CYCLE if offers_ac or message is not EVSE_AC
        ]

    def update(self) -> None:
        """Call before each cycle of frames."""
        self._tell_state()
        self._tell_faults()
        self._tell_numbers()

    def _tell_state(self) -> None:
        protocol, values = self._protocol, self.values
        supply, says, state = protocol.supply, protocol.vehicle.says, protocol.sequence.state
        ending = state in TERMINATING
        handshake = protocol.handshake
        values.wait_for_auth = bool(handshake.authentication.allowed)
        values.auth_status = handshake.authentication.status
        # EE.3.5 c: the request to stop stands until the vehicle has answered it.
        unanswered = state in ("E1", "E2") and protocol.vehicle.permits()
        values.stop_control = ending or unanswered or handshake.refusal is not None
        values.charging = state in ("C3", "D3") or (ending and values.charging and not supply.open)
        values.ready = state in ("C2", "C3", "D2", "D3") or (ending and values.ready)
        values.charging_disabled = supply.held_off
        values.safe_to_unlatch = supply.touch_safe and not ending and state not in ENERGISED
        values.unlatch_request = values.safe_to_unlatch and supply.release_wanted and says.latched
        values.offers_ac = supply.ac_rated_ma > 0
        values.offers_dc = supply.dc_rated_mv > 0
        values.ac_mode = not protocol.dc_mode
        values.voltage_control = protocol.dc_mode and says.voltage_control

    def _tell_faults(self) -> None:
        values, present = self.values, self._faults.present
        values.system_error = values.malfunction = 0
        for fault in present:
            values.system_error |= fault not in _NO_ERROR
            values.malfunction |= fault not in _NO_MALFUNCTION
        for flag, causes in _FLAGS:
            raised = False
            for fault in present:
                raised = raised or fault in causes
            setattr(values, flag, raised)

    def _tell_numbers(self) -> None:
        protocol, values = self._protocol, self.values
        supply, says = protocol.supply, protocol.vehicle.says
        values.rated_mv = supply.dc_rated_mv
        values.available_ma = protocol.available_ma
        values.available_w = supply.dc_w
        limit_mv = protocol.vehicle.limit_mv if protocol.dc_mode else 0
        values.confirmed_limit_mv = min(limit_mv, supply.dc_rated_mv) or None
        values.output_mv = supply.dc_output_mv + 50  # fields round down
        values.output_ma = supply.dc_output_ma + 50 if supply.delivering else 0
        left, estimate = protocol.shutdown.minutes_left(), says.estimated_minutes
        values.remaining_minutes = estimate if left is None else min(left, estimate or left)
        values.ac_available_ma = supply.ac_ma
        values.ac_most_mv, values.ac_least_mv = supply.ac_most_mv, supply.ac_least_mv
        values.ac_output_ma = supply.ac_output_ma
