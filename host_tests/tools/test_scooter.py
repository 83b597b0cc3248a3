"""The scooter against literal frames of annex FF, and in `evse sim` against the firmware."""

import re

import pytest

from microevse.bench import vehicle
from microevse.cli import main
from microevse.lev.frames import parse_frame
from microevse.lev.rig import BenchRig
from microevse.lev.scooter import Phase, Profile, Scooter
from microevse.report.plot import save_plot
from microevse.report.story import Story
from support import need_micropython, values

# 120 V, 100 A, 12 kW, AC 16 A; the limit of 58 V is confirmed.
IDLE = {
    "508": "0000B004E8034402",
    "509": "01F000000000FFFF",
    "50A": "0700000000000000",
    "50B": "A000E20916080000",
}
READY = {**IDLE, "508": "0008B004E8034402", "50A": "0300000000000000"}
CHARGING = {**READY, "508": "000AB004E8034402", "509": "01F0F9016400FFFF"}  # 50.5 V, 10 A


def talk(scooter, frames, cycles=10):
    """The scooter's frames, by ID, after so many cycles of these."""
    for _ in range(cycles):
        for can_id, data in frames.items():
            scooter.hear(parse_frame(f"{can_id}#{data}"))
        sent = scooter.cycle()
    return dict(str(frame).split("#") for frame in sent)


def charging(**profile):
    scooter = Scooter(Profile(**profile))
    for frames in (IDLE, READY, CHARGING):
        talk(scooter, frames)
    return scooter


def test_the_first_frames_on_dc():
    assert talk(Scooter(Profile(identifier="ABCDEFGHIJKLMNOPQ")), {}, 1) == {
        "500": "000000003A024402",
        "501": "0135FFFFFFFF0000",
        "502": "0100000000000000",
        "503": "0100000000000000",
        "505": "F401000000000000",
        "588": "4142434445464748",
        "589": "494A4B4C4D4E4F50",
        "58A": "5100000000000000",
    }


def test_on_ac_it_sends_504_and_fits_its_rating_to_the_offer():
    sent = talk(Scooter(Profile(dc=False, current_ma=20_000)), IDLE)
    assert (sent["503"], sent["504"]) == ("0200000000000000", "8C0AA406A0002400")
    assert "505" not in sent


def test_figure_ee_1_from_the_latch_to_the_unlatching():
    scooter = Scooter(Profile())

    def after(frames):
        sent = talk(scooter, frames)
        return sent["500"][:8], sent["503"][:2], scooter.joined

    assert after(IDLE) == ("00010000", "03", False)
    assert after(READY) == ("00010000", "03", True)
    assert after(CHARGING) == ("00016400", "03", True)
    scooter.stop()
    assert after(CHARGING) == ("00090000", "03", True)
    assert after(READY) == ("00010000", "03", False)
    assert after({**IDLE, "50A": READY["50A"]}) == ("00000000", "03", False)
    assert after(IDLE) == ("00000000", "01", False)
    assert (scooter.phase, scooter.problem) == (Phase.DONE, None)


@pytest.mark.parametrize(
    ("offer", "request_field"),
    [({"508": "000AB00450004402"}, "5000"), ({"509": "0106F9016400FFFF"}, "3400")],
    ids=["8 A", "300 W"],
)
def test_it_asks_for_no_more_than_is_offered(offer, request_field):
    assert talk(charging(), {**CHARGING, **offer})["500"][4:8] == request_field


@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"508": "0400B004E8034402"}, "incompatible"),
        ({"508": "0000B004E803FFFF"}, "confirmed no voltage limit"),
        ({"508": "0000F401E803F401"}, "rated 50 V"),
        ({"508": "1800B004E8034402"}, "did not accept the identifier"),
        ({"508": "0001B004E8034402"}, "is stopping"),
        ({"508": "0040B004E8034402"}, "no frame from a charger"),
        ({"509": "02F000000000FFFF"}, "protocol number is 2"),
        ({"509": "01F0"}, "does not keep sending"),
        ({"50A": "0500000000000000"}, "has no DC"),
        ({"50A": "0710000000000000"}, "over_temperature"),
    ],
)
def test_it_never_latches_to_a_charger_that_does_not_suit(change, problem):
    scooter = Scooter(Profile(patience_ms=5_000))
    assert {talk(scooter, {**IDLE, **change}, 1)["503"][:2] for _ in range(80)} == {"01"}
    assert scooter.phase is Phase.DONE
    assert problem in scooter.problem


@pytest.mark.parametrize(("frames", "problem"), [({}, "frames stopped"), (CHARGING, "in 10 s")])
def test_it_stays_latched_if_the_charger_never_ends_its_shutdown(frames, problem):
    scooter = charging()
    scooter.stop()
    sent = talk(scooter, frames, 110)
    assert (sent["500"][:8], sent["503"][:2], scooter.joined) == ("00000000", "03", False)
    assert problem in scooter.problem


def test_a_small_pack_tapers_and_stops_when_full(make_bench):
    bench = make_bench("pico-lev", settings={"allowed_vehicles": "SCOOTER-7"})
    bench.run("pilot 887")
    rig = BenchRig(bench, Profile(battery_mv=55_000, capacity_mah=60, identifier="SCOOTER-7"))
    rig.until(lambda: rig.scooter.phase is Phase.DONE, 20_000)
    assert (rig.scooter.phase, rig.scooter.problem) == (Phase.DONE, None)
    assert 56.5 < max(values(bench, "dc_volts")) <= 57
    assert values(bench, "fault") == []


ON_DC = "A B1 B2 B3 B4 D1 D2 D3 D4 E1 E2 E3 B4 B1 A"
ON_AC = " B1 B2 B3 B4 C1 C2 C3 C4 E1 E2 E3 B4 B1 A"


@pytest.mark.parametrize(
    ("board", "runtime", "states"),
    [("esp32-lev", "micropython", ON_DC + ON_AC), ("pico-lev-r4850", "cpython", ON_DC)],
    ids=["DC and AC", "DC alone"],
)
def test_the_built_in_scooters_go_from_plug_to_unplug(make_bench, tmp_path, board, runtime, states):
    if runtime == "micropython":
        need_micropython()
    bench = make_bench(board, runtime=runtime, rough=1 if runtime == "cpython" else None)
    vehicle.charge(bench)
    assert " ".join(values(bench, "state")).replace("B1 B2 B3 A", "B1 A") == states
    assert values(bench, "fault") == values(bench, "inrush") == []
    assert max(values(bench, "dc_amps")) == pytest.approx(30, rel=0.05)
    assert values(bench, "ac_live") == ([0, 1, 0] if "C3" in states else [])
    save_plot(bench.events(), bench.now, board, tmp_path / "run.svg")
    assert "DC pins (V)" in (tmp_path / "run.svg").read_text()


def test_the_timeline_tells_both_charges_in_few_lines(capsys):
    assert main(["sim", "--board", "pico-lev"]) == 0
    text = capsys.readouterr().out
    story = ("wants DC", "latched", "asks for 30 A", r"output 5\d.\d V, 30.\d A", "asks to stop")
    story += ("safe to unlatch", "wants AC", "LIVE", "AC output 6.0 A", "dead", "state A")
    assert re.search(".*?".join(story), text, re.DOTALL)
    times = [float(line.split()[0]) for line in text.splitlines()]
    assert times == sorted(times)
    assert len(times) < 120
    assert "#" not in text


def test_a_script_keeps_its_lines_and_gains_their_meaning(capsys, tmp_path):
    script = tmp_path / "script"
    script.write_text("can 500#10.00.0000.3a02.4402 every 100ms\ncan 503#01\ncan 503#01\nwait 1ms")
    assert main(["sim", "--board", "pico-lev", "--script", str(script)]) == 0
    text = capsys.readouterr().out
    assert "vehicle    error: battery too hot, target 57 V, limit 58 V" in text
    assert text.count("script     can 503#01") == 2
    assert text.count("503#01 is not an 8-byte frame") == 1


def test_a_ramp_is_told_once_and_ripple_never():
    story, told = Story(metered=True), []
    for t in range(10_000):
        told += story.tick(t)
        story.meter(t, "dc_amps", min(t / 50, 30) + t % 2 / 10)
    assert [text for _t, _source, text in told] in (
        ["output 0.0 V, 30.0 A"],
        ["output 0.0 V, 30.1 A"],
    )
