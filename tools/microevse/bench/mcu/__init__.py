"""The microcontroller, as far as MicroPython shows it to the firmware."""
