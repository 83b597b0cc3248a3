"""The console's commands."""

from evse.quantities import format_milli
from evse.station.settings import SETTINGS, SettingError, find
from evse.station.station import Station

_HELP = [
    "status          state, fault and measurements",
    "get [NAME]      one setting, or all",
    "set NAME VALUE  change a setting",
    "Ctrl-C          power off, then the Python prompt",
]

# Label, key of the snapshot, and the unit that its value is in thousandths of.
_STATUS = (
    ("state", "state", ""),
    ("contactor", "contactor", ""),
    ("pilot", "pilot_mv", "V"),
    ("offer", "offer_ma", "A"),
    ("limited by", "limited_by", ""),
    ("mains", "mains_mv", "V"),
    ("output", "output_mv", "V"),
    ("current", "current_ma", "A"),
    ("power", "power_w", "kW"),
    ("energy", "energy_wh", "kWh"),
    ("temperature", "millicelsius", "C"),
    ("vehicle", "vehicle", ""),
    ("frames lost", "frames_lost", ""),
)


def execute(station: Station, line: str) -> list[str]:
    """Run one typed line, and return the answer's lines."""
    words = line.replace("=", " ").split()
    if not words:
        return []
    command, arguments = words[0].lower(), words[1:]
    settings = station.settings
    try:
        if command == "status" and not arguments:
            return _status(station)
        if command == "get" and len(arguments) <= 1:
            wanted = [find(arguments[0])] if arguments else list(SETTINGS)
            return [settings.describe(setting) for setting in wanted]
        if command == "set" and len(arguments) >= 2:
            return [settings.describe(settings.set(arguments[0], " ".join(arguments[1:])))]
    except SettingError as error:
        return [f"error: {error}"]
    if command == "help":
        return _HELP
    return [f"error: cannot do {line.strip()[:30]!r}; the commands are:"] + _HELP


def _status(station: Station) -> list[str]:
    lines = []
    for snapshot in station.snapshot():
        for label, key, unit in _STATUS:
            if key not in snapshot:
                continue
            value = snapshot[key]
            if isinstance(value, int):
                digits = 1 if unit.startswith("k") else 100  # watts, or tenths of the others
                value = f"{format_milli((value + digits // 2) // digits * digits)} {unit}"
            lines.append(f"{label}: {value or 'unknown'}")
        lines.append(f"fault: {snapshot['fault'] or 'none'}")
    return lines + ["warning: " + sentence for sentence in station.lost_protections]
