"""A supply with analogue set-points, behind the board's PWM filters."""

from microevse.bench.circuits.modules.converter import Module, Physics
from microevse.bench.wires import Wires
from microevse.boardfile import Part

HEADROOM = 1.03  # its own power limit, over the rating


class AnalogueSupply(Module):
    """`silent` gives nothing, `fault` also says so, and `default` goes to full scale."""

    def __init__(self, wires: Wires, spec: Part, number: int) -> None:
        physics = Physics(
            least_volts=spec["least_v"],
            watts=spec["rated_w"] * HEADROOM,
            farads=2_200e-6,
            bleed_ohms=450,
            delay_ms=10,
            volts_per_s=300,
            rise_amperes_per_s=200,
            fall_amperes_per_s=600,
        )
        super().__init__(wires, number, physics)
        self._full_volts: float = spec["most_v"]
        self._full_amperes: float = spec["rated_a"]
        self._duties = [0.0, 0.0]

    def set_duty(self, channel: int, duty: float) -> None:
        self._duties[channel] = duty
        self._follow()

    def tick(self, enabled: bool, volts: float, amperes: float, battery: bool) -> None:
        self._convert(enabled and self.broken in ("ok", "default"), volts)

    def _break(self) -> None:
        self._follow()

    def _follow(self) -> None:
        voltage, current = (1.0, 1.0) if self.broken == "default" else self._duties
        self._aim(voltage * self._full_volts, current * self._full_amperes)


def analogue_supplies(wires: Wires, spec: Part) -> list[AnalogueSupply]:
    supplies = [AnalogueSupply(wires, spec, number + 1) for number in range(spec["count"])]

    def listen(pin: int, channel: int) -> None:
        def set_duty(duty: float) -> None:
            for supply in supplies:
                supply.set_duty(channel, duty)

        wires.on_pwm[pin] = lambda _hertz, duty: set_duty(duty)
        wires.on_drive[pin] = lambda level: set_duty(level or 0)

    listen(spec["voltage_pin"], 0)
    listen(spec["current_pin"], 1)
    return supplies
