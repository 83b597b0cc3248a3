"""Lets IDs take turns when the same ones are lost in every cycle.

A vehicle sends its frames back to back every 100 ms, and the chip holds two. Our own timers divide
100 ms, so whatever holds up the handler can meet the same frames for minutes. The cure is to shut
out the IDs that have just arrived, for a cycle or two. No I/O, and no allocation.
"""

from micropython import const

from evse.drivers.mcp2515_filters import FILTERS

_CYCLE_MS = const(100)
_LONGEST_TURN_MS = const(130)
_STARVED_TURNS = const(2)
_MOST_NARROW_TURNS = const(2)


class Turns:
    def __init__(self, ids: "tuple[int, ...]") -> None:
        self._ids = sorted(ids)
        self._index = {can_id: index for index, can_id in enumerate(self._ids)}
        self._missed = bytearray(len(ids))  # turns without that ID, the present one included
        self.favoured = [0] * FILTERS
        self.restart()

    def restart(self) -> None:
        self.count = 0  # of `favoured`; 0 admits every ID
        self.overflowed = False
        self._narrow_turns = 0
        self._turn_ms = 0
        self._heard = False

    def note(self, can_id: int) -> bool:
        """From the handler. Returns whether the ID is wanted."""
        index = self._index.get(can_id)
        if index is None:
            return False
        self._missed[index] = 0
        self._heard = True
        return True

    def step(self, elapsed_ms: int) -> bool:
        """Returns whether the filters must change."""
        self._turn_ms += elapsed_ms
        heard, self._heard = self._heard, False
        # A change takes the chip off the bus for a moment, so a turn ends just after a burst.
        due_ms = _CYCLE_MS // 2 if self.overflowed else _CYCLE_MS
        if self._turn_ms < (_LONGEST_TURN_MS if heard else due_ms):
            return False
        was_narrow = self.count > 0
        self._choose()
        self._turn_ms = 0
        self.overflowed = False
        return was_narrow or self.count > 0

    def _choose(self) -> None:
        missed = self._missed
        if not self.overflowed:
            for index in range(len(missed)):
                if not self.count or self._is_favoured(self._ids[index]):
                    missed[index] = 0  # nothing was lost, so the vehicle does not send it
        self.count = 0
        starved = self.overflowed and max(missed) >= _STARVED_TURNS
        if starved and self._narrow_turns < _MOST_NARROW_TURNS:
            self._narrow_turns += 1
            for index in range(len(missed)):
                if missed[index] >= self._narrow_turns and self.count < FILTERS:
                    self.favoured[self.count] = self._ids[index]
                    self.count += 1
        else:
            self._narrow_turns = 0
        for index in range(len(missed)):
            missed[index] = min(missed[index] + 1, _STARVED_TURNS + _MOST_NARROW_TURNS)

    def _is_favoured(self, can_id: int) -> bool:
        return can_id in self.favoured and self.favoured.index(can_id) < self.count
