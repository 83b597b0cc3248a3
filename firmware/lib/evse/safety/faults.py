"""Every fault: its name, a plain sentence, and the rule for clearing it."""

WHEN_GONE = "Clears 1 s after the cause is gone (at once with no vehicle)."
RETRY = (
    "Clears 5 s after the cause is gone (at once with no vehicle); "
    "each repeat doubles the wait, up to 320 s."
)
UNPLUG = "Clears when the cause is gone and the vehicle is unplugged."
START = "Clears when the cause is gone and start is pressed or the vehicle is unplugged."
RESTART = "Clears only when the board restarts."


class Fault:
    def __init__(self, name: str, clears: str, text: str, beside: "Fault | None" = None) -> None:
        """A fault that only some boards load ranks `beside` one of this file."""
        self.name = name
        self.clears = clears
        self.text = text
        self.rank: int = beside.rank if beside else len(FAULTS)
        if not beside:
            FAULTS.append(self)


# Gravest first: of several faults, the earliest here is the one shown.
FAULTS: list[Fault] = []

CONTACTOR_WELDED = Fault(
    "contactor_welded", RESTART, "The outlet is live with the contactor off: switch off the supply."
)
RESIDUAL_CURRENT = Fault("residual_current", UNPLUG, "Current is leaking to earth.")
EMERGENCY_STOP = Fault("emergency_stop", START, "The emergency stop was pressed.")
RCD_SELF_TEST = Fault("rcd_self_test", UNPLUG, "The residual current monitor failed its test.")
NO_EARTH = Fault("no_earth", RETRY, "The earth connection is missing, or the mains is off.")
REVERSED_MAINS = Fault("reversed_mains", RETRY, "Line and neutral are swapped.")
OVER_TEMPERATURE = Fault("over_temperature", RETRY, "The charger is too hot.")
OVER_VOLTAGE = Fault("over_voltage", RETRY, "The mains voltage is too high.")
UNDER_VOLTAGE = Fault("under_voltage", RETRY, "The mains voltage is too low.")
OVER_CURRENT = Fault("over_current", UNPLUG, "The vehicle drew more than it was offered.")
CONTACTOR_NOT_CLOSED = Fault(
    "contactor_not_closed", UNPLUG, "The contactor is on, but the outlet has no voltage."
)
CONTACTOR_CYCLING = Fault(
    "contactor_cycling", UNPLUG, "The charge broke off at once, five times in a row."
)
GUARD_LATE = Fault("guard_late", RETRY, "The processor stalled while the outlet was live.")
LOOP_SILENT = Fault("loop_silent", RETRY, "The main loop hung while the outlet was live.")
SENSOR_BUS = Fault("sensor_bus", RETRY, "A part on the I2C bus does not answer.")
METER_SILENT = Fault("meter_silent", RETRY, "The energy meter does not answer.")
TEMPERATURE_SENSOR = Fault(
    "temperature_sensor", RETRY, "The temperature sensor is open or shorted."
)
SETTINGS_DAMAGED = Fault(
    "settings_damaged", WHEN_GONE, "The stored settings are damaged: set current_limit again."
)
LOCK_STUCK = Fault("lock_stuck", WHEN_GONE, "The lock does not release: press start to try again.")
LOCK_NOT_ENGAGED = Fault("lock_not_engaged", UNPLUG, "The lock does not hold the plug.")
PILOT_SHORT = Fault("pilot_short", WHEN_GONE, "The pilot wire is shorted to earth.")
NO_DIODE = Fault("no_diode", UNPLUG, "What is plugged in has no diode, so it is not a vehicle.")
NO_VENTILATION = Fault(
    "no_ventilation", WHEN_GONE, "The vehicle asks for ventilation, and this charger has none."
)
CABLE_CODING = Fault("cable_coding", WHEN_GONE, "The cable's coding resistor is open or shorted.")
