"""The MCU's clock, timers and watchdog."""

from collections.abc import Callable

from microevse.bench.guest.calls import SCHEDULED_HANDLER
from microevse.bench.mcu.cpu import Cpu
from microevse.bench.mcu.ports import Port
from microevse.bench.roughness import Roughness

TICKS_PERIOD = 1 << 30
WRAP_AFTER_US = 10_000_000  # both tick counters wrap this soon, so that every charge meets it


class Core:
    def __init__(self, cpu: Cpu, port: Port, rough: Roughness) -> None:
        self._cpu = cpu
        self._spend = cpu.spend
        self._clock = cpu.clock
        self._port = port
        self._rough = rough
        self._wrap_us = cpu.clock.now_us + WRAP_AFTER_US
        self._timers: dict[int, Callable[[], None]] = {}
        self._watchdog_ms = 0
        self._watchdog_due_us = 0

    def is_esp32(self) -> int:
        return int(self._port.platform == "esp32")

    def ticks_us(self) -> int:
        self._spend(self._port.ticks_us)
        return (self._clock.now_us - self._wrap_us) % TICKS_PERIOD

    def ticks_ms(self) -> int:
        self._spend(self._port.pin_us)
        return (self._clock.now_us - self._wrap_us) // 1_000 % TICKS_PERIOD

    def sleep_us(self, duration_us: int) -> int:
        self._spend(duration_us)
        return 0

    def await_ms(self, duration_ms: int) -> int:
        """The scheduler idles until that tick of the millisecond counter, then runs a task."""
        into_ms_us = (self._clock.now_us - self._wrap_us) % 1_000
        idle_us = max(0, duration_ms * 1_000 - into_ms_us)
        self._spend(idle_us + self._rough.between_us(*self._port.wake_us, 1))
        return 0

    def collect_garbage(self) -> int:
        least_us, most_us = self._port.collection_us
        self._cpu.stall("gc", self._rough.between_us(least_us, most_us, least_us))
        self._cpu.plan_collection()
        return self.sleep_us(0)

    def mask_interrupts(self, masked: int) -> int:
        before = self._cpu.mask_interrupts(bool(masked))
        self._spend(self._port.pin_us)
        return int(before)

    def schedule(self) -> int:
        """Returns whether the soft queue had room."""
        return int(self._cpu.queue_handler(SCHEDULED_HANDLER, False))

    def timer_start(self, number: int, period_us: int, flags: int) -> int:
        """`flags`: 1 periodic, 2 hard."""
        self._spend(self._port.bus_call_us)
        cpu, clock, periodic, hard = self._cpu, self._clock, flags & 1, bool(flags & 2)

        def expire() -> None:
            if self._timers.get(number) is expire and not cpu.ended_by:
                cpu.queue_handler(number, hard)
                if periodic:
                    clock.at(clock.now_us + period_us, expire)

        self._timers[number] = expire
        clock.after(period_us, expire)
        return 0

    def timer_stop(self, number: int) -> int:
        self._timers.pop(number, None)
        return 0

    def watchdog_start(self, timeout_ms: int) -> int:
        """0 stops it."""
        self._watchdog_ms = timeout_ms
        self.watchdog_feed()
        self._clock.at(self._watchdog_due_us, self._check_watchdog)
        return 0

    def watchdog_feed(self) -> int:
        self._spend(self._port.pin_us)
        self._watchdog_due_us = self._clock.now_us + self._watchdog_ms * 1_000
        return 0

    def reset(self) -> int:
        self._cpu.end("software")
        return self.sleep_us(0)

    def _check_watchdog(self) -> None:
        if not self._watchdog_ms or self._cpu.ended_by:
            return
        if self._clock.now_us >= self._watchdog_due_us:
            self._cpu.end("watchdog")
        else:
            self._clock.at(self._watchdog_due_us, self._check_watchdog)
