"""Run the firmware in MicroPython's unix port, which makes its calls to the bench through a pipe.

The models stay out here, so they cost the firmware no heap and are the same on both runtimes.
"""

import contextlib
import os
import shutil
import struct
import subprocess
import sys
import tempfile
from pathlib import Path
from types import SimpleNamespace

from microevse.bench.guest import calls
from microevse.bench.mcu.cpu import Cpu
from microevse.errors import BenchError
from microevse.paths import GUEST, ROOT

_REQUEST = struct.Struct("=6i")
_REPLY = struct.Struct("=2i")
_NAMES = calls.PLAIN_CALLS + calls.BUFFER_CALLS


def find_micropython() -> str:
    named = os.environ.get("MICROPYTHON")
    from_make = ROOT / ".tools" / "micropython" / "bin" / "micropython"
    found = shutil.which(named) if named else shutil.which("micropython") or shutil.which(from_make)
    if not found:
        raise BenchError(
            f"cannot find {named or 'micropython'}: install MicroPython's unix port, 1.26 or later "
            "(conda-forge has it), and put it on PATH or name it in MICROPYTHON"
        )
    return str(found)


class MicroPythonRuntime:
    def __init__(self, firmware: Path, cpu: Cpu, chip: SimpleNamespace) -> None:
        self._program = find_micropython()
        self._firmware = firmware
        self._calls = [getattr(chip, name) for name in _NAMES]
        self._child: subprocess.Popen[bytes] | None = None
        cpu.run_handler = self._run_handler

    def run(self) -> None:
        _stay_on_this_core()
        search_path = os.pathsep.join((str(self._firmware), str(self._firmware / "lib")))
        with (
            tempfile.TemporaryFile() as errors,
            subprocess.Popen(
                [self._program, str(GUEST / "startup.py"), str(self._firmware)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=errors,
                env={**os.environ, "MICROPYPATH": search_path},
                start_new_session=True,  # Ctrl-C at the terminal is for the bench, not the firmware
            ) as child,
        ):
            assert child.stdin
            assert child.stdout
            self._child, self._pipe, self._read = child, child.stdin.fileno(), child.stdout.read
            try:
                self._serve()
            except (EOFError, BrokenPipeError):
                errors.seek(0)
                said = errors.read(2_000).decode(errors="replace").strip()
                raise BenchError(
                    f"{self._program} ended; it must be MicroPython 1.26 or later. {said}".strip()
                ) from None
            finally:
                self._child = None
                child.kill()

    def heap_bytes(self, kind: int) -> int:
        if not self._child:
            raise BenchError("the firmware is not running")
        self._reply(kind, 0)
        return self._serve()

    def _run_handler(self, number: int, hard: bool) -> None:
        self._reply(calls.HARD_HANDLER if hard else calls.SOFT_HANDLER, number)
        self._serve()

    def _serve(self) -> int:
        """Answer calls until the guest says DONE. A call may run a handler, and so nest."""
        while True:
            header = self._read(_REQUEST.size)
            if len(header) < _REQUEST.size:
                raise EOFError
            index, count, *numbers, length = _REQUEST.unpack(header)
            if index == calls.DONE:
                return int(numbers[0])
            if not 0 <= index < len(_NAMES):
                raise EOFError  # whatever this is, it is not our guest
            try:
                if index < len(calls.PLAIN_CALLS):
                    result, filled = self._calls[index](*numbers[:count]), b""
                else:
                    buffer = bytearray(self._read(length))
                    result = self._calls[index](buffer, *numbers[:count])
                    filled = bytes(buffer) if _NAMES[index] in calls.FILLING_CALLS else b""
            except BrokenPipeError:
                raise
            except OSError as error:
                self._reply(calls.OS_ERROR, error.errno or 0)
            except KeyboardInterrupt:
                self._reply(calls.KEYBOARD_INTERRUPT, 0)
            else:
                self._reply(calls.RESULT, result, filled)

    def _reply(self, kind: int, value: int, filled: bytes = b"") -> None:
        data = _REPLY.pack(kind, value) + filled
        while data:
            data = data[os.write(self._pipe, data) :]


def _stay_on_this_core() -> None:
    """This thread and the child only take turns, which is six times quicker on one core."""
    if sys.platform == "linux":
        with contextlib.suppress(OSError):
            fields = Path("/proc/thread-self/stat").read_text().rpartition(")")[2].split()
            os.sched_setaffinity(0, {int(fields[36])})  # proc(5): field 39, "processor"
