"""Every setting, declared once with its unit and range."""

from evse.quantities import format_milli, parse_milli

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

SAFEST_MA = 6_000
MOST_MA = 1_000_000  # of any board; each board allows only its own rating
MAX_LIST = 100  # characters, so that the whole list fits a line of the console

_SWITCH_WORDS = {"0": 0, "off": 0, "false": 0, "1": 1, "on": 1, "true": 1}


class SettingError(Exception):
    pass


class Setting:
    """With a unit, its value is in thousandths of that unit. Without one it is a switch."""

    def __init__(
        self, name: str, default: "Any", unit: str = "", least: int = 0, most: int = 1
    ) -> None:
        self.name = name
        self.default = default
        self.unit = unit
        self.least = least
        self.most = most

    def parse(self, text: str, most: int) -> "Any":
        word = text.strip().lower()
        if self.unit:
            unit = self.unit.lower()
            value = parse_milli(word[: -len(unit)].rstrip() if word.endswith(unit) else word)
            wanted = f"a number from {self.format(self.least)} to {self.format(most)} {self.unit}"
        else:
            value = _SWITCH_WORDS.get(word)
            wanted = "0 or 1"
        if value is None or not self.least <= value <= most:
            raise SettingError(f"{self.name} must be {wanted}, not {text[:20]!r}")
        return value

    def format(self, value: "Any") -> str:
        return format_milli(value) if self.unit else str(value)


class NameList(Setting):
    """Its value is a tuple of names, in upper case."""

    def parse(self, text: str, most: int) -> tuple[str, ...]:
        names = tuple(text.upper().replace(",", " ").replace(";", " ").split())
        plain = all("A" <= char <= "Z" or char in "0123456789-_" for char in "".join(names))
        if not names or not plain or len(self.format(names)) > MAX_LIST:
            raise SettingError(
                f"{self.name} must be none, or names of letters, digits, - and _ between commas, "
                f"{MAX_LIST} characters in all"
            )
        return () if names == ("NONE",) else names

    def format(self, value: tuple[str, ...]) -> str:
        return ",".join(value) or "none"


CURRENT_LIMIT = Setting("current_limit", MOST_MA, "A", 0, MOST_MA)
ENABLED = Setting("enabled", 1)
MAINS_VOLTAGE = Setting("mains_voltage", 230_000, "V", 100_000, 240_000)
ALLOW_REVERSED_MAINS = Setting("allow_reversed_mains", 0)
STOP_WAIT = Setting("stop_wait", 4_000, "s", 3_000, 6_000)
WAKE = Setting("wake", 1)
WAKE_STATE_F = Setting("wake_state_f", 1)
ALLOWED_VEHICLES = NameList("allowed_vehicles", ())
LITERAL_AC_LIMITS = Setting("literal_ac_limits", 0)

SETTINGS = (
    CURRENT_LIMIT,
    ENABLED,
    MAINS_VOLTAGE,
    ALLOW_REVERSED_MAINS,
    STOP_WAIT,
    WAKE,
    WAKE_STATE_F,
    ALLOWED_VEHICLES,
    LITERAL_AC_LIMITS,
)


def find(name: str) -> Setting:
    for setting in SETTINGS:
        if setting.name == name.lower():
            return setting
    known = ", ".join(setting.name for setting in SETTINGS)
    raise SettingError(f"there is no setting {name[:30]!r}; there are: {known}")


class Settings:
    def __init__(self, rated_ma: int) -> None:
        self._rated_ma = rated_ma
        self.values = {setting: setting.default for setting in SETTINGS}
        self.values[CURRENT_LIMIT] = rated_ma
        self.chosen: dict[str, str] = {}  # what the user set, which is all that is stored
        self.unsaved = False
        self.damaged = False

    def set(self, name: str, text: str) -> Setting:
        """Change a setting, or raise SettingError and keep the old value."""
        setting = find(name)
        value = setting.parse(text, self._rated_ma if setting is CURRENT_LIMIT else setting.most)
        self.values[setting] = value
        if self.chosen.get(setting.name) != setting.format(value):
            self.chosen[setting.name] = setting.format(value)
            self.unsaved = True
        if setting is CURRENT_LIMIT:
            self.damaged = False
        return setting

    def restore(self, stored: "dict[str, str] | None") -> None:
        """Take what the store held. None means that it is damaged."""
        if stored is not None:
            try:
                known = [setting for setting in SETTINGS if setting.name in stored]
                # All or none: what is kept of a damaged file would be lost at the next save.
                self.values.update({key: key.parse(stored[key.name], key.most) for key in known})
            except SettingError:
                stored = None
        if stored is None:
            self.damaged = True
            self.values[CURRENT_LIMIT] = SAFEST_MA
        else:
            self.chosen = stored  # names from a newer release are kept
            self.values[CURRENT_LIMIT] = min(self.values[CURRENT_LIMIT], self._rated_ma)

    def describe(self, setting: Setting) -> str:
        return f"{setting.name} = {setting.format(self.values[setting])} {setting.unit}".rstrip()
