"""Put an outlet's changes into the log, and its present values into a snapshot."""

from evse.quantities import format_milli
from evse.safety.faults import Fault
from evse.station.log import Log
from evse.station.outlet import Outlet
from evse.station.session import Session


class Reporter:
    def __init__(self, outlet: Outlet, log: Log) -> None:
        self._outlet = outlet
        self._log = log
        self._state: str | None = None
        self._fault: Fault | None = None
        self._offer_ma = 0
        self._session: Session | None = None
        self._last_session = Session()

    def step(self) -> None:
        outlet, log = self._outlet, self._log
        fault, offer_ma = outlet.faults.gravest, outlet.offer_ma
        if fault is not self._fault:
            self._fault = fault
            log.add(
                f"fault {fault.name}: {fault.text} {fault.clears}" if fault else "fault cleared"
            )
        if outlet.state != self._state:
            self._state = outlet.state
            log.add(f"state {outlet.state}")
        if offer_ma != self._offer_ma:
            self._offer_ma = offer_ma
            if offer_ma:
                log.add(f"offering {_amperes(offer_ma)} A, limited by {outlet.limited_by}")
        if outlet.session is not self._session:
            self._session = outlet.session
            if outlet.session:
                self._last_session = outlet.session
            else:
                log.add(self._summary(self._last_session))

    def snapshot(self) -> dict[str, object]:
        outlet, fault = self._outlet, self._outlet.faults.gravest
        snapshot = outlet.readings()
        snapshot["state"] = outlet.state
        snapshot["fault"] = f"{fault.name}: {fault.text} {fault.clears}" if fault else None
        snapshot["offer_ma"] = outlet.offer_ma
        snapshot["limited_by"] = outlet.limited_by
        snapshot["energy_wh"] = self._last_session.energy_wh if outlet.measures_energy() else None
        return snapshot

    def _summary(self, session: Session) -> str:
        if not self._outlet.measures_energy():
            return f"charge ended: {session.charging_s} s; this board has no meter"
        return (
            f"charge ended: {format_milli(session.energy_wh)} kWh in {session.charging_s} s, "
            f"peak {_amperes(session.peak_ma)} A and {format_milli(session.peak_w)} kW"
        )


def _amperes(current_ma: int) -> str:
    return format_milli((current_ma + 50) // 100 * 100)
