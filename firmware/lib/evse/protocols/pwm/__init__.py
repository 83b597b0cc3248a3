"""The PWM control pilot of IEC TS 62763."""
