"""The drivers of one AC outlet, as its part of the board file describes them."""

from machine import UART, Pin

from evse.drivers.digital import DigitalInput, input_pin
from evse.drivers.pilot import DividerPilot, HeldPilot
from evse.safety.guard import Interlock, Watch

TYPE_CHECKING = False
if TYPE_CHECKING:
    from evse.board import Part
    from evse.drivers.eastron import EastronMeter
    from evse.drivers.ntc import Ntc
    from evse.station.bus import SensorBus
    from evse.station.socket import Socket

# How long each source must stay outside its window. The guard reads them every 2 ms.
PILOT_CONFIRM_US = 7_000  # a 5 ms glitch can be held for one more period
RCD_CONFIRM_US = 1_000  # a second reading, against spikes
EMERGENCY_CONFIRM_US = 3_000
EARTH_CONFIRM_US = 30_000  # the mains may drop out for a whole cycle


class AcParts:
    """A part that the board lacks is None, and its driver is not imported."""

    def __init__(self, spec: "Part", bus: "SensorBus") -> None:
        self.bus = bus
        pilot = spec["pilot"]
        self.pilot = HeldPilot(pilot) if pilot["sensing"] == "held" else DividerPilot(pilot)
        self.pilot.watch = Watch(self.pilot.read, PILOT_CONFIRM_US)

        monitor, stop, earth = spec["residual_current"], spec["emergency_stop"], spec["earth_sense"]
        self.rcd = _watch(monitor["trip_pin"], False, RCD_CONFIRM_US) if monitor else None
        self.rcd_test = Pin(monitor["test_pin"], Pin.OUT, value=0) if monitor else None
        self.emergency = (
            _watch(stop["pin"], stop["active"] == "low", EMERGENCY_CONFIRM_US) if stop else None
        )
        self.earth = (
            _watch(earth["pin"], earth["active"] == "high", EARTH_CONFIRM_US) if earth else None
        )

        self.outlet_sense = self._input(spec["outlet_sense"])
        self.reversed_sense = self._input(spec["reversed_sense"])
        self.start_button = self._input(spec["start_button"])
        self.stop_button = self._input(spec["stop_button"])
        self.latch_channel = self._channel(spec["latch_button"])
        self.ntc_channel = self._channel(spec["temperature"])
        self.ntc = _ntc(spec["temperature"]) if spec["temperature"] else None
        self.meter = _meter(spec["meter"], spec["phases"]) if spec["meter"] else None
        self.socket = self._socket(spec["socket"]) if spec["socket"] else None
        self.lock = self.socket.lock if self.socket else None
        fan = spec["ventilation"]
        self.ventilation = Pin(fan["pin"], Pin.OUT, value=0) if fan else None

        watches = (self.pilot.watch, self.rcd, self.emergency, self.earth)
        self.interlock = Interlock(
            spec["contactor"]["pin"],
            [watch for watch in watches if watch],
            self.lock.motors if self.lock else [],
        )

    def _input(self, spec: "Part | None") -> "DigitalInput | None":
        return DigitalInput(spec, self.bus.expander) if spec else None

    def _channel(self, spec: "Part | None") -> "int | None":
        if not spec or not self.bus.adc:
            return None
        channel: int = spec["channel"]
        self.bus.adc.use(channel)
        return channel

    def _socket(self, spec: "Part") -> "Socket":
        from evse.drivers.lock import Lock
        from evse.station.socket import Socket

        lock = spec["lock"]
        assert self.bus.adc  # the board file was checked
        return Socket(
            spec["coding"],
            self.bus.adc,
            Lock(lock, DigitalInput(lock["sense"], self.bus.expander)) if lock else None,
        )


def _watch(pin: int, healthy_when_high: bool, confirm_us: int) -> Watch:
    watch = Watch(input_pin(pin), confirm_us)
    watch.arm(int(healthy_when_high), int(healthy_when_high))
    return watch


def _ntc(spec: "Part") -> "Ntc":
    from evse.drivers.ntc import Ntc

    return Ntc(spec["ohms"], spec["beta"], spec["pullup_ohms"])


def _meter(spec: "Part", phases: int) -> "EastronMeter":
    from evse.drivers.eastron import EastronMeter

    pins = Pin(spec["tx_pin"]), Pin(spec["rx_pin"])
    uart = UART(spec["uart"], baudrate=spec["baud"], tx=pins[0], rx=pins[1], timeout=0)
    return EastronMeter(uart, spec["address"], phases)
