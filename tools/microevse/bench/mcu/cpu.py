"""Who has the processor when: the firmware's main code, its handlers, or nobody.

The firmware blocks in `asyncio.run`, so it lives on a thread of its own. That thread and the
script's take turns and never run together. Time passes only inside `spend`.
"""

import threading
from collections import deque
from collections.abc import Callable
from typing import NoReturn

from microevse.bench.clock import Clock, Delayed
from microevse.bench.guest.calls import PIN_HANDLERS
from microevse.bench.mcu.ports import Port
from microevse.bench.roughness import Roughness

SOFT_QUEUE = 8
_COLLECTION_GAP_US = (2_000_000, 6_000_000)
_UNWIND_S = 2  # firmware that spins without a call cannot be stopped at all


class Halt(BaseException):
    """The board has reset or lost its power. It unwinds the firmware, which can do no more."""


class Cpu:
    """One run of the firmware, from a reset to the next."""

    def __init__(self, clock: Clock, port: Port, rough: Roughness) -> None:
        self.clock = clock
        self.ended_by: str | None = None
        self.run_handler: Callable[[int, bool], None] = lambda _number, _hard: None
        self._port = port
        self._rough = rough
        self._hard: deque[int] = deque()
        self._soft: deque[int] = deque()
        self._in_handler = False
        self._interrupted = False
        self._attention = False  # something other than time passing may be due
        self._stalled_until_us = {"loop": 0, "gc": 0, "all": 0}
        self._pause_us = 0
        self._firmware_turn = threading.Semaphore(0)
        self._script_turn = threading.Semaphore(0)
        self._failure: BaseException | None = None
        self._finished = False
        self._collection = Delayed(clock)
        self.plan_collection()

    # The script's side.

    def start(self, firmware: Callable[[], None]) -> None:
        self._thread = threading.Thread(target=self._live, args=(firmware,), daemon=True)
        self._thread.start()

    def run_until(self, pause_us: int) -> None:
        """Return at that time, or sooner after `pause_now` or a reset."""
        self._pause_us = pause_us
        self.clock.at(pause_us, self._pause, last=True)
        self._take_turn()

    def stop(self) -> None:
        self.end("power")
        if not self._finished:
            self._take_turn()
        self._thread.join(_UNWIND_S)

    def _take_turn(self) -> None:
        self._firmware_turn.release()
        try:
            self._script_turn.acquire()
        except KeyboardInterrupt:
            self.end("power")
            self._finished = True  # the thread unwinds by itself
            self._firmware_turn.release()  # even if it has just paused
            raise
        if self._failure:
            failure, self._failure = self._failure, None
            raise failure

    # Either side.

    def pause_now(self) -> None:
        self._pause_us = self.clock.now_us
        self.clock.at(self._pause_us, self._pause, last=True)

    def end(self, cause: str) -> None:
        self.ended_by = self.ended_by or cause
        self._attention = True

    def stall(self, kind: str, duration_us: int) -> None:
        """A handler that is running finishes: all stalls begin in the main code."""
        until_us = self.clock.now_us + duration_us
        self._stalled_until_us[kind] = max(self._stalled_until_us[kind], until_us)
        self._attention = True
        self.clock.at(until_us, None)

    def queue_handler(self, number: int, hard: bool) -> bool:
        """False if the soft queue is full."""
        self._attention = True
        if hard:
            if number < PIN_HANDLERS or number not in self._hard:  # an edge is only a latch
                self._hard.append(number)
        elif len(self._soft) < SOFT_QUEUE:
            self._soft.append(number)
        else:
            return False
        return True

    def raise_keyboard_interrupt(self) -> None:
        self._interrupted = self._attention = True

    # The firmware's side.

    def spend(self, duration_us: int, soft_handlers: bool = True, *, stalls: bool = True) -> None:
        """Let time pass in a call. Inside a bus transfer, soft handlers wait for its end.

        Without `stalls`, it is a call in which no slow call and no collection could begin.
        """
        clock = self.clock
        end_us = clock.now_us + duration_us
        if end_us < clock.next_us and not self._attention:
            clock.now_us = end_us
        elif self._in_handler:
            while not self.ended_by and clock.next_us <= end_us:
                clock.fire_next()
            if self.ended_by:
                raise Halt
            clock.now_us = end_us
        else:
            self._spend_in_main(end_us, soft_handlers, stalls)

    def mask_interrupts(self, masked: bool) -> bool:
        """Masked code runs as a handler does. Returns what it was before."""
        before, self._in_handler = self._in_handler, masked
        self._attention = True
        return before

    def fail(self, failure: Exception) -> NoReturn:
        """The bench's own error goes to the script, past the firmware's `except` clauses."""
        self._failure = failure
        self.end("failure")
        raise Halt

    def _spend_in_main(self, end_us: int, soft_handlers: bool, stalls: bool) -> None:
        clock, stalled = self.clock, self._stalled_until_us
        while not self.ended_by:
            now_us = clock.now_us
            if now_us >= stalled["all"]:
                if self._hard:
                    self._handle(self._hard.popleft(), True)
                    continue
                if self._soft and now_us >= stalled["gc"] and (soft_handlers or now_us >= end_us):
                    self._handle(self._soft.popleft(), False)
                    continue
            until_us = max(end_us, now_us, *(stalled.values() if stalls else (stalled["all"],)))
            if clock.next_us <= until_us:
                clock.fire_next()
            elif now_us < until_us:
                clock.now_us = until_us
            elif self._interrupted:
                self._interrupted = False
                raise KeyboardInterrupt
            else:
                self._attention = not stalls and max(stalled.values()) > now_us
                return
        raise Halt

    def _handle(self, number: int, hard: bool) -> None:
        self._in_handler = True
        self._attention = False
        try:
            if self._rough.on:
                cost_us = self._port.handler_us if number < PIN_HANDLERS else self._port.entry_us
                self.spend(self._rough.between_us(*cost_us))
            self.run_handler(number, hard)
        finally:
            self._in_handler = False
            self._attention = True

    def plan_collection(self) -> None:
        """The heap starts to fill from here."""
        if self._rough.on:
            self._collection.start(self._rough.between_us(*_COLLECTION_GAP_US), self._collect)

    def _collect(self) -> None:
        if self.ended_by:
            return
        # Blocked code allocates nothing, and a heap that was just collected is not full.
        if self.clock.now_us > max(self._stalled_until_us.values()) + 100_000:
            self.stall("gc", self._rough.between_us(*self._port.collection_us))
        self.plan_collection()

    def _pause(self) -> None:
        if not self.ended_by and self.clock.now_us >= self._pause_us:
            self._script_turn.release()
            self._firmware_turn.acquire()

    def _live(self, firmware: Callable[[], None]) -> None:
        self._firmware_turn.acquire()
        try:
            if not self.ended_by:
                firmware()
        except Halt:
            pass
        except BaseException as failure:  # noqa: BLE001 - raised again on the script's thread
            self._failure = failure
        self.end("failure")
        self._finished = True
        self._script_turn.release()
