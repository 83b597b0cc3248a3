"""The drivers that any outlet may have, as its part of the board file describes them."""

from machine import UART, Pin

from evse.drivers.digital import DigitalInput, input_pin
from evse.safety.guard import Interlock, Watch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from evse.board import Part
    from evse.drivers.analog import WatchedInput
    from evse.drivers.eastron import EastronMeter
    from evse.drivers.ntc import Ntc
    from evse.station.bus import SensorBus

# How long each source must stay outside its window. The guard reads them every 2 ms.
RCD_CONFIRM_US = 1_000  # a second reading, against spikes
EMERGENCY_CONFIRM_US = 3_000
EARTH_CONFIRM_US = 30_000  # the mains may drop out for a whole cycle


class Parts:
    """A part that the board lacks is None, and its driver is not imported."""

    def __init__(self, spec: "Part", ac: "Part", pilot: "WatchedInput", bus: "SensorBus") -> None:
        """`ac` has the keys of the AC output, and is empty if there is none."""
        self.bus = bus
        self.pilot = pilot
        self.interlock = Interlock()
        self.interlock.watches.append(pilot.watch)
        self.ac_coil = self.interlock.add_output(ac["contactor"]["pin"]) if ac else 0

        monitor = ac.get("residual_current")
        self.rcd = self.watch_pin(monitor["trip_pin"], "high", RCD_CONFIRM_US) if monitor else None
        self.rcd_test = Pin(monitor["test_pin"], Pin.OUT, value=0) if monitor else None
        self.emergency = self.earth = None
        stop, earth = spec["emergency_stop"], spec["earth_sense"]
        if stop:
            self.emergency = self.watch_pin(stop["pin"], stop["active"], EMERGENCY_CONFIRM_US)
        if earth:
            missing = "low" if earth["active"] == "high" else "high"
            self.earth = self.watch_pin(earth["pin"], missing, EARTH_CONFIRM_US)

        self.outlet_sense = self._input(ac.get("outlet_sense"))
        self.reversed_sense = self._input(spec["reversed_sense"])
        self.start_button = self._input(spec["start_button"])
        self.stop_button = self._input(spec["stop_button"])
        self.latch_channel = self._channel(spec.get("latch_button"))
        self.ntc_channel = self._channel(spec["temperature"])
        self.ntc = _ntc(spec["temperature"]) if spec["temperature"] else None
        self.meter = _meter(ac["meter"], ac["phases"]) if ac.get("meter") else None

    def watch_pin(self, pin: int, trips_when: str, confirm_us: int) -> Watch:
        watch = Watch(input_pin(pin), confirm_us)
        healthy = int(trips_when == "low")
        watch.arm(healthy, healthy)
        self.interlock.watches.append(watch)
        return watch

    def _input(self, spec: "Part | None") -> "DigitalInput | None":
        return DigitalInput(spec, self.bus.expander) if spec else None

    def _channel(self, spec: "Part | None") -> "int | None":
        if not spec or not self.bus.adc:
            return None
        channel: int = spec["channel"]
        self.bus.adc.use(channel)
        return channel


def _ntc(spec: "Part") -> "Ntc":
    from evse.drivers.ntc import Ntc

    return Ntc(spec["ohms"], spec["beta"], spec["pullup_ohms"])


def _meter(spec: "Part", phases: int) -> "EastronMeter":
    from evse.drivers.eastron import EastronMeter

    pins = Pin(spec["tx_pin"]), Pin(spec["rx_pin"])
    uart = UART(spec["uart"], baudrate=spec["baud"], tx=pins[0], rx=pins[1], timeout=0)
    return EastronMeter(uart, spec["address"], phases)
