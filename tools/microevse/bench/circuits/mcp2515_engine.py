"""The MCP2515's registers and its side of the CAN wire. Sections are the data sheet's.

Not modelled: remote frames, waking from sleep, the RXnBF and TXnRTS pins, the interrupt code in
CANSTAT, and the error flags by which a chip at a wrong rate would destroy others' frames.
"""

from collections.abc import Callable

from microevse.bench.circuits import mcp2515_layout as at
from microevse.bench.circuits.can_wire import CanWire, Frame, Outcome
from microevse.bench.clock import Delayed

_RATE_TOLERANCE = 0.015
_RECOVERY_BITS = 128 * 11  # of an idle bus; on a busy one a real chip takes longer
_UNDEFINED = 0xA5  # what the filters hold after a reset
_WRITABLE = {at.TEC: 0, at.REC: 0, at.CNF3: 0xC7, at.EFLG: 0xC0, 0x60: 0x64, 0x70: 0x60}


class Engine:
    def __init__(
        self, registers: bytearray, wire: CanWire, crystal_hz: int, on_flags: Callable[[], None]
    ) -> None:
        self._wire = wire
        self._crystal_hz = crystal_hz
        self._on_flags = on_flags  # CANINTE or CANINTF may have changed
        self._recovery = Delayed(wire.clock)
        self.registers = registers
        self._tec = self._rec = 0
        self.reset()
        wire.nodes.append(self)

    def reset(self) -> None:
        self.registers[:] = bytes(128)
        for address in at.FILTERS_AND_MASKS:
            self.registers[address] = _UNDEFINED
        self.registers[at.CANCTRL] = 0x87
        self._sending: int | None = None
        self._withdrawn = False
        self._enter(at.CONFIGURATION)

    def read(self, address: int) -> int:
        if address & 0x0E == 0x0E:  # CANSTAT and CANCTRL end every row of the map
            return self.registers[address & 0x0F]
        if address in at.FILTERS_AND_MASKS and self._mode != at.CONFIGURATION:
            return 0
        return self.registers[address]

    def write(self, address: int, value: int) -> None:
        registers = self.registers
        if address & 0x0F == at.CANCTRL:
            registers[at.CANCTRL] = value
            self._settle()
        elif address in at.TXB:
            self._write_transmit_control(address, value)
        elif self._is_writable(address):
            mask = _WRITABLE.get(address, 0xFF)
            registers[address] = registers[address] & ~mask | value & mask
            self._on_flags()

    # As a node on the wire.

    def in_step(self) -> bool:
        return self._in_step

    def acknowledges(self) -> bool:
        return self._mode == at.NORMAL and self._in_step and self._tec < 256

    def offer(self) -> Frame | None:
        if not self._requested or self._mode != at.NORMAL or self._tec > 255:
            return None
        self._sending, self._withdrawn = self._next_buffer(), False
        return None if self._sending is None else at.read_frame(self.registers, self._sending)

    def conclude(self, outcome: Outcome) -> None:
        control, self._sending = self._sending, None
        if control is None:  # it was reset meanwhile
            return
        registers = self.registers
        if outcome is Outcome.SENT:
            self._mark_sent(control)
            self._tec = max(0, self._tec - 1)
        elif outcome is Outcome.OUTRANKED:
            registers[control] |= at.MLOA
        else:
            registers[control] |= at.TXERR
            registers[at.CANINTF] |= at.MERRF
            # ISO 11898-1: a missing acknowledgement does not count against a passive node.
            if outcome is Outcome.DESTROYED or self._tec < 128:
                self._tec += 8
            if self._tec > 255:
                self._recovery.start(_RECOVERY_BITS * 10**6 // self._wire.bitrate, self._recover)
        if outcome is not Outcome.SENT and registers[at.CANCTRL] & at.ONE_SHOT:
            registers[control] = registers[control] & ~at.TXREQ | at.ABTF
        if self._withdrawn:
            registers[control] &= ~at.TXREQ
        self._publish_errors()
        self._settle(bus_free=outcome is not Outcome.OUTRANKED)

    def hear(self, frame: Frame | None) -> None:
        heard_it_start = self._entered_us <= (self._wire.started_us or 0)
        if self._mode in (at.NORMAL, at.LISTEN_ONLY) and heard_it_start and self._tec < 256:
            if frame and self._in_step:
                if self._rec:
                    self._rec = min(self._rec - 1, 127)
                    self._publish_errors()
                self._accept(frame)
            else:
                self.registers[at.CANINTF] |= at.MERRF
                self._rec += self._mode == at.NORMAL and self._rec < 255
                self._publish_errors()
        if self.registers[at.CANCTRL] & 0xE0 != self._mode:
            self._settle(bus_free=True)

    # Inside.

    def _is_writable(self, address: int) -> bool:
        if address in at.FILTERS_AND_MASKS or at.CNF3 <= address <= at.CNF1:
            return self._mode == at.CONFIGURATION
        return address & 0x0F != at.CANSTAT and (address < at.RXB[0] or address in at.RXB)

    def _write_transmit_control(self, control: int, value: int) -> None:
        flags = self.registers[control] & 0x70
        if value & at.TXREQ and not self.registers[control] & at.TXREQ:
            flags = 0
        if control == self._sending:  # 3.6: a frame that has started goes on
            self._withdrawn = not value & at.TXREQ
            value |= at.TXREQ
        self.registers[control] = flags | value & 0x0B
        self._settle()

    def _next_buffer(self) -> int | None:
        """3.2: the highest priority, and among equals the highest buffer."""
        registers = self.registers
        waiting = [(registers[tx] & 3, tx) for tx in at.TXB if registers[tx] & at.TXREQ]
        return max(waiting)[1] if waiting else None

    def _mark_sent(self, control: int) -> None:
        self.registers[control] &= ~at.TXREQ
        self.registers[at.CANINTF] |= 4 << at.TXB.index(control)

    def _settle(self, bus_free: bool = False) -> None:
        """Act on what CANCTRL and the transmit requests ask for, as far as the wire lets."""
        registers = self.registers
        if registers[at.CANCTRL] & at.ABAT:
            for control in at.TXB:
                if registers[control] & at.TXREQ and control != self._sending:
                    registers[control] = registers[control] & ~at.TXREQ | at.ABTF
        self._requested = self._next_buffer() is not None
        wanted = registers[at.CANCTRL] & 0xE0
        # Section 10: the mode changes once all pending frames are out, and between frames.
        occupied = self._requested or not (bus_free or self._wire.started_us is None)
        if self._mode != wanted <= at.CONFIGURATION and not (self._mode == at.NORMAL and occupied):
            self._enter(wanted)
        if self._mode == at.NORMAL and self._requested:
            self._wire.wake()
        while self._mode == at.LOOPBACK and (looped := self._next_buffer()):
            self._mark_sent(looped)
            self._accept(at.read_frame(registers, looped))
        self._on_flags()

    def _enter(self, mode: int) -> None:
        self._mode = self.registers[at.CANSTAT] = mode
        self._entered_us = self._wire.clock.now_us
        self._requested = self._next_buffer() is not None
        rate = at.bitrate(self.registers, self._crystal_hz)
        self._in_step = abs(rate / self._wire.bitrate - 1) <= _RATE_TOLERANCE
        if mode in (at.CONFIGURATION, at.LISTEN_ONLY):
            self._recovery.cancel()
            self._tec = self._rec = 0
            self._publish_errors()

    def _accept(self, frame: Frame) -> None:
        """Figure 4-3."""
        registers = self.registers
        buffer, hit = 0, at.filter_hit(registers, 0, frame)
        if hit is None:
            buffer, hit = 1, at.filter_hit(registers, 1, frame)
        elif registers[at.CANINTF] & 1 and registers[at.RXB[0]] & 0x04:
            buffer = 1
        if hit is None:
            return
        if registers[at.CANINTF] & 1 << buffer:
            registers[at.EFLG] |= 0x40 << buffer
            registers[at.CANINTF] |= at.ERRIF
        else:
            control = at.RXB[buffer]
            registers[control] = registers[control] & (0x60 if buffer else 0x64) | hit
            image = at.id_word(frame).to_bytes(4, "big") + bytes((len(frame.data),)) + frame.data
            registers[control + 1 : control + 1 + len(image)] = image
            registers[at.CANINTF] |= 1 << buffer
        self._on_flags()

    def _recover(self) -> None:
        self._tec = self._rec = 0
        self._publish_errors()
        self._settle()

    def _publish_errors(self) -> None:
        """Register 6-3."""
        registers, tec, rec = self.registers, self._tec, self._rec
        registers[at.TEC], registers[at.REC] = min(tec, 255), rec
        state = (max(tec, rec) >= 96) | (rec >= 96) << 1 | (tec >= 96) << 2
        state |= (rec >= 128) << 3 | (tec >= 128) << 4 | (tec > 255) << 5
        if state != registers[at.EFLG] & 0x3F:
            registers[at.EFLG] = registers[at.EFLG] & 0xC0 | state
            registers[at.CANINTF] |= at.ERRIF
        self._on_flags()
