"""A scripted light vehicle. Its bytes are laid out by hand from table FF.2, not by our encoder."""

LEV_BOARDS = ("pico-lev", "esp32-lev")
PLUG = "pilot 887"


def tenths(value):
    """Low byte first; None is "not known"."""
    return "FFFF" if value is None else round(value * 10).to_bytes(2, "little").hex()


class Vehicle:
    """`send(...)` changes what it says, and repeats all of its frames every 100 ms from then."""

    def __init__(self, bench, **changes):
        self.bench = bench
        self.errors = self.enabled = self.stop = self.toggle = self.position = 0
        self.amperes, self.target, self.limit, self.battery = 20, 102, 108, 84
        self.protocol, self.minutes, self.voltage_control = 1, 0xFFFF, 0
        self.dc, self.latched, self.mode_errors = 1, 1, 0
        self.ac_most, self.ac_least, self.ac_amperes = 270, 180, 16
        self._change(changes)

    def frames(self):
        flags = self.enabled | self.position << 2 | self.stop << 3 | self.toggle << 5
        request = tenths(self.amperes) + tenths(self.target) + tenths(self.limit)
        minutes = self.minutes.to_bytes(2, "little").hex()
        ac = tenths(self.ac_most) + tenths(self.ac_least) + tenths(self.ac_amperes)
        return [
            f"500#{self.errors:02X}{flags:02X}{request}",
            f"501#{self.protocol:02X}32{minutes}FFFF0000",
            f"502#{self.voltage_control:02X}00000000000000",
            f"503#{self.dc | self.latched << 1 | self.mode_errors << 2:02X}00000000000000",
            f"505#{tenths(self.battery)}000000000000" if self.dc else f"504#{ac}2100",
        ]

    def send(self, **changes):
        self._change(changes)
        self.bench.run(*(f"can {frame} every 100ms" for frame in self.frames()))
        return self

    def _change(self, changes):
        for name, value in changes.items():
            assert hasattr(self, name), name
            setattr(self, name, value)


def sent(bench, can_id, since=0.0):
    """(time, bytes) of each frame that the charger sent with this ID, such as "508"."""
    frames = (event for event in bench.events("can", since) if event.value[:4] == can_id + "#")
    return [(event.t, bytes.fromhex(event.value[4:])) for event in frames]


def last(bench, can_id):
    return sent(bench, can_id)[-1][1]


def shake_hands(bench, **changes):
    """From power-up to state B4."""
    bench.run("wait 1s", PLUG)
    vehicle = Vehicle(bench, **changes).send()
    bench.wait_for("state", "B4", within="2s")
    return vehicle


def start_dc(bench, load=None, **changes):
    """From power-up to D3 at the requested current. The load is joined at "ready", as S0 is."""
    vehicle = shake_hands(bench, **changes).send(enabled=1)
    bench.wait_for("state", "D2", within="2s")
    bench.run(load or f"battery {vehicle.battery}")
    bench.wait_for("state", "D3", within="15s")
    bench.run(f"wait {vehicle.amperes / 40 + 0.3}s")
    return vehicle


def start_ac(bench, load=10, **changes):
    vehicle = shake_hands(bench, dc=0, **changes).send(enabled=1)
    bench.run(f"load {load}")
    bench.wait_for("state", "C3", within="3s")
    bench.run("wait 300ms")
    return vehicle
