"""Figure EE.1: the states, and what leads from each to the next."""

from evse.timing import aged

HANDSHAKE_MS = 6_000
LATCH_MS = 5_000
SHOWN_MS = 250  # a state whose flags the vehicle must see lasts for two frames at least
UNPLUGGED_MS = 50  # in A, so that the faults of the last vehicle clear
# While the vehicle goes on talking, the pilot must stay open this long to count as unplugged.
GONE_MS = 400
GONE_UNDER_LOAD_MS = 1_500

ENERGISED = ("C1", "C2", "C3", "D1", "D2", "D3")
TERMINATING = ("C4", "D4")
ENDING = TERMINATING + ("E1", "E2")


class Sequence:
    """The attributes are the figure's inputs. The protocol sets them before each step."""

    def __init__(self) -> None:
        self.state = "A"
        self.state_ms = 0
        self.pilot_open_ms = 0  # 0 while it is not open
        self.pilot_has_opened = self.opened_under_load = False
        self.has_charged = False  # in this plug-in
        self.talking = self.complete = self.compatible = False
        self.incompatible_ms = 0
        self.authenticated = self.rejected = False
        self.latched = self.wants_dc = self.enabled = self.may_start = False
        self.troubled = self.must_stop = False
        self.tests_passed = self.delivering = self.open = False

    def step(self, elapsed_ms: int) -> None:
        self.state_ms = aged(self.state_ms, elapsed_ms)
        for condition, state in TRANSITIONS[self.state]:
            if condition(self):
                self.state = state
                self.state_ms = 0
                self.has_charged = state in TERMINATING or (self.has_charged and state != "A")
                return

    def watch_pilot(self, is_open: bool, elapsed_ms: int) -> None:
        self.pilot_open_ms = aged(self.pilot_open_ms, elapsed_ms or 1) if is_open else 0
        if self.state == "A":
            self.pilot_has_opened = self.opened_under_load = False
        elif is_open:
            self.pilot_has_opened = True
            self.opened_under_load |= self.state in ENERGISED or self.state in TERMINATING

    def plugged(self) -> bool:
        return not self.pilot_open_ms and self.state_ms >= UNPLUGGED_MS

    def unplugged(self) -> bool:
        """Unplugging clears faults, so a flicker must not pass for it while there is one."""
        flicker = self.troubled and not self.opened_under_load and self._flickered(GONE_MS)
        return self.pilot_has_opened and not flicker

    def gone(self) -> bool:
        """6.4.6: a pilot that flickers under load is not a new plug-in."""
        flicker = self.opened_under_load and self._flickered(GONE_UNDER_LOAD_MS)
        return self.unplugged() and not flicker

    def _flickered(self, within_ms: int) -> bool:
        return self.talking and self.pilot_open_ms < within_ms

    def heard(self) -> bool:
        """A vehicle that has charged and let go of the plug is waiting for its rider."""
        finished = self.has_charged and not (self.latched or self.enabled)
        return self.talking and not self.troubled and not finished

    def handshake_failed(self) -> bool:
        return self.incompatible_ms >= HANDSHAKE_MS or self.rejected

    def agreed(self) -> bool:
        return self.compatible and self.authenticated and not self.troubled

    def latching_failed(self) -> bool:
        return not self.compatible or self.state_ms >= LATCH_MS

    def is_latched(self) -> bool:
        return self.latched

    def released(self) -> bool:
        return not (self.latched and self.compatible)

    def in_trouble(self) -> bool:
        return self.troubled

    def starts_ac(self) -> bool:
        return self.may_start and not self.wants_dc

    def starts_dc(self) -> bool:
        return self.may_start and self.wants_dc

    def shutdown_event(self) -> bool:
        return self.must_stop

    def passed(self) -> bool:
        return self.tests_passed and self.state_ms >= SHOWN_MS

    def contactor_closed(self) -> bool:
        return self.delivering

    def contactor_opened(self) -> bool:
        # One that is welded never opens. Its fault then holds the sequence in E3.
        return (self.open and self.state_ms >= SHOWN_MS) or self.state_ms >= LATCH_MS

    def always(self) -> bool:
        return True

    def permission_reset(self) -> bool:
        return self.complete and not self.enabled

    def fault_free(self) -> bool:
        return not self.troubled


_S = Sequence
# From each state: (condition, next state). The first that holds is taken.
TRANSITIONS = {
    "A": ((_S.plugged, "B1"),),
    "B1": ((_S.unplugged, "A"), (_S.heard, "B2")),
    "B2": ((_S.unplugged, "A"), (_S.handshake_failed, "B1"), (_S.agreed, "B3")),
    "B3": ((_S.unplugged, "A"), (_S.latching_failed, "B1"), (_S.is_latched, "B4")),
    "B4": (
        (_S.unplugged, "A"),
        (_S.released, "B1"),
        (_S.in_trouble, "E1"),
        (_S.starts_ac, "C1"),
        (_S.starts_dc, "D1"),
    ),
    "C1": ((_S.shutdown_event, "C4"), (_S.passed, "C2")),
    "C2": ((_S.shutdown_event, "C4"), (_S.contactor_closed, "C3")),
    "C3": ((_S.shutdown_event, "C4"),),
    "C4": ((_S.contactor_opened, "E1"),),
    "D1": ((_S.shutdown_event, "D4"), (_S.passed, "D2")),
    "D2": ((_S.shutdown_event, "D4"), (_S.contactor_closed, "D3")),
    "D3": ((_S.shutdown_event, "D4"),),
    "D4": ((_S.contactor_opened, "E1"),),
    "E1": ((_S.always, "E2"),),
    "E2": ((_S.gone, "A"), (_S.permission_reset, "E3")),
    "E3": ((_S.unplugged, "A"), (_S.released, "B1"), (_S.fault_free, "B4")),
}
