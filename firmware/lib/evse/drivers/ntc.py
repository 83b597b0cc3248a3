"""An NTC thermistor from an analogue input to ground, with a pull-up to 3.3 V."""

from math import exp

_SUPPLY_MV = 3_300
_COLDEST_C = -45
_HOTTEST_C = 150
_STEP_C = 5


class Ntc:
    def __init__(self, ohms_at_25c: int, beta: int, pullup_ohms: int) -> None:
        # Floats allocate, so they are used once, for a table.
        self._table_mv = []
        for celsius in range(_COLDEST_C, _HOTTEST_C + 1, _STEP_C):
            ohms = ohms_at_25c * exp(beta * (1 / (celsius + 273.15) - 1 / 298.15))
            self._table_mv.append(round(_SUPPLY_MV * ohms / (ohms + pullup_ohms)))
        self._row = 0

    def decicelsius(self, pin_mv: int) -> "int | None":
        """None beyond the table: the sensor is open or shorted."""
        table, row = self._table_mv, self._row
        if not table[-1] < pin_mv < table[0]:
            return None
        while pin_mv > table[row]:
            row -= 1
        while pin_mv <= table[row + 1]:
            row += 1
        self._row = row
        part = (table[row] - pin_mv) * _STEP_C * 10 // (table[row] - table[row + 1])
        return (_COLDEST_C + row * _STEP_C) * 10 + part
