"""The stored form of the settings: `name=value` lines between a format line and a CRC-32."""

from binascii import crc32

PATH = "settings.txt"
MAX_BYTES = 4_096
_HEADER = "format=1"


def encode(chosen: dict[str, str]) -> bytes:
    lines = [_HEADER] + [f"{name}={chosen[name]}" for name in sorted(chosen)]
    return ("\n".join(lines + [_checksum_line(lines)]) + "\n").encode()


def decode(data: bytes) -> "dict[str, str] | None":
    """None if it is damaged. A BOM, blank lines or other line ends from a PC are no damage."""
    if len(data) > MAX_BYTES:
        return None
    try:
        text = data.decode().replace("\ufeff", "").replace("\r", "\n")
    except UnicodeError:
        return None
    lines = [line.strip() for line in text.split("\n") if line.strip()]
    if len(lines) < 2 or lines[0] != _HEADER or lines.pop() != _checksum_line(lines):
        return None
    return {line.partition("=")[0]: line.partition("=")[2] for line in lines[1:]}


def _checksum_line(lines: list[str]) -> str:
    checksum = crc32("\n".join(lines).encode())
    return f"crc={checksum:08x}"
