"""A trace as a picture: pilot, contactor and current over time."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from microevse.bench.trace import Event
from microevse.errors import BenchError

FORMATS = (".png", ".svg", ".pdf")
_MOST_LABELS = 60
_LEAST_STATE_MS = 50  # the labels of shorter ones would cover each other


def check_plot_path(path: Path) -> None:
    """Refuse before the run, not after it."""
    if path.suffix.lower() not in FORMATS:
        raise BenchError(f"--plot {path}: the name must end in {', '.join(FORMATS)}")
    if not os.path.isdir(path.parent):
        raise BenchError(f"--plot {path}: there is no directory {path.parent}")


def save_plot(events: Sequence[Event], end_ms: float, board_name: str, path: Path) -> None:
    from matplotlib.figure import Figure  # slow to import, and most runs draw nothing

    figure = Figure(figsize=(10, 7), layout="constrained")
    figure.suptitle(f"{board_name} (simulated)", parse_math=False)
    volts, second, switches, amperes = figure.subplots(4, sharex=True, height_ratios=(3, 2, 2, 3))
    signals = {event.signal for event in events}

    def draw(axes: Any, signal: str, offset: float = 0, **style: object) -> None:
        points = [(event.t / 1000, event.value) for event in events if event.signal == signal]
        levels = [float("nan") if value is None else float(value) + offset for _t, value in points]
        times = [t for t, _value in points]
        if points:
            axes.step([*times, end_ms / 1000], [*levels, levels[-1]], where="post", **style)

    draw(volts, "pilot_volts")
    volts.set(ylabel="pilot, upper level (V)", ylim=(-13.5, 16), yticks=(-12, 0, 3, 6, 9, 12))
    labels = [event for event in events if event.signal in ("state", "fault") and event.value]
    ends = [event.t for event in labels[1:]] + [end_ms + _LEAST_STATE_MS]
    labels = [
        event
        for event, end in zip(labels, ends, strict=False)
        if event.signal == "fault" or end - event.t >= _LEAST_STATE_MS
    ]
    for index, event in enumerate(labels[:_MOST_LABELS]):
        colour, height = ("tab:red", -10) if event.signal == "fault" else ("black", -3)
        volts.text(event.t / 1000, height - index % 3 * 2.2, event.value, color=colour, size=8)

    if "dc_volts" in signals:
        draw(second, "dc_volts")
        second.set(ylabel="DC pins (V)")
    else:
        draw(second, "pilot")
        second.set(ylabel="pilot duty (%)", ylim=(-5, 105))

    rows = {"ac_live": "outlet live", "ac_relay": "contactor coil", "lock": "lock"}
    rows["dc_relay"] = "DC contactor coil"
    present = [signal for signal in rows if signal in signals]
    for row, signal in enumerate(present):
        draw(switches, signal, offset=row * 1.5)
    switches.set_yticks([row * 1.5 + 0.5 for row in range(len(present))], map(rows.get, present))

    draw(amperes, "ac_amps", color="tab:red", label="AC, per phase")
    draw(amperes, "dc_amps", color="tab:blue", label="DC")
    amperes.set(ylabel="current (A)", xlabel="time (s)")
    amperes.legend(loc="upper right")
    for axes in (volts, second, amperes):
        axes.grid(alpha=0.3)
    try:
        figure.savefig(path)
    except OSError as error:
        raise BenchError(f"--plot {path}: {error.strerror}") from None
