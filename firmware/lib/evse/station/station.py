"""The station: all charging logic hangs on `step`, and services see it through `snapshot`."""

from time import ticks_diff

from evse.station.bus import SensorBus
from evse.station.log import Log
from evse.station.outlet import STEP_MS, Outlet
from evse.station.reporter import Reporter
from evse.station.settings import Settings
from evse.station.store import SettingsStore

TYPE_CHECKING = False
if TYPE_CHECKING:
    from _mpy_shed.time_mp import _TicksMs


class Station:
    def __init__(
        self, outlets: list[Outlet], bus: SensorBus, settings: Settings, lost: list[str], log: Log
    ) -> None:
        self.outlets = outlets
        self.settings = settings
        self.lost_protections = lost
        self.log = log
        self.next_step_ms = STEP_MS
        self._bus = bus
        self._reporters = [Reporter(outlet, log) for outlet in outlets]
        self.store = SettingsStore(settings, log)
        self.store.load()
        self._last_ms: _TicksMs | None = None

    def step(self, now_ms: "_TicksMs") -> None:
        """Call with `ticks_ms()`, and again `next_step_ms` later. All below sees only intervals."""
        elapsed_ms = 0 if self._last_ms is None else max(0, ticks_diff(now_ms, self._last_ms))
        self._last_ms = now_ms
        self._bus.poll(elapsed_ms)
        may_stall = True
        self.next_step_ms = STEP_MS
        for outlet in self.outlets:
            outlet.step(elapsed_ms)
            may_stall = may_stall and outlet.may_stall()
            self.next_step_ms = min(self.next_step_ms, outlet.next_step_ms)
        for reporter in self._reporters:
            reporter.step()
        self.store.step(may_stall, elapsed_ms)

    def shut_down(self) -> None:
        """Interrupt handlers outlive the program."""
        if self._bus.spi:
            self._bus.spi.shut_down()

    def snapshot(self) -> list[dict[str, object]]:
        return [reporter.snapshot() for reporter in self._reporters]
