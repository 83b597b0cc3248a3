"""Put every output in its safe state. MicroPython runs this first, after every kind of reset."""

import sys

from evse.board import BoardError, load_board
from evse.drivers.safe_state import enter_safe_state

try:
    enter_safe_state(load_board(sys.platform))
except BoardError:
    # No pin is known, so none is driven. Raising would skip main.py, which reports the cause.
    pass
