"""What differs between the two ports, under one name."""

import sys

if sys.platform == "rp2":
    from evse.drivers.rp2040 import Adc, new_timer, start_timer, stop_watchdog
else:
    from evse.drivers.esp32 import Adc, new_timer, start_timer, stop_watchdog

__all__ = ["Adc", "new_timer", "start_timer", "stop_watchdog"]
