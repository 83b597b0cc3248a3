"""What a port's `main.c` does: run `boot.py`, then `main.py`, then sit at the prompt."""

import builtins

import fake_asyncio
import fake_gc
import fake_machine
import fake_micropython
import fake_os
import fake_select
import fake_sys
import fake_time
import link
from link import chip

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

CTRL_C = 3
RESET_US = 100_000  # until MicroPython runs, with the pins undriven
IMPORT_US = 500_000  # stands for loading the firmware's modules

_namespace: "dict[str, Any]" = {"__name__": "__main__"}
_reported: "list[Any]" = [None, None]


def _observe() -> None:
    """Look at the live objects, as one could from the REPL, for `state` and `fault`."""
    station = _namespace.get("station")
    if not station:
        return
    outlet = station.outlets[0]
    fault = outlet.faults.gravest
    if fault is not _reported[1]:
        _reported[1] = fault
        chip.report_fault(fault.name.encode() if fault else b"")
    if outlet.state != _reported[0]:
        _reported[0] = outlet.state
        chip.report_state(outlet.state.encode())


def _run(name: str, delay_us: int) -> bool:
    try:
        try:
            chip.serial_interrupt_char(CTRL_C)  # each script starts with it on
            chip.sleep_us(delay_us)
            link.execute(name, _namespace)
        finally:
            chip.serial_interrupt_char(-1)
    except KeyboardInterrupt:
        fake_sys.print_line("KeyboardInterrupt:")
    except SystemExit:
        pass
    except Exception as error:
        fake_sys.report_unhandled(error)
    else:
        return True
    return False


def _start() -> None:
    link.modules.update(
        asyncio=fake_asyncio,
        gc=fake_gc,
        machine=fake_machine,
        micropython=fake_micropython,
        os=fake_os,
        select=fake_select,
        sys=fake_sys,
        time=fake_time,
    )
    setattr(builtins, "open", fake_os.open_file)
    setattr(builtins, "print", fake_sys.print_line)
    link.handlers.append(fake_machine.run_handler)
    fake_asyncio.after_each_turn.append(_observe)

    if _run("boot.py", RESET_US):
        _run("main.py", IMPORT_US)
    # Pins, PWM, timers and the watchdog carry on. The prompt itself is not modelled.
    while True:
        chip.sleep_us(1_000_000)


_start()
