"""Where the firmware and the board files are: inside an installed package, or in a checkout."""

import sys
from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
ROOT = _PACKAGE if (_PACKAGE / "firmware").is_dir() else _PACKAGE.parents[1]
FIRMWARE = ROOT / "firmware"
BOARDS = ROOT / "boards"
GUEST = _PACKAGE / "bench" / "guest"


def expose_firmware() -> None:
    """Make `evse` importable, so that formats and rules are declared once, in the firmware."""
    library = str(FIRMWARE / "lib")
    if library not in sys.path:
        sys.path.insert(0, library)
