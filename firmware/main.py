"""Read the board file and the settings, wire the parts, and run the loop."""

import asyncio
import sys
from time import sleep_ms, ticks_diff, ticks_ms

import micropython
from evse.board import BoardError, load_board
from evse.drivers import mcu
from evse.drivers.safe_state import enter_safe_state
from evse.safety.guard import Guard
from evse.safety.watchdog import Watchdog
from evse.services.console import Console, ReplRequested
from evse.station.station import Station
from evse.station.store import LULL_MS
from evse.station.wiring import build_station


async def control(station: Station, watchdog: Watchdog) -> None:
    while True:
        now_ms = ticks_ms()
        station.step(now_ms)
        watchdog.feed()
        await asyncio.sleep_ms(max(1, station.next_step_ms - ticks_diff(ticks_ms(), now_ms)))


async def run_tasks(station: Station, watchdog: Watchdog) -> None:
    await asyncio.gather(control(station, watchdog), Console(station).run())


def main() -> None:
    global station  # noqa: PLW0603 - a global, so that the REPL finds it
    try:
        board = load_board(sys.platform)
    except BoardError as error:
        print("board.json is refused, outputs stay off:", error)
        return

    micropython.alloc_emergency_exception_buf(128)
    # Ctrl-C can land in the guard and kill its timer, so the console reads that byte instead.
    micropython.kbd_intr(-1)
    guard = Guard(board["permit"])
    try:
        watchdog = Watchdog(guard)
        station = build_station(board, guard)
        guard.start()
        asyncio.run(run_tasks(station, watchdog))
    except (ReplRequested, KeyboardInterrupt):
        # After any other exception the watchdog stays on and restarts the board.
        mcu.stop_watchdog()
    finally:
        guard.shut_down()
        enter_safe_state(board)
        if station:
            station.shut_down()
            sleep_ms(LULL_MS)
            station.store.save()  # a limit that was set during the charge must hold at the restart
        micropython.kbd_intr(3)
    print("Stopped: power is off. Ctrl-D starts the charger again.")


station: "Station | None" = None
main()
