"""The tests of annex DD as far as frames can drive and judge them: by the charger's own word."""

from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from evse.net import lev_messages as lev

from microevse.lev.frames import FROM_CHARGER
from microevse.lev.rehearsal import (
    OPERATOR_MS,
    REPLUG,
    REPORTING_MS,
    NoChargeError,
    Rehearsal,
    Step,
    Verdict,
    tolerance_ma,
)
from microevse.lev.scooter import Phase

Verdicts = Iterator[Verdict]

_STEP_MS = 5_000
_NORMAL_A_PER_S, _ERROR_A_PER_S = 100, 200  # tables 1 and 2, which are stricter than table DD.4
_INSISTS = {"latched": 1, "charging_enabled": 1, "stop_control": 0}


def _latch(lab: Rehearsal) -> Verdicts:
    lab.show_that_it_charges()
    went_on, _flags = lab.attempt({**_INSISTS, "latched": 0})
    yield Verdict(not went_on, "not latched", "got ready" if went_on else "not ready in 6 s")


def _refusal(lab: Rehearsal, what: str, spoil: Step, mend: Step) -> Verdicts:
    lab.show_that_it_charges()
    lab.operator.prepare(spoil)
    went_on, flags = lab.attempt({})
    yield _refused(what, went_on, flags, bool(flags - {"incompatible"}))
    _restore(lab, mend)
    lab.show_that_it_charges()
    yield Verdict(True, "put right", "charges")


def _refused(what: str, went_on: bool, flags: set[str], gave_reason: bool) -> Verdict:
    outcome = "got ready" if went_on else "refused"
    reason = f"reports {', '.join(sorted(flags))}" if flags else "gives no reason"
    return Verdict(gave_reason and not went_on, what, f"{outcome}; {reason}")


def _reversal(lab: Rehearsal) -> Verdicts:
    spoil = Step("Swap phase and neutral at the charger's supply.", ("mains 230 reversed",))
    mend = Step("Put phase and neutral right.", ("mains 230",))
    return _refusal(lab, "phase and neutral reversed", spoil, mend)


def _short_circuit(lab: Rehearsal) -> Verdicts:
    spoil = Step(
        "Close S3: 1 kilohm from DC+ to DC-. Watch that the test voltage is 3 V to 15 V.",
        ("short 1000",),
    )
    return _refusal(lab, "1 kilohm across the cable", spoil, Step("Open S3.", ("short off",)))


def _compatibility(lab: Rehearsal) -> Verdicts:
    with lab.charge(loaded=False):
        offer = lev.ChargerValues()
        vars(offer).update(vars(lab.rig.scooter.charger))
    dc = lab.rig.profile.dc
    volts_mv = offer.rated_mv if dc else offer.ac_least_mv
    current_ma = offer.available_ma if dc else offer.ac_available_ma
    if volts_mv is None or current_ma is None or (dc and offer.available_w is None):
        yield Verdict(False, "compatible values", "charges, but does not tell its ratings")
        return
    yield Verdict(True, "compatible values", f"charges; offers {current_ma / 1_000:g} A")
    cases = [("protocol number 254", {"protocol_number": 254})]
    if dc:
        cases += [
            ("limit 1 V above the rated voltage", {"limit_mv": volts_mv + 1_000}),
            ("limit above 120 V", {"limit_mv": 125_000}),
            ("request 1 A above the offer", {"request_ma": current_ma + 1_000}),
        ]
    else:  # 6.5.8, since DD.3.3 to the letter refuses every on-board charger rated above the mains
        cases += [
            ("supply above the limits", {"ac_least_mv": 50_000, "ac_most_mv": volts_mv - 10_000}),
            ("limit above 480 V", {"ac_most_mv": 490_000}),
            ("current 1 A above the offer", {"ac_rated_ma": current_ma + 1_000}),
        ]
    for what, values in cases:
        went_on, flags = lab.attempt({**values, **_INSISTS})
        yield _refused(what, went_on, flags, "incompatible" in flags)


def _response(lab: Rehearsal) -> Verdicts:
    return _current_steps(lab) if lab.rig.profile.dc else _load_steps(lab)


def _current_steps(lab: Rehearsal) -> Verdicts:
    with lab.charge():
        scooter = lab.rig.scooter
        full_ma = scooter.most_ma
        scooter.forced["request_ma"] = 0
        lab.rig.until(lambda: scooter.output_ma == 0, _STEP_MS)
        for fifths in (1, 2, 3, 4, 5, 4, 3, 2, 1):
            request_ma = full_ma * fifths // 500 * 100
            yield _current_step(lab, request_ma, _STEP_MS * (2 if fifths == 5 else 1))
            if scooter.phase is not Phase.CHARGING:
                break


def _current_step(lab: Rehearsal, request_ma: int, hold_ms: int) -> Verdict:
    """BB.4 and BB.5: within tolerance in 1 s; a large step at 20 A/s up and 100 A/s down."""
    rig, scooter = lab.rig, lab.rig.scooter
    change_ma = request_ma - scooter.output_ma
    limit_ms = max(1_000, change_ma // 20, -change_ma // 100) + REPORTING_MS
    scooter.forced["request_ma"] = request_ma
    start, settled_ms = rig.link.now, None
    while rig.link.now - start < hold_ms and scooter.phase is Phase.CHARGING:
        heard = rig.cycle()
        if abs(scooter.output_ma - request_ma) > tolerance_ma(request_ma):
            settled_ms = None
        elif settled_ms is None and heard:
            settled_ms = heard[-1].t - start
    what, output = f"step to {request_ma / 1_000:g} A", f"{scooter.output_ma / 1_000:g} A"
    if scooter.phase is not Phase.CHARGING:
        return Verdict(False, what, f"the charge ended: {scooter.problem or 'a normal stop'}")
    if settled_ms is None:
        return Verdict(False, what, f"{output}, not within {tolerance_ma(request_ma) / 1_000:g} A")
    measured = f"{output}, steady after {settled_ms:.0f} ms (limit {limit_ms} ms)"
    return Verdict(settled_ms <= limit_ms, what, measured)


def _load_steps(lab: Rehearsal) -> Verdicts:
    with lab.charge():
        rig, scooter = lab.rig, lab.rig.scooter
        rated_ma = scooter.charger.ac_available_ma or 0

        def ended() -> bool:
            return scooter.phase is not Phase.CHARGING

        def reached(load_ma: int) -> bool:
            return ended() or abs(scooter.output_ma - load_ma) <= tolerance_ma(load_ma)

        for fifths in range(1, 7):
            load_ma = rated_ma * fifths // 5
            amperes = f"{load_ma / 1_000:g}"
            what = f"load of {fifths * 20} %"
            lab.operator.prompt(Step(f"Set the AC load to {amperes} A.", (f"load {amperes}",)))
            if rig.until(partial(reached, load_ma), OPERATOR_MS) is None:
                yield Verdict(None, what, f"the charger never reported {amperes} A")
                break
            took_ms = rig.until(ended, OPERATOR_MS if fifths == 6 else _STEP_MS)
            if took_ms is None:
                yield Verdict(
                    fifths < 6, what, f"keeps charging at {scooter.output_ma / 1_000:g} A"
                )
                continue
            measured = f"stopped after {took_ms:.0f} ms{lab.errors()}"
            yield Verdict(fifths == 6 and bool(lab.errors()), what, measured)
            break
    _restore(lab, Step("Set the AC load to its least.", ("load 0",)))


def _over_limit(lab: Rehearsal) -> Verdicts:
    """The limit is brought down under the load's voltage, so no outside supply is needed."""

    def lower() -> None:
        below_mv = (lab.rig.scooter.charger.output_mv or 0) * 95 // 100 - 2_000
        lab.rig.scooter.forced.update(limit_mv=below_mv, voltage_control=0)

    yield lab.provoke("voltage above the limit", lower, 2_030, _ERROR_A_PER_S)
    lab.operator.prepare(REPLUG)


def _by_hand(lab: Rehearsal, what: str, cause: Step, mend: Step | None = None) -> Verdicts:
    """No frame tells when the hand moved, so the time is the oscilloscope's to take."""
    with lab.charge():
        scooter = lab.rig.scooter
        if lab.rig.profile.dc:
            scooter.forced["request_ma"] = scooter.most_ma
        lab.operator.prompt(cause)
        took_ms = lab.rig.until(lambda: lab.has_stopped() or not scooter.in_contact, OPERATOR_MS)
        if took_ms is None:
            verdict = Verdict(False, what, "still charging after 60 s")
        elif lab.has_stopped():
            verdict = Verdict(True, what, f"stopped{lab.errors()}; time it on an oscilloscope")
        else:
            verdict = Verdict(None, what, "the charger's frames ended; see the oscilloscope")
    yield verdict
    if mend:
        _restore(lab, mend)


def _restore(lab: Rehearsal, step: Step) -> None:
    lab.operator.prepare(Step(f"{step.text} {REPLUG.text}", step.script + REPLUG.script))


def _pilot(lab: Rehearsal) -> Verdicts:
    opened = Step("Open S6, the pilot.", ("pilot open",))
    yield from _by_hand(lab, "pilot open", opened, Step("Close S6.", ()))
    shorted = Step("Close S7: the pilot to earth.", ("pilot 0",))
    yield from _by_hand(lab, "pilot shorted", shorted, Step("Open S7.", ()))


def _stop_button(lab: Rehearsal) -> Verdicts:
    press = Step("Press the stop button.", ("input stop 1",))
    return _by_hand(lab, "stop button", press, Step("Let go of it.", ("input stop 0",)))


def _emergency_button(lab: Rehearsal) -> Verdicts:
    press = Step("Press the emergency stop.", ("input estop 1",))
    return _by_hand(lab, "emergency stop", press, Step("Release it.", ("input estop 0",)))


def _forcing(lab: Rehearsal, **values: int) -> Callable[[], None]:
    return lambda: lab.rig.scooter.forced.update(values)


def _normal_shutdown(lab: Rehearsal) -> Verdicts:
    yield lab.provoke("the vehicle stops", _forcing(lab, stop_control=1), 1_000, _NORMAL_A_PER_S)
    problem = lab.rig.scooter.problem
    yield Verdict(not problem, "the end of the charge", problem or "no error; safe to unlatch")


def _error_shutdown(lab: Rehearsal) -> Verdicts:
    def lower_target() -> None:
        target_mv = (lab.rig.scooter.charger.output_mv or 0) * 92 // 100
        lab.rig.scooter.forced.update(target_mv=target_mv, voltage_control=0)

    def fall_silent() -> None:
        lab.rig.muted.update(message.can_id for message in lev.VEHICLE_CYCLE)

    yield lab.provoke("all frames lost", fall_silent, 1_100, _ERROR_A_PER_S)
    yield lab.provoke("vehicle error", _forcing(lab, system_error=1), 1_000, _ERROR_A_PER_S)
    if lab.rig.profile.dc:
        yield lab.provoke("voltage above the target", lower_target, 1_100, _ERROR_A_PER_S)


def _lost_frames(lab: Rehearsal) -> Verdicts:
    def mute(can_id: int) -> None:
        lab.rig.muted.add(can_id)

    own = lev.EV_DC if lab.rig.profile.dc else lev.EV_AC
    for message in (lev.EV_REQUEST, lev.EV_BATTERY, lev.EV_MODE, own):
        what = f"{message.can_id:X} lost"
        yield lab.provoke(what, partial(mute, message.can_id), 1_100, _ERROR_A_PER_S)


def _toggle(lab: Rehearsal) -> Verdicts:
    yield lab.provoke("toggle set", _forcing(lab, toggle=1), 1_100, _ERROR_A_PER_S)


def _cycle(lab: Rehearsal) -> Verdicts:
    with lab.charge(loaded=False):
        heard = [item for _ in range(30) for item in lab.rig.cycle()]
        has_ac = lab.rig.scooter.charger.offers_ac
    order = [0x508, 0x509, 0x50A] + [0x50B] * has_ac
    for can_id in order:
        stamps = [item.stamp for item in heard if item.frame.can_id == can_id]
        gaps = [after - before for before, after in pairwise(stamps)] or [float("inf")]
        measured = f"{min(gaps):.1f} to {max(gaps):.1f} ms (limits 90 to 110 ms)"
        yield Verdict(min(gaps) >= 90 and max(gaps) <= 110, f"period of {can_id:X}", measured)
    seen = [item.frame.can_id for item in heard if item.frame.can_id in order]
    following = dict(pairwise([*order, order[0]]))
    wrong = [pair for pair in pairwise(seen) if following[pair[0]] != pair[1]]
    in_turn = ", ".join(f"{can_id:X}" for can_id in order)
    measured = f"{wrong[0][1]:X} came after {wrong[0][0]:X}" if wrong else f"{len(seen)} frames"
    yield Verdict(bool(seen) and not wrong, f"order {in_turn}", measured)
    sizes = {len(item.frame.data) for item in heard if item.frame.can_id in FROM_CHARGER}
    yield Verdict(sizes == {8}, "length", f"{' or '.join(map(str, sorted(sizes))) or 'no'} bytes")


class Clause(NamedTuple):
    title: str
    run: Callable[[Rehearsal], Verdicts]
    modes: tuple[str, ...] = ("dc", "ac")
    by_hand: tuple[str, ...] = ()  # the modes in which it needs the operator


_BOTH = ("dc", "ac")
CLAUSES = {
    "FF.1": Clause("frame period and order", _cycle),
    "DD.3.1": Clause("no energy without the latch", _latch),
    "DD.3.2": Clause("phase and neutral reversed", _reversal, ("ac",), ("ac",)),
    "DD.3.3": Clause("incompatible parameters", _compatibility),
    "DD.3.4": Clause("short circuit on the cable", _short_circuit, ("dc",), ("dc",)),
    "DD.3.5": Clause("pilot open and shorted", _pilot, by_hand=_BOTH),
    "DD.3.6": Clause("current steps", _response, by_hand=("ac",)),
    "DD.3.7.2": Clause("voltage above the limit", _over_limit, ("dc",), ("dc",)),
    "DD.3.8.3": Clause("stop button", _stop_button, by_hand=_BOTH),
    "DD.3.8.4": Clause("normal shutdown", _normal_shutdown),
    "DD.3.8.5": Clause("error shutdown", _error_shutdown),
    "DD.3.8.6": Clause("emergency stop", _emergency_button, by_hand=_BOTH),
    "6.4.5.5": Clause("each required frame lost", _lost_frames),
    "6.4.5.6": Clause("communication toggle", _toggle),
}


def rehearse(lab: Rehearsal, clause: str) -> Verdicts:
    try:
        yield from CLAUSES[clause].run(lab)
    except NoChargeError as error:
        yield Verdict(False, "a charge to test", str(error))
