"""Lets IDs take turns when the same ones are lost in every cycle. No I/O, and no allocation.

A vehicle sends its frames back to back every 100 ms, and our own timers divide 100 ms, so whatever
holds up the handler can meet the same frames for minutes. But the first two frames that pass the
filters are always safe in the chip. So when an ID starves, the others are shut out for a cycle.
Two a cycle are enough for the six lowest IDs never to miss more than three; others get the rest.
"""

from micropython import const

from evse.drivers.mcp2515_filters import FILTERS

_CYCLE_MS = const(100)
_LONGEST_TURN_MS = const(130)
_SAFE_FRAMES = const(2)
_PROTECTED_IDS = const(6)
# In turns that an ID has missed:
_STARVED = const(2)
_CRITICAL = const(3)
_FORGOTTEN = const(10)


class Turns:
    def __init__(self, ids: "tuple[int, ...]") -> None:
        self._ids = sorted(ids)
        self._index = {can_id: index for index, can_id in enumerate(self._ids)}
        self._missed = bytearray(b"\x01" * len(ids))  # the present turn counts until the ID is seen
        self._protected = bytearray(len(ids))  # it is among the lowest, and is being sent
        self.favoured = [0] * FILTERS
        self.restart()

    def restart(self) -> None:
        self.count = 0  # of `favoured`; 0 admits every ID
        self.overflowed = False
        self._turn_ms = 0
        self._heard = False

    def note(self, can_id: int) -> bool:
        """From the handler. Returns whether the ID is wanted."""
        index = self._index.get(can_id)
        if index is None:
            return False
        self._missed[index] = 0
        self._protected[index] = index < _PROTECTED_IDS
        self._heard = True
        return True

    def step(self, elapsed_ms: int) -> bool:
        """Returns whether the filters must change."""
        was_narrow = self.count > 0
        if elapsed_ms >= _CYCLE_MS:  # the loop was blocked, and all news is due
            self.restart()
            return was_narrow
        self._turn_ms += elapsed_ms
        heard, self._heard = self._heard, False
        # A change takes the chip off the bus for a moment, so a turn ends just after a burst.
        due_ms = _CYCLE_MS // 2 if self.overflowed else _CYCLE_MS
        if self._turn_ms < (_LONGEST_TURN_MS if heard else due_ms):
            return False
        overflowed = self.overflowed
        if not overflowed:
            self._rule_out_the_unsent()
        self.restart()
        self._choose(overflowed, was_narrow)
        missed = self._missed
        for index in range(len(missed)):
            missed[index] = min(missed[index] + 1, _FORGOTTEN)
        return was_narrow or self.count > 0

    def _rule_out_the_unsent(self) -> None:
        for index in range(len(self._ids)):
            if self._missed[index] and (not self.count or self._is_favoured(self._ids[index])):
                self._missed[index] = self._protected[index] = 0

    def _choose(self, overflowed: bool, was_narrow: bool) -> None:
        protected = self._protected_with(0)
        just_seen = protected - self._protected_with(1)
        if self._protected_with(_CRITICAL):
            self._favour_the_oldest()
        elif self._protected_with(_STARVED) > _SAFE_FRAMES:
            self._favour(_STARVED, min(len(self._ids), _PROTECTED_IDS))
        elif overflowed and just_seen >= min(protected, _SAFE_FRAMES):
            # The protected IDs can spare a turn, even if it goes to one that is never sent.
            most = max(self._missed)
            if most == _FORGOTTEN:
                self._favour(_FORGOTTEN, len(self._ids))
            elif most >= _STARVED:
                self._favour(_STARVED if was_narrow else 1, len(self._ids))

    def _protected_with(self, least_missed: int) -> int:
        count = 0
        for index in range(len(self._ids)):
            count += self._protected[index] and self._missed[index] >= least_missed
        return count

    def _favour(self, least_missed: int, among: int) -> None:
        for index in range(among):
            if self._missed[index] >= least_missed and self.count < FILTERS:
                self._add(index)

    def _favour_the_oldest(self) -> None:
        for missed in range(_FORGOTTEN, 0, -1):
            for index in range(len(self._ids)):
                if self._protected[index] and self._missed[index] == missed:
                    self._add(index)
                    if self.count == _SAFE_FRAMES:
                        return

    def _add(self, index: int) -> None:
        self.favoured[self.count] = self._ids[index]
        self.count += 1

    def _is_favoured(self, can_id: int) -> bool:
        return can_id in self.favoured and self.favoured.index(can_id) < self.count
