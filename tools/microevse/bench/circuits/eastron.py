"""Eastron SDM120 or SDM630 on Modbus RTU, wired ahead of the contactor and fed by the mains."""

import struct

from microevse.bench.circuits.contactor import AcContactor
from microevse.bench.wires import Wires
from microevse.boardfile import Part

WINDOW_US = 500_000  # it shows the mean of the last whole window
LEAST_SUPPLY_VOLTS = 80
TURNAROUND_US = 30_000
MOST_REGISTERS = 80
_READ_INPUT_REGISTERS = 4
_ILLEGAL_FUNCTION, _ILLEGAL_ADDRESS = 1, 2


def with_crc(body: bytes) -> bytes:
    crc = 0xFFFF
    for byte in body:
        crc ^= byte
        for _ in range(8):
            crc = (crc >> 1) ^ (0xA001 * (crc & 1))
    return body + struct.pack("<H", crc)


class EastronMeter:
    def __init__(self, wires: Wires, spec: Part, phases: int, contactor: AcContactor) -> None:
        self._wires = wires
        self._address: int = spec["address"]
        self._phases = phases
        self._contactor = contactor
        self.baud: int = spec["baud"]
        self._present = self._shown = self._measure()
        self._sums = [0.0, 0.0, 0.0]
        self._summed_at_us = 0
        contactor.on_change.append(self._integrate)
        wires.clock.after(WINDOW_US, self._end_window)
        wires.uart[spec["tx_pin"], spec["rx_pin"]] = self

    def answer(self, request: bytes) -> tuple[int, bytes]:
        world = self._wires.world
        dead = world.mains_volts < LEAST_SUPPLY_VOLTS or "meter" in world.failed
        if dead or len(request) != 8 or with_crc(request[:6]) != request:
            return 0, b""
        address, function, first, count = struct.unpack(">BBHH", request[:6])
        if address != self._address:
            return 0, b""
        if function != _READ_INPUT_REGISTERS:
            body = bytes((address, function | 0x80, _ILLEGAL_FUNCTION))
        elif first % 2 or count % 2 or not 0 < count <= MOST_REGISTERS:
            body = bytes((address, function | 0x80, _ILLEGAL_ADDRESS))
        else:
            values = [self._value(register) for register in range(first, first + count, 2)]
            body = struct.pack(f">BBB{len(values)}f", address, function, 2 * count, *values)
        return self._wires.rough.between_us(20_000, 80_000, TURNAROUND_US), with_crc(body)

    def _value(self, register: int) -> float:
        """Volts from 0x00, amperes from 0x06 and watts from 0x0C; the rest is not modelled."""
        quantity, phase = divmod(register // 2, 3)
        return self._shown[quantity] if quantity < 3 and phase < self._phases else 0.0

    def _measure(self) -> list[float]:
        volts, amperes = self._wires.world.mains_volts, self._contactor.amperes
        return [volts, amperes, volts * amperes]

    def _integrate(self) -> None:
        now_us = self._wires.clock.now_us
        for index, value in enumerate(self._present):
            self._sums[index] += value * (now_us - self._summed_at_us)
        self._summed_at_us = now_us
        self._present = self._measure()

    def _end_window(self) -> None:
        self._integrate()
        self._shown = [total / WINDOW_US for total in self._sums]
        self._sums = [0.0, 0.0, 0.0]
        self._wires.clock.after(WINDOW_US, self._end_window)
