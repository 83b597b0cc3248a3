"""What a protocol asks of a power core."""

OFF = 0  # open now, under load if need be: an emergency stop
ERROR_STOP = 1  # DC: ramp down quickly, then open
STOP = 2  # a normal stop. AC: the vehicle gets time to let go. DC: ramp down, then open
TEST = 3  # DC: test the cable, with the contactor open
ON = 4


class Demand:
    def __init__(self) -> None:
        self.action = OFF
        self.current_ma = 0
        # `action` is debounced and so lags. This says that the newest reading agrees with it.
        self.may_close = False
        # DC only:
        self.voltage_mv = 0  # the current gives way to stay at or under this
        self.open_mv = 0  # the most that the output may carry before a load has joined
        self.regulating = False  # the vehicle means to reach that voltage, and stay there
        self.battery_mv = 0  # as the vehicle reports it; 0 if it does not
        self.power_w = 0
