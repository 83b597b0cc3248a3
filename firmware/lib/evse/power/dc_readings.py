"""What the charger itself measures of its DC output. The power module's word is never used."""

BATTERY_LEAST_MV = 15_000  # anything less on the connector may be the cable test's own
REVERSED_MV = -3_000
NO_CURRENT_MA = 1_000


class DcReadings:
    def __init__(self) -> None:
        self.connector_mv = 0
        self.stage_mv = 0  # behind the contactor
        self.current_ma = 0
        self.confirmed = False  # the guard's readings, which are newer, say the same
        self.contacts_closed = True  # by the mirror contact; taken as closed while unknown
