"""What a protocol asks of a power core."""

OFF = 0  # open now, under load if need be
STOP = 1  # a normal stop: the vehicle has been told and gets time to let go
ON = 2


class Demand:
    def __init__(self) -> None:
        self.action = OFF
        self.current_ma = 0
        # `action` is debounced and so lags. This says that the newest reading agrees with it.
        self.may_close = False
