"""What a Pico's memories hold: the boot ROM, MicroPython, and the firmware in its file system."""

import runpy
import struct
import subprocess
import sys
import tempfile
from pathlib import Path

from littlefs import LittleFS

from microevse.errors import BenchError
from microevse.paths import FIRMWARE, ROOT

_BOOT_ROM = ROOT / ".tools/rp2040py/rp2040py/device/bootrom.py"
_FLASH_ADDRESS = 0x1000_0000
_FLASH_BYTES = 2 * 1_024 * 1_024
_FILE_SYSTEM_BYTES = 1_408 * 1_024  # at the end of the flash, in the RPI_PICO build
_BLOCK_BYTES = 4_096
# Two magic words, flags, address, length, number, count, family, data, a magic word.
_UF2_BLOCK = struct.Struct("<8s4xII8xI476s4x")
_UF2_MAGIC = b"UF2\nWQ]\x9e"
_RP2040_FAMILY = 0xE48BFF56


def boot_rom() -> bytes:
    words = runpy.run_path(str(_BOOT_ROM))["BOOTROM_B1"]
    return struct.pack(f"<{len(words)}I", *words)


def read_uf2(path: Path) -> bytes:
    """The flash up to the file system."""
    try:
        blocks = path.read_bytes()
    except OSError as error:
        raise BenchError(f"{path}: {error.strerror}") from None
    if not blocks.startswith(_UF2_MAGIC) or len(blocks) % _UF2_BLOCK.size:
        raise BenchError(f"{path}: not a whole UF2 file")
    flash = bytearray(b"\xff" * (_FLASH_BYTES - _FILE_SYSTEM_BYTES))
    for _magic, address, length, family, data in _UF2_BLOCK.iter_unpack(blocks):
        offset = address - _FLASH_ADDRESS
        if family != _RP2040_FAMILY or not 0 <= offset <= len(flash) - length:
            raise BenchError(f"{path}: the emulator needs MicroPython's RPI_PICO build")
        flash[offset : offset + length] = data[:length]
    return bytes(flash)


def compile_firmware() -> dict[str, bytes]:
    """The board's files by path: the two scripts as they are, the library through mpy-cross."""
    files = {name: (FIRMWARE / name).read_bytes() for name in ("boot.py", "main.py")}
    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder, "out.mpy")
        for source in sorted(FIRMWARE.glob("lib/**/*.py")):
            name = source.relative_to(FIRMWARE)
            command = [sys.executable, "-m", "mpy_cross", "-o", str(output), name.as_posix()]
            subprocess.run(command, cwd=FIRMWARE, check=True)
            files[name.with_suffix(".mpy").as_posix()] = output.read_bytes()
    return files


def file_system(files: dict[str, bytes]) -> bytes:
    blocks = _FILE_SYSTEM_BYTES // _BLOCK_BYTES
    littlefs = LittleFS(block_size=_BLOCK_BYTES, block_count=blocks, prog_size=256)
    for name, content in files.items():
        if "/" in name:
            littlefs.makedirs(name.rpartition("/")[0], exist_ok=True)
        with littlefs.open(name, "wb") as file:
            file.write(content)
    return bytes(littlefs.context.buffer)
