"""What the station tells the protocol: what it can offer, and how far the power cores have got."""


class Supply:
    def __init__(self) -> None:
        self.held_off = False  # by a setting or the stop button
        self.release_wanted = False
        # 0 where the board lacks that kind of output:
        self.dc_rated_mv = 0
        self.ac_rated_ma = 0

        self.dc_least_mv = self.dc_ma = self.dc_w = 0
        self.ac_ma = self.ac_least_mv = self.ac_most_mv = 0
        self.literal_ac_limits = False

        self.mains_mv = 0
        self.ac_output_ma: int | None = None
        self.dc_output_mv = self.dc_output_ma = 0

        self.tripped = False  # the guard has cut the power
        self.pilot_tripped = False
        self.ac_sound = False  # every reading that 6.5.7.2.a asks for is good
        self.cable_tested = False
        self.delivering = False
        self.open = False
        self.touch_safe = False
