import pytest

from support import board_with, start_charge, values


def warnings(bench):
    return [line for line in values(bench, "console") if line.startswith("warning: ")]


@pytest.mark.parametrize(
    ("part", "lost"),
    [
        ("outlet_sense", "welded"),
        ("residual_current", "needs an RCD"),
        ("earth_sense", "missing earth"),
        ("reversed_sense", "reversed mains"),
        ("meter", "over-current"),
        ("temperature", "over-temperature"),
        ("emergency_stop", "no emergency stop"),
    ],
)
def test_a_board_without_a_part_names_the_loss_and_charges(make_bench, tmp_path, part, lost):
    bench = start_charge(make_bench(board_with(tmp_path, "pico-ac", **{part: None})))
    (warning,) = warnings(bench)
    assert warning.startswith(f"warning: no {part}: ")
    assert lost in warning


def test_a_socket_without_a_lock_names_the_loss_and_charges(make_bench, tmp_path):
    socket = {"coding": {"channel": 1, "pullup_ohms": 1000}, "lock": None}
    bench = start_charge(make_bench(board_with(tmp_path, "pico-ac-socket", socket=socket)))
    assert warnings(bench) == [
        "warning: no lock: the plug can be pulled from the socket under load"
    ]


def test_status_repeats_the_losses_and_invents_no_reading(make_bench):
    bench = start_charge(make_bench("picow-ac-minimal"))
    at_start = warnings(bench)
    bench.run("console status", "wait 500ms")
    assert len(at_start) == 6
    assert warnings(bench) == at_start * 2
    assert {"current: unknown", "energy: unknown"} <= set(values(bench, "console"))
