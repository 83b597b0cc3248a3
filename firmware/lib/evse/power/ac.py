"""The AC core: when the contactor may close, when it must open, and whether it obeyed."""

from evse.power import rcd_check
from evse.power.demand import OFF, ON, Demand
from evse.power.rcd_check import RcdCheck
from evse.timing import LONG_AGO_MS, Steady, aged

# How long everything must have been calm before closing. After a recent opening it is longer,
# which is what rules out chatter; it still keeps within the 3 s of Table 6, sequence 4.
FIRST_CALM_MS = 200
REPEAT_CALM_MS = 2_000
RECENT_MS = 60_000
# A coil whose inrush resets the board would otherwise close again as fast as the board starts.
START_REST_MS = 2_000
CHECK_LEAD_MS = 500  # the self-test runs during the end of that wait

STOP_MARGIN_MS = 50  # the wait counts from the step; the pilot changes a little later
RELEASE_MS = 100
WELDED_MS = 500
NOT_CLOSED_MS = 300

# Closings that keep ending at once mean that closing itself upsets something.
SHORT_CLOSING_MS = 250
SHORT_CLOSINGS = 5


class AcCore:
    def __init__(self, check: "RcdCheck | None", senses_outlet: bool) -> None:
        self.coil = False
        self.dead = False  # open, and known to be as far as the board can tell
        self.stop_wait_ms = 4_000
        self.welded = Steady(WELDED_MS)
        self.not_closed = Steady(NOT_CLOSED_MS)
        self.cycling = False  # for one step
        self._check = check
        self._senses_outlet = senses_outlet
        self._coil_ms = LONG_AGO_MS  # since the coil last changed
        self._calm_ms = 0
        self._running_ms = 0
        self._stopping_ms = 0
        self._was_stopping = False
        self._short_closings = 0

    def step(
        self, demand: Demand, tripped: bool, unsafe: bool, live: bool, elapsed_ms: int
    ) -> None:
        """`tripped`: by the guard. `unsafe`: by the station. `live`: the outlet may carry mains."""
        self._coil_ms = aged(self._coil_ms, elapsed_ms)
        self._calm_ms = 0 if tripped else aged(self._calm_ms, elapsed_ms)
        self._running_ms = aged(self._running_ms, elapsed_ms)
        # The time that led up to the first step of a stop was before the vehicle was told.
        stopping = demand.action != ON
        counts = stopping and self._was_stopping
        self._stopping_ms = aged(self._stopping_ms, elapsed_ms) if counts else 0
        self._was_stopping = stopping
        self.cycling = False
        if self.coil:
            ignored = self._stopping_ms >= self.stop_wait_ms + STOP_MARGIN_MS  # sequence 10.2
            if tripped or unsafe or demand.action == OFF or ignored:
                self._open()
        elif demand.action == ON and not (tripped or unsafe or live):
            self._prepare(demand.may_close)
        elif self._check:
            self._check.forget()
        self.dead = not self.coil and not live and self._coil_ms >= RELEASE_MS

    def compare(self, live: bool, elapsed_ms: int) -> None:
        """Hold a good reading of the outlet against the coil."""
        if self._senses_outlet:
            self.welded.update(live and not self.coil, elapsed_ms)
            self.not_closed.update(self.coil and not live, elapsed_ms)

    def _prepare(self, may_close: bool) -> None:
        if not may_close:
            return
        wait_ms = REPEAT_CALM_MS if self._coil_ms < RECENT_MS else FIRST_CALM_MS
        left_ms = max(wait_ms - self._calm_ms, START_REST_MS - self._running_ms)
        check = self._check
        if check and left_ms <= CHECK_LEAD_MS:
            check.start()
        if left_ms <= 0 and (not check or check.state == rcd_check.PASSED):
            if check:
                check.forget()  # one test, one closing
            if self._coil_ms >= RECENT_MS:
                self._short_closings = 0
            self.coil = True
            self._coil_ms = 0

    def _open(self) -> None:
        short = self._coil_ms < SHORT_CLOSING_MS
        self._short_closings = self._short_closings + 1 if short else 0
        if self._short_closings >= SHORT_CLOSINGS:
            self.cycling = True
            self._short_closings = 0
        self.coil = False
        self._coil_ms = self._calm_ms = 0
