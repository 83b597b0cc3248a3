"""The rehearsals in simulated time: the firmware passes, and a charger with a defect fails."""

import io
import sys

import pytest

from microevse import BenchError
from microevse.lev.annex_dd import CLAUSES, rehearse
from microevse.lev.rehearsal import Rehearsal
from microevse.lev.rig import BenchRig
from microevse.lev.scooter import Profile
from microevse.lev.vehicle_command import _clauses, play
from support import firmware_with, values


class Hands:
    """An operator on the bench. To the `dead` commands the charger is as good as blind."""

    def __init__(self, bench, dead=()):
        self.bench, self.dead = bench, dead

    def prepare(self, step):
        self.bench.run(*(line for line in step.script if line not in self.dead))

    prompt = prepare


@pytest.fixture
def make_lab(make_bench, monkeypatch):
    monkeypatch.setattr("microevse.lev.annex_dd._STEP_MS", 1_500)  # for the length of the run

    def make(mode="dc", dead=(), **options):
        bench = make_bench("pico-lev", **options)
        bench.run("pilot 887")
        return Rehearsal(BenchRig(bench, Profile(dc=mode == "dc")), Hands(bench, dead))

    return make


def failures(lab, *clauses):
    verdicts = (verdict for clause in clauses for verdict in rehearse(lab, clause))
    return [verdict.what for verdict in verdicts if verdict.passed is False]


def misread(lab, can_id, change):
    """A charger that takes this frame, as a number, for another."""
    send = lab.rig.link.send

    def altered(frame):
        if frame.can_id == can_id:
            number = change(int.from_bytes(frame.data, "little"))
            frame = frame._replace(data=number.to_bytes(8, "little"))
        send(frame)

    lab.rig.link.send = altered


def test_the_firmware_passes_all_on_dc_and_stops_for_the_right_reasons(make_lab):
    lab = make_lab()
    verdicts = [v for name in CLAUSES if name != "DD.3.2" for v in rehearse(lab, name)]
    assert [verdict for verdict in verdicts if not verdict.passed] == []
    assert len(verdicts) == 38
    faults = set(values(lab.operator.bench, "fault"))
    assert faults >= {"wrong_protocol", "wrong_voltage", "wrong_current", "cable_short"}
    assert faults >= {"pilot_lost", "above_target", "vehicle_error", "can_timeout"}
    assert max(values(lab.operator.bench, "dc_amps")) <= 10.5


def test_the_firmware_passes_those_that_differ_on_ac(make_lab):
    lab = make_lab("ac")
    verdicts = [v for name in ("DD.3.2", "DD.3.3", "DD.3.6") for v in rehearse(lab, name)]
    assert [verdict.passed for verdict in verdicts] == [True] * 13
    assert "ac_over_current" in verdicts[-1].measured


def test_a_late_time_out_fails(make_lab, tmp_path):
    file = "lib/evse/protocols/lev/vehicle.py"
    lab = make_lab(firmware=firmware_with(tmp_path, file, "_MS = 1_000", "_MS = 1_500"))
    lost = ["500 lost", "501 lost", "503 lost", "505 lost"]
    assert failures(lab, "6.4.5.5", "6.4.5.6") == [*lost, "toggle set"]


REQUEST = 0xFFFF << 16


@pytest.mark.parametrize(
    ("clause", "can_id", "change", "failed"),
    [
        ("DD.3.1", 0x503, lambda n: n | 2, ["not latched"]),
        ("DD.3.3", 0x500, lambda n: n & ~REQUEST, ["request 1 A above the offer"]),
        ("DD.3.6", 0x500, lambda n: n - (7 << 16) * (n & REQUEST == 100 << 16), ["step to 10 A"]),
        ("DD.3.8.4", 0x500, lambda n: n & ~0x800, ["the vehicle stops", "the end of the charge"]),
        ("DD.3.8.5", 0x500, lambda n: n & ~1, ["vehicle error"]),
    ],
    ids=["ignores the latch", "takes any request", "7 % short", "ignores stop", "ignores errors"],
)
def test_a_charger_with_a_defect_fails_that_test_alone(make_lab, clause, can_id, change, failed):
    lab = make_lab()
    misread(lab, can_id, change)
    assert failures(lab, clause) == failed


@pytest.mark.parametrize(
    ("clause", "dead", "failed"),
    [
        ("DD.3.4", "short 1000", "1 kilohm across the cable"),
        ("DD.3.8.6", "input estop 1", "emergency stop"),
    ],
)
def test_a_charger_that_is_blind_to_the_operator_fails(make_lab, monkeypatch, clause, dead, failed):
    monkeypatch.setattr("microevse.lev.annex_dd.OPERATOR_MS", 2_000)
    assert failures(make_lab(dead=[dead]), clause) == [failed]


def test_a_late_frame_fails_period_and_order(make_lab):
    lab = make_lab()
    receive = lab.rig.link.receive

    def late(until):
        heard = receive(until)
        if 3_000 < until <= 3_100:
            heard.append(heard[1]._replace(stamp=heard.pop(1).stamp + 11))
        return heard

    lab.rig.link.receive = late
    assert failures(lab, "FF.1") == ["period of 509", "order 508, 509, 50A, 50B"]


def test_the_command_prints_verdicts_and_asks_the_operator(make_lab, capsys, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.StringIO("\n\n"))  # Enter, with no resistor fitted
    rig = make_lab().rig
    assert play(rig, ["DD.3.8.4", "DD.3.4"]) == 1
    text = capsys.readouterr().out
    assert "DD.3.8.4   pass  the vehicle stops: stopped in " in text
    assert "operator   Close S3: 1 kilohm from DC+ to DC-." in text
    assert "DD.3.4     FAIL  1 kilohm across the cable: got ready" in text
    assert "3 passed, 1 failed, 0 not judged" in text
    with pytest.raises(BenchError, match="needs an operator"):
        play(rig, ["DD.3.4"])


@pytest.mark.parametrize("clauses", [[], ["FF.1", "DD.3.3"]])
def test_with_no_charger_it_gives_up_once(make_bench, capsys, clauses):
    rig = BenchRig(make_bench("pico-lev"), Profile(patience_ms=1_000))
    assert play(rig, clauses) == 1
    assert "".join(capsys.readouterr()).count("no frame from a charger in 1 s") == 1


def test_clauses_are_chosen_by_their_start_and_auto_needs_no_operator():
    assert _clauses(["dd.3.8", "DD.3.8.4"], "dc") == [f"DD.3.8.{n}" for n in (3, 4, 5, 6)]
    on_ac = "FF.1 DD.3.1 DD.3.3 DD.3.8.4 DD.3.8.5 6.4.5.5 6.4.5.6"
    assert " ".join(_clauses(["auto"], "ac")) == on_ac
