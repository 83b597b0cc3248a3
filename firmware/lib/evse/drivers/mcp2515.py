"""MCP2515 CAN controller: start-up, health, and the interrupt handler. It never sleeps."""

from time import ticks_diff, ticks_ms

from machine import Pin
from micropython import const

from evse.drivers import mcp2515_registers as reg
from evse.drivers.mcp2515_filters import Filters
from evse.drivers.mcp2515_receiver import Receiver
from evse.drivers.mcp2515_sender import Sender
from evse.drivers.mcp2515_turns import Turns
from evse.drivers.spi import Interrupt
from evse.timing import aged

TYPE_CHECKING = False
if TYPE_CHECKING:
    from evse.board import Part
    from evse.drivers.spi import SpiBus
    from evse.net.can import Frame

_RESET = b"\xc0"
_READ_RXB0 = const(0x90)
_READ_RXB1 = const(0x94)
_MODE = const(0xE0)  # in CANCTRL and CANSTAT
_NORMAL = const(0x00)
_CONFIGURATION = const(0x80)
_ROLLOVER = const(0x04)
_RX0_FULL = const(0x01)  # in READ STATUS
_RX1_FULL = const(0x02)
_TX0_SENT = const(0x08)
_ERRIF = const(0x20)
_INTERRUPTS = const(0x27)  # RX0, RX1, TX0 and error
_TX_PASSIVE = const(0x10)  # in EFLG
_BUS_OFF = const(0x20)
_OVERFLOWS = const(0xC0)

_SETTLE_MS = const(5)  # after a reset
_FAILED_STRIKES = const(3)
_FORGIVEN_MS = const(1_000)
_MODE_READS = const(8)  # they outlast a frame at 500 kbit/s
_ROUNDS_A_CALL = const(3)  # then the guard gets its turn
# This many rounds this quickly, with no poll, are a flood that would keep the loop from running.
_FLOOD_ROUNDS = const(48)
_FLOOD_MS = const(48)


class Mcp2515:
    """Receives `ids`, or all with none. The chip may pass other extended IDs that are like them.

    Standard IDs are taken to repeat every 100 ms, and take turns if they are being lost.
    """

    def __init__(
        self, spi: "SpiBus", spec: "Part", bitrate: int, ids: "tuple[int, ...]", extended: bool
    ) -> None:
        self._spi = spi
        self._timing = reg.bit_timing(spec["crystal_mhz"], bitrate)
        self._write_timing = bytes((reg.WRITE, reg.CNF3)) + self._timing
        self._filters = Filters(ids, extended)
        self._turns = Turns(ids) if ids and not extended else None
        self._registers = reg.Registers(spi, spec["cs_pin"])
        self._receiver = Receiver(self._registers, self._turns)
        self._sender = Sender(self._registers, extended)
        # Bound once: the handler has 230 us a frame, and finding a method takes tens of them.
        self._read_status, self._fetch = self._registers.status, self._receiver.fetch
        self._id_bits = 29 if extended else 11
        self._health = bytearray(8)
        self._strikes = 0
        self._overflows = 0
        self._rounds = self._rounds_since_ms = 0
        self.bus_offs = 0  # the chip comes back by itself, within milliseconds
        self.failed = False
        self._int_high = Pin(spec["int_pin"], Pin.IN, Pin.PULL_UP)
        spi.claim()
        self._reset()  # it has kept its frames through the MCU's reset
        self._interrupt = Interrupt(spi, self._int_high, self._serve, self._reset)
        spi.release()

    @property
    def lost(self) -> int:
        """At least this many: the chip flags an overflow, but does not count the frames."""
        return self._overflows + self._receiver.overwritten

    @property
    def unacknowledged(self) -> bool:
        return self._sender.unacknowledged

    def poll(self, elapsed_ms: int) -> None:
        self._since_reset_ms = aged(self._since_reset_ms, elapsed_ms)
        self._rounds_since_ms = ticks_ms()
        self._spi.claim()
        self._rounds = 0
        if self._configured:
            self._tend(elapsed_ms)
        elif self._since_reset_ms >= _SETTLE_MS:
            self._configure()
        if self._configured and not self._int_high():
            self._interrupt.deferred = True  # its edge may be long gone
        self._spi.release()

    def receive(self, frame: "Frame") -> bool:
        """Fill `frame` with the oldest one, if there is any. Remote frames are dropped."""
        return self._receiver.take(frame)

    def send(self, can_id: int, data: "bytes | bytearray") -> bool:
        """Queue a copy. False if the chip is not ready or the queue is full."""
        if can_id >> self._id_bits or len(data) > 8:
            raise ValueError(f"a frame has an ID of {self._id_bits} bits and 8 bytes at most")
        if not self.ready:
            return False
        self._spi.claim()
        queued = self._sender.queue(can_id, data)
        self._spi.release()
        return queued

    def _reset(self) -> None:
        self._registers.send(_RESET)
        self.ready = self._configured = self._bus_off = self._refilter_due = False
        self._since_reset_ms = 0
        self._sender.restart()
        if self._turns:
            self._turns.restart()

    def _strike(self) -> None:
        self._strikes = min(self._strikes + 1, _FAILED_STRIKES)
        self.failed = self._strikes == _FAILED_STRIKES
        self._reset()

    def _configure(self) -> None:
        registers = self._registers
        if (
            registers.read(reg.CANSTAT) & _MODE != _CONFIGURATION
            or registers.read(reg.CANCTRL) & 0x17 != 0x07
        ):
            self._strike()
            return
        registers.send(self._write_timing)
        self._write_filters()
        registers.write(reg.RXB0CTRL, _ROLLOVER)
        registers.write(reg.CANINTE, _INTERRUPTS)
        registers.write(reg.CANCTRL, _NORMAL)  # with the clock output off
        self._configured = True

    def _tend(self, elapsed_ms: int) -> None:
        health = self._health
        health[0], health[1] = reg.READ, reg.CNF2
        self._registers.exchange(health)  # CNF2, CNF1, CANINTE, CANINTF, EFLG, CANSTAT's mirror
        # A missing chip that reads all 00 looks like one in normal mode, but for CNF2.
        if health[2] != self._timing[1] or health[4] != _INTERRUPTS or health[7] & _MODE != _NORMAL:
            self._strike()
            return
        self.ready = True
        if self._since_reset_ms >= _FORGIVEN_MS:
            self._strikes = 0
            self.failed = False
        if self._bus_off or health[6] & _BUS_OFF:
            self._note_bus_off(health[6])
        self._sender.poll(elapsed_ms, health[6] & (_TX_PASSIVE | _BUS_OFF) != 0)
        if self._turns and not self._refilter_due:
            self._refilter_due = self._turns.step(elapsed_ms)
        if self._refilter_due and self._sender.is_idle():
            self._refilter()

    def _refilter(self) -> None:
        """The change of mode waits for the frame on the wire. If that is too long, next time."""
        registers = self._registers
        registers.modify(reg.CANCTRL, _MODE, _CONFIGURATION)
        for _ in range(_MODE_READS):
            if registers.read(reg.CANSTAT) & _MODE == _CONFIGURATION:
                self._write_filters()
                self._refilter_due = False
                break
        registers.modify(reg.CANCTRL, _MODE, _NORMAL)

    def _write_filters(self) -> None:
        if self._turns and self._turns.count:
            self._filters.narrow(self._turns.favoured, self._turns.count)
        else:
            self._filters.widen()
        for instruction in self._filters.writes:
            self._registers.send(instruction)

    def _serve(self) -> None:
        """The handler. It is safe in a hard interrupt."""
        int_high = self._int_high
        if int_high() or not self._configured:
            return
        if self._rounds >= _FLOOD_ROUNDS:
            now_ms = ticks_ms()
            if ticks_diff(now_ms, self._rounds_since_ms) < _FLOOD_MS:
                return  # INT stays low, and quiet, until the next poll
            self._rounds, self._rounds_since_ms = 0, now_ms
        read_status, fetch = self._read_status, self._fetch
        status = read_status()
        rounds = 0
        while rounds < _ROUNDS_A_CALL:
            rounds += 1
            if status & _RX0_FULL:
                fetch(_READ_RXB0)
                if int_high():
                    break
                status = read_status()
                if not status & _RX1_FULL:
                    continue
            # What has rolled over is older than whatever has come into RXB0 since.
            if status & _RX1_FULL:
                fetch(_READ_RXB1)
            elif status & _TX0_SENT:
                self._sender.serve()
            else:
                self._serve_error()
            if int_high():
                break
            status = status & ~_RX1_FULL if status & _RX0_FULL else read_status()
        else:
            # INT is still low, and would make no edge by itself.
            self._registers.write(reg.CANINTE, 0)
            self._registers.write(reg.CANINTE, _INTERRUPTS)
        self._rounds += rounds

    def _serve_error(self) -> None:
        registers = self._registers
        registers.modify(reg.CANINTF, _ERRIF, 0)
        flags = registers.read(reg.EFLG)
        self._note_bus_off(flags)
        if flags & _OVERFLOWS:
            registers.modify(reg.EFLG, flags & _OVERFLOWS, 0)
            self._overflows += 1
            if self._turns:
                self._turns.overflowed = True

    def _note_bus_off(self, flags: int) -> None:
        bus_off = flags & _BUS_OFF != 0
        self.bus_offs += bus_off and not self._bus_off
        self._bus_off = bus_off
