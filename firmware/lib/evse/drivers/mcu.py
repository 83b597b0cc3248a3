"""What differs between the two ports, under one name."""

import sys

if sys.platform == "rp2":
    from evse.drivers.rp2040 import I2C_TIMEOUT_US, Adc, new_timer, start_timer, stop_watchdog
else:
    from evse.drivers.esp32 import I2C_TIMEOUT_US, Adc, new_timer, start_timer, stop_watchdog

__all__ = ["I2C_TIMEOUT_US", "Adc", "new_timer", "start_timer", "stop_watchdog"]
