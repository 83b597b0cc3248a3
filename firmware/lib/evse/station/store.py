"""Keep the settings on flash. A write can stop all Python for 400 ms, so it waits for a lull."""

import os
from errno import ENOENT

from evse.station import settings_format
from evse.station.log import Log
from evse.station.settings import Settings
from evse.timing import aged

_TEMPORARY_PATH = "settings.new"
GATHER_MS = 1_000  # several changes in a row make one write
LULL_MS = 200  # the coil goes off a guard tick after the loop says so, and the contacts later still
RETRY_MS = 60_000


class SettingsStore:
    def __init__(self, settings: Settings, log: Log) -> None:
        self._settings = settings
        self._log = log
        self._wait_ms = GATHER_MS
        self._lull_ms = 0

    def load(self) -> None:
        try:
            with open(settings_format.PATH, "rb") as file:
                stored = settings_format.decode(file.read(settings_format.MAX_BYTES + 1))
        except OSError as error:
            stored = {} if error.errno == ENOENT else None
        self._settings.restore(stored)

    def step(self, may_write: bool, elapsed_ms: int) -> None:
        # One long step is no lull: the outlet may have been live until its end.
        self._lull_ms = aged(self._lull_ms, min(elapsed_ms, LULL_MS // 4)) if may_write else 0
        if self._settings.unsaved:
            self._wait_ms = max(0, self._wait_ms - elapsed_ms)
            if self._lull_ms >= LULL_MS and not self._wait_ms:
                self.save()

    def save(self) -> None:
        settings = self._settings
        # Saving over a damaged file, with no limit chosen, would bring back the full current.
        if not settings.unsaved or settings.damaged:
            return
        try:
            # A rename is atomic in littlefs: a power cut leaves the old file or the new one.
            with open(_TEMPORARY_PATH, "wb") as file:
                file.write(settings_format.encode(settings.chosen))
            os.rename(_TEMPORARY_PATH, settings_format.PATH)
        except OSError as error:
            self._log.add(f"settings not saved (error {error.errno}); next try in a minute")
            self._wait_ms = RETRY_MS
        else:
            self._log.add("settings saved")
            self._wait_ms = GATHER_MS
            settings.unsaved = False
