"""A module's end of the CAN bus. `module N silent` cuts its cable, and it goes on by itself."""

from microevse.bench.circuits.can_wire import CanPeer, CanWire, Frame
from microevse.bench.circuits.modules.converter import Module, Physics
from microevse.bench.wires import Wires

REPLY_US = 1_000


class _Node(CanPeer):
    joined = False

    def acknowledges(self) -> bool:
        return self.joined and super().acknowledges()


class CanModule(Module):
    def __init__(self, wires: Wires, wire: CanWire, number: int, physics: Physics) -> None:
        super().__init__(wires, number, physics)
        self._node = _Node(wire, self._on_frame)
        self._awake = False  # its controller has started
        self._mains_ms = 0
        self._output_volts = self._output_amperes = 0.0

    def _hear(self, can_id: int, data: bytes) -> None:
        raise NotImplementedError

    def _wake(self, awake: bool) -> None:
        self._awake = awake
        self._node.joined = awake and self.broken != "silent"

    def _break(self) -> None:
        self._wake(self._awake)

    def _on_frame(self, frame: Frame) -> None:
        if self._node.joined and frame.extended:
            self._hear(frame.can_id, frame.data)

    def _say(self, can_id: int, data: bytes) -> None:
        def send() -> None:
            if self._node.joined:
                self._node.send(Frame(can_id, data, True))

        self._clock.after(REPLY_US, send)
