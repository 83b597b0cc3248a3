"""The faults of a DC output. Each ranks beside a fault of the same gravity."""

from evse.safety import faults
from evse.safety.faults import RESTART, RETRY, START, UNPLUG, WHEN_GONE, Fault

CONTACTOR_WELDED = Fault(
    "dc_contactor_welded",
    RESTART,
    "The DC contactor does not open: switch off the supply.",
    faults.CONTACTOR_WELDED,
)
CONTACTOR_NOT_CLOSED = Fault(
    "dc_contactor_not_closed",
    UNPLUG,
    "The DC contactor is on, but its contacts are open.",
    faults.CONTACTOR_NOT_CLOSED,
)


def _output_fault(name: str, clears: str, text: str) -> Fault:
    return Fault(name, clears, text, faults.OVER_CURRENT)


OVER_VOLTAGE = _output_fault("dc_over_voltage", UNPLUG, "The output voltage was far too high.")
OVER_CURRENT = _output_fault("dc_over_current", UNPLUG, "More current flowed than was set.")
REVERSE_CURRENT = _output_fault("reverse_current", UNPLUG, "Current flowed back from the battery.")
CABLE_SHORT = _output_fault("cable_short", WHEN_GONE, "The test found DC+ and DC- joined.")
OUTPUT_SHORT = _output_fault("output_short", UNPLUG, "The output was shorted while charging.")
LOAD_DUMP = _output_fault("load_dump", WHEN_GONE, "The battery was cut off while charging.")
BATTERY_UNFIT = _output_fault(
    "battery_unfit", WHEN_GONE, "The voltage at the plug is reversed or beyond the output's range."
)
PRECHARGE_FAILED = _output_fault(
    "precharge_failed", RETRY, "The power module did not reach the battery's voltage."
)
NO_OUTPUT = _output_fault("no_output", RETRY, "The power module gives no current.")
SENSORS_DISAGREE = _output_fault(
    "dc_sensors_disagree", RETRY, "The two readings of the output's voltage or current differ."
)
PERMIT_RESET = Fault(
    "permit_reset", START, "The board's own comparators cut the power.", faults.GUARD_LATE
)

# By the `failure` of the power stage.
MODULE_FAULTS = {
    "silent": _output_fault("module_silent", RETRY, "A power module does not answer."),
    "fault": _output_fault("module_fault", RETRY, "A power module reports a fault."),
    "default": _output_fault(
        "module_default", RETRY, "A power module has fallen back to its own settings."
    ),
}
