"""The MCP2515's register formats, from its data sheet (DS20001801)."""

from microevse.bench.circuits.can_wire import Frame

CANSTAT, CANCTRL, TEC, REC = 0x0E, 0x0F, 0x1C, 0x1D
CNF3, CNF2, CNF1, CANINTE, CANINTF, EFLG = range(0x28, 0x2E)
TXB = (0x30, 0x40, 0x50)  # the control register; the frame follows
RXB = (0x60, 0x70)
MASKS = (0x20, 0x24)
FILTERS = ((0x00, 0x04), (0x08, 0x10, 0x14, 0x18))  # of each receive buffer
FILTERS_AND_MASKS = frozenset((*range(0x0C), *range(0x10, 0x1C), *range(0x20, 0x28)))

NORMAL, SLEEP, LOOPBACK, LISTEN_ONLY, CONFIGURATION = 0x00, 0x20, 0x40, 0x60, 0x80
ABAT, ONE_SHOT = 0x10, 0x08
TXREQ, TXERR, MLOA, ABTF = 0x08, 0x10, 0x20, 0x40
ERRIF, MERRF = 0x20, 0x80
_EXIDE = 0x08


def bitrate(registers: bytearray, crystal_hz: int) -> float:
    """Section 5. It is 0 for segments that break the rules of 5.3."""
    cnf3, cnf2, cnf1 = registers[CNF3 : CNF1 + 1]
    propagation, phase1, jump = (cnf2 & 7) + 1, (cnf2 >> 3 & 7) + 1, (cnf1 >> 6) + 1
    phase2 = (cnf3 & 7) + 1 if cnf2 & 0x80 else max(phase1, 2)
    if not jump < phase2 <= propagation + phase1:
        return 0.0
    return crystal_hz / (2 * ((cnf1 & 0x3F) + 1) * (1 + propagation + phase1 + phase2))


def read_frame(registers: bytearray, control: int) -> Frame:
    sidh, sidl, eid8, eid0, dlc = registers[control + 1 : control + 6]
    can_id, extended = sidh * 8 + sidl // 32, bool(sidl & _EXIDE)
    if extended:
        can_id = ((can_id * 4 + sidl % 4) * 256 + eid8) * 256 + eid0
    return Frame(can_id, bytes(registers[control + 6 : control + 6 + min(8, dlc & 15)]), extended)


def id_word(frame: Frame) -> int:
    """SIDH, SIDL, EID8 and EID0 as one number."""
    if frame.extended:
        return frame.can_id >> 18 << 21 | _EXIDE << 16 | frame.can_id & 0x3FFFF
    return frame.can_id << 21


def filter_hit(registers: bytearray, buffer: int, frame: Frame) -> int | None:
    """The number of the lowest of that buffer's filters that the frame passes (4.5)."""
    if registers[RXB[buffer]] & 0x60 == 0x60:
        return 2 * buffer
    word = id_word(frame)
    compared = _word_at(registers, MASKS[buffer]) & 0xFFE3FFFF
    if not frame.extended:  # the EID bytes are compared with the first two data bytes
        word |= int.from_bytes(frame.data[:2].ljust(2, b"\0"), "big")
        compared &= 0xFFE0FFFF
    compared |= _EXIDE << 16
    for number, address in enumerate(FILTERS[buffer], 2 * buffer):
        if not (word ^ _word_at(registers, address)) & compared:
            return number
    return None


def _word_at(registers: bytearray, address: int) -> int:
    return int.from_bytes(registers[address : address + 4], "big")
