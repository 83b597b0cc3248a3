"""IS 17017-31, annex FF: the frames, and the values that each side puts in them."""

from evse.net.can import Field, Message

BITRATE = 500_000
PROTOCOL_NUMBER = 1
AUTH_PENDING, AUTH_FAILED, AUTH_PASSED, AUTH_IN_PROGRESS = 0, 1, 2, 3


def _tenths(name: str, byte: int) -> Field:
    return Field(name, byte, 0, 16, 100, "mV" if name.endswith("_mv") else "mA")


def _minutes(name: str, byte: int) -> Field:
    return Field(name, byte, 0, 16, 1, "min")


class VehicleValues:
    """What the vehicle says, with the table's initial values."""

    def __init__(self) -> None:
        self.system_error = self.battery_over_voltage = self.battery_under_voltage = 0
        self.current_deviation = self.battery_hot = self.voltage_deviation = 0
        self.charging_enabled = self.wrong_position = self.stop_control = self.toggle = 0
        self.request_ma: int | None = 0
        self.target_mv: int | None = None
        self.limit_mv: int | None = None
        self.protocol_number: int | None = None
        self.soc_percent: int | None = None
        self.most_minutes: int | None = None
        self.estimated_minutes: int | None = None
        self.voltage_control = 0
        self.wants_dc = 1
        self.latched = self.generic_error = self.ac_voltage_error = self.on_board_error = 0
        self.ac_most_mv: int | None = None
        self.ac_least_mv: int | None = None
        self.ac_rated_ma: int | None = None
        self.ac_rated_w: int | None = None
        self.battery_mv: int | None = None
        self.battery_ma: int | None = 0


class ChargerValues:
    """What the charger says."""

    def __init__(self) -> None:
        self.system_error = self.malfunction = self.incompatible = self.wait_for_auth = 0
        self.auth_status = AUTH_PENDING
        self.stop_control = self.charging = self.ready = self.charging_disabled = 0
        self.toggle = self.unlatch_request = 0
        self.rated_mv: int | None = None
        self.available_ma: int | None = None
        self.confirmed_limit_mv: int | None = None
        self.protocol_number = PROTOCOL_NUMBER
        self.available_w: int | None = None
        self.output_mv: int | None = None
        self.output_ma: int | None = None
        self.remaining_minutes: int | None = None
        self.offers_ac = self.offers_dc = self.safe_to_unlatch = self.ac_mode = 0
        self.rectifier_alarm = self.over_current = self.over_voltage = self.under_voltage = 0
        self.over_temperature = self.can_failed = self.short_circuit = 0
        self.mcb_error = self.ac_over_current = self.ac_over_voltage = self.ac_under_voltage = 0
        self.earth_fault = 0
        self.ac_available_ma: int | None = None
        self.ac_most_mv: int | None = None
        self.ac_least_mv: int | None = None
        self.ac_output_ma: int | None = None
        self.voltage_control = 0


EV_TOGGLE = Field("toggle", 1, 5)
EV_REQUEST = Message(
    0x500,
    "EvRequest",
    Field("system_error", 0, 0),
    Field("battery_over_voltage", 0, 1),
    Field("battery_under_voltage", 0, 2),
    Field("current_deviation", 0, 3),
    Field("battery_hot", 0, 4),
    Field("voltage_deviation", 0, 5),
    Field("charging_enabled", 1, 0),
    Field("wrong_position", 1, 2),
    Field("stop_control", 1, 3),
    EV_TOGGLE,
    _tenths("request_ma", 2),
    _tenths("target_mv", 4),
    _tenths("limit_mv", 6),
)
EV_BATTERY = Message(
    0x501,
    "EvBattery",
    Field("protocol_number", 0, 0, 8),
    Field("soc_percent", 1, 0, 8, 1, "%"),
    _minutes("most_minutes", 2),
    _minutes("estimated_minutes", 4),
)
EV_OPTIONS = Message(0x502, "EvOptions", Field("voltage_control", 0, 0))
EV_MODE = Message(
    0x503,
    "EvMode",
    Field("wants_dc", 0, 0),  # the opposite sense to the charger's `ac_mode`
    Field("latched", 0, 1),
    Field("generic_error", 0, 2),
    Field("ac_voltage_error", 0, 3),
    Field("on_board_error", 0, 4),
)
EV_AC = Message(
    0x504,
    "EvAc",
    _tenths("ac_most_mv", 0),
    _tenths("ac_least_mv", 2),
    _tenths("ac_rated_ma", 4),
    Field("ac_rated_w", 6, 0, 8, 100, "W"),
)
EV_DC = Message(0x505, "EvDc", _tenths("battery_mv", 0), _tenths("battery_ma", 2))
EV_SERIAL = (Message(0x580, "EvSerialLow"), Message(0x581, "EvSerialHigh"))
EV_PROTOCOL_ID = (Message(0x582, "EvProtocolId1"), Message(0x583, "EvProtocolId2"))
EV_IDENTIFIER = (
    Message(0x588, "EvIdentifier1"),
    Message(0x589, "EvIdentifier2"),
    Message(0x58A, "EvIdentifier3"),
)

EVSE_STATUS = Message(
    0x508,
    "EvseStatus",
    Field("system_error", 0, 0),
    Field("malfunction", 0, 1),
    Field("incompatible", 0, 2),
    Field("wait_for_auth", 0, 3),
    Field("auth_status", 0, 4, 3),
    Field("stop_control", 1, 0),
    Field("charging", 1, 1),
    Field("ready", 1, 3),
    Field("charging_disabled", 1, 5),
    Field("toggle", 1, 6),
    Field("unlatch_request", 1, 7),
    _tenths("rated_mv", 2),
    _tenths("available_ma", 4),
    _tenths("confirmed_limit_mv", 6),
)
EVSE_OUTPUT = Message(
    0x509,
    "EvseOutput",
    Field("protocol_number", 0, 0, 8),
    Field("available_w", 1, 0, 8, 50, "W"),
    _tenths("output_mv", 2),
    _tenths("output_ma", 4),
    _minutes("remaining_minutes", 6),
)
EVSE_MODE = Message(
    0x50A,
    "EvseMode",
    Field("offers_ac", 0, 0),
    Field("offers_dc", 0, 1),
    Field("safe_to_unlatch", 0, 2),
    Field("ac_mode", 0, 3),
    Field("rectifier_alarm", 1, 0),
    Field("over_current", 1, 1),
    Field("over_voltage", 1, 2),
    Field("under_voltage", 1, 3),
    Field("over_temperature", 1, 4),
    Field("can_failed", 1, 5),
    Field("short_circuit", 1, 6),
    Field("mcb_error", 2, 0),
    Field("ac_over_current", 2, 1),
    Field("ac_over_voltage", 2, 2),
    Field("ac_under_voltage", 2, 3),
    Field("earth_fault", 2, 4),
)
EVSE_AC = Message(
    0x50B,
    "EvseAc",
    _tenths("ac_available_ma", 0),
    _tenths("ac_most_mv", 2),
    _tenths("ac_least_mv", 4),
    _tenths("ac_output_ma", 6),  # the table lists bytes 4 and 5 twice
)
EVSE_OPTIONS = Message(0x510, "EvseOptions", Field("voltage_control", 0, 1))
EVSE_SERIAL = (Message(0x584, "EvseSerialLow"), Message(0x585, "EvseSerialHigh"))
EVSE_PROTOCOL_ID = (Message(0x586, "EvseProtocolId1"), Message(0x587, "EvseProtocolId2"))

# In the order of sending. The others carry names, and are sent outside the 100 ms cycle or never.
VEHICLE_CYCLE = (EV_REQUEST, EV_BATTERY, EV_OPTIONS, EV_MODE, EV_AC, EV_DC)
CHARGER_CYCLE = (EVSE_STATUS, EVSE_OUTPUT, EVSE_MODE, EVSE_AC, EVSE_OPTIONS)
VEHICLE_MESSAGES = VEHICLE_CYCLE + EV_SERIAL + EV_PROTOCOL_ID + EV_IDENTIFIER
CHARGER_MESSAGES = CHARGER_CYCLE + EVSE_SERIAL + EVSE_PROTOCOL_ID
