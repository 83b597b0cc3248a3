"""The scripted vehicle's CAN node, behind the `can` command."""

from microevse.bench.circuits.can_wire import CanPeer, CanWire, Frame
from microevse.bench.wires import Wires
from microevse.bench.world import CanOrder


class VehicleCan:
    def __init__(self, wires: Wires, wire: CanWire) -> None:
        self._clock = wires.clock
        self._repeats = wires.world.can_repeats
        self._peer = CanPeer(wire, lambda frame: wires.trace.event("can", str(frame)))
        wires.on_can.append(self._obey)

    def _obey(self, order: CanOrder) -> None:
        frame = Frame(order.can_id, order.data, order.extended)

        def repeat() -> None:
            if self._repeats.get((order.can_id, order.extended)) is order:
                if frame not in self._peer.waiting:  # a full wire must not grow the queue
                    self._peer.send(frame)
                self._clock.after(order.period_us, repeat)

        self._peer.send(frame)
        if order.period_us:
            self._clock.after(order.period_us, repeat)
