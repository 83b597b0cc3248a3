"""`micropython`."""

from interrupts import schedule
from link import chip, heap_lock, heap_unlock

__all__ = [
    "alloc_emergency_exception_buf",
    "const",
    "heap_lock",
    "heap_unlock",
    "kbd_intr",
    "schedule",
]


def const(value: int) -> int:
    return value


def kbd_intr(char: int) -> None:
    chip.serial_interrupt_char(char)


def alloc_emergency_exception_buf(_size: int) -> None:
    """The unix port has its buffer built in."""
