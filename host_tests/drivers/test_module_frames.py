"""Each driver, and each model, against frames from the makers' manuals and from captures."""

import itertools
import random

import pytest

from microevse.bench.circuits.can_wire import CanPeer
from module_rig import Rig, frame, text

ZEROS = "00 00 00 00 00 00 00 00"


def huawei(**changes):
    return {
        "108150FE": "1081507F 00 01 00 00 40 68 0E 2C",
        "108182FE 01 83": "1081827E 01 83 00 00 10 00 00 00",  # a healthy module's
        "108182FE 01 76": "1081827E 01 76 00 00 00 00 00 C4",
        **changes,
        "108180FE": lambda request: "1081807E" + request[8:],
    }


@pytest.mark.parametrize(
    ("amperes", "counts"), [(1, "00 13"), (10, "00 C4"), (25, "01 EC"), (50, "03 D8")]
)
def test_huawei_leaves_standby_only_after_its_settings(amperes, counts):
    rig = Rig("r4850", replies=huawei()).set(53.5, amperes).run(300)
    assert rig.bus.wire.bitrate == 125_000
    sent = rig.sent()
    assert sent[0] == "108180FE 01 32 00 01 00 00 00 00"
    assert (
        {
            "108180FE 01 00 00 00 00 00 D6 00",
            f"108180FE 01 03 00 00 00 00 {counts}",
            "108180FE 01 01 00 00 00 00 C0 00",  # stored: 48 V
            "108180FE 01 04 00 00 00 00 00 00",  # stored: no current
            "108180FE 01 34 00 01 00 00 00 00",
        }
        <= set(sent[: sent.index("108180FE 01 32 00 00 00 00 00 00")])
    )
    assert not rig.sent("108140FE")  # its 14 replies would overrun the MCP2515


def test_huawei_takes_the_current_scale_from_the_module():
    r4830 = huawei(**{"108150FE": "1081507F 00 01 00 00 40 46 12 67"})
    rig = Rig("r4850", replies=r4830).set(53.5, 10).run(300)
    assert rig.sent("108180FE 01 03")[-1] == "108180FE 01 03 00 00 00 00 01 24"  # 29.3 an ampere


@pytest.mark.parametrize(
    ("alarms", "failure"),
    [
        ("10 00 00 00", None),
        ("10 00 00 02", None),  # a warning of heat
        *((f"10 00 00 {bit:02X}", "fault") for bit in (0x01, 0x04, 0x08, 0x10)),
        ("10 00 02 00", "fault"),  # off, though told to be on
    ],
)
def test_huawei_alarms(alarms, failure):
    rig = Rig("r4850", replies=huawei()).set(53.5, 10).run(800)
    rig.replies["108182FE 01 83"] = f"1081827E 01 83 00 00 {alarms}"
    assert rig.run(600).stage.failure == failure


@pytest.mark.parametrize("register", ["00", "03", "01", "04"])
def test_huawei_that_refuses_a_setting_stays_in_standby(register):
    refusal = {f"108180FE 01 {register}": lambda request: "1081807E 21" + request[11:]}
    rig = Rig("r4850", replies=huawei(**refusal)).set(53.5, 10).run(10_500)
    assert rig.stage.failure == "fault"
    assert not rig.sent("108180FE 01 32 00 00")


def test_huawei_settings_and_standby_are_repeated():
    rig = Rig("r4850", replies=huawei()).set(53.5, 10).run(3000)
    assert {line[12:14] for line in rig.sent("108180FE", since=1000)} >= {"00", "03", "32"}
    assert rig.off(3000).sent("108180FE 01 32 00 01", since=4000)


def test_huawei_with_a_limit_above_ours_has_fallen_back():
    rig = Rig("r4850", replies=huawei()).set(53.5, 10).run(1500)
    assert rig.stage.failure is None
    rig.replies["108182FE 01 76"] = "1081827E 01 76 00 00 00 00 04 00"
    assert rig.run(620).stage.failure == "default"


def npb(address):
    """A peer that answers a read with what was last written, and its registers."""
    registers = {"00 00": "01", "20 00": "80 16", "30 00": "C4 09", "40 00": "00 00"}
    registers |= {"B4 00": "84 08", "C2 00": "03 00"}

    def answer(request):
        command, value = request[9:14], request[15:]
        if value:
            registers[command] = value
            return None
        return f"000C000{address} {command} {registers[command]}"

    return {f"000C010{address}": answer}, registers


def test_mean_well_is_set_up_before_any_set_point():
    replies, _ = npb(address=3)
    rig = Rig("npb-1700-48", 4, replies=replies).set(56, 40).run(700)
    assert rig.bus.wire.bitrate == 250_000
    writes = [line for line in rig.sent("000C0103") if len(line) > 14]
    assert [line for line, _ in itertools.groupby(writes)] == [
        "000C0103 00 00 00",
        "000C0103 B4 00 04 08",  # a supply
        "000C0103 C2 00 01 04",  # off at power-up, and no more writes to the EEPROM
        "000C0103 30 00 E8 03",
        "000C0103 20 00 E0 15",
        "000C0103 00 00 01",
    ]


@pytest.mark.parametrize("bit", range(8))
def test_mean_well_faults(bit):
    replies, registers = npb(address=0)
    rig = Rig("npb-750-48", replies=replies).set(60, 10).run(1200)
    assert registers["20 00"] == "70 17"
    registers["40 00"] = f"{1 << bit:02X} 00"
    assert rig.run(900).stage.failure == (None if bit == 7 else "fault")  # 7 only warns


def test_elcon_on_is_zero():
    rig = Rig("elcon", replies={"1806E5F4": "18FF50E5 0C 81 02 46 00 00 00 00"})
    rig.set(98, 16).run(300)
    assert rig.sent()[0] == "1806E5F4 00 00 00 00 01 00 00 00"
    assert rig.sent()[-1] == "1806E5F4 03 D4 00 A0 00 00 00 00"
    assert rig.off(60).sent()[-1] == "1806E5F4 00 00 00 00 01 00 00 00"


def test_elcon_addresses_and_bit_rate():
    rig = Rig("elcon", 4, replies={}, kbit=500).set(98, 16).run(100)
    assert {line[:8] for line in rig.sent()} == {"1806E5F4", "1806E7F4", "1806E8F4", "1806E9F4"}
    assert rig.bus.wire.bitrate == 500_000


@pytest.mark.parametrize("bit", range(5))
def test_elcon_faults(bit):
    rig = Rig("elcon", replies={"1806E5F4": "18FF50E5 0C 81 02 46 00 00 00 00"})
    assert rig.set(98, 16).run(1000).stage.failure is None
    rig.replies["1806E5F4"] = f"18FF50E5 0C 81 00 00 {1 << bit:02X} 00 00 00"
    assert rig.run(600).stage.failure == "fault"


def test_infypower_is_addressed_singly_and_on_is_zero():
    replies = {f"02840{n}F0": f"0284F00{n} 00 00 00 00 1B 00 40 00" for n in (0, 1)}
    rig = Rig("reg1k0100", 2, replies=replies).set(200, 10).run(400)
    for n in (0, 1):
        assert [line for line in rig.sent() if line[:6] in (f"029A0{n}", f"029C0{n}")][:3] == [
            f"029A0{n}F0 01 00 00 00 00 00 00 00",
            f"029C0{n}F0 00 03 0D 40 00 00 13 88",
            f"029A0{n}F0 {ZEROS}",
        ]
    assert {line[4:6] for line in rig.sent()} == {"00", "01"}


@pytest.mark.parametrize(
    ("status", "failure"),
    [
        ("01 40 00", None),  # power limited, soft start
        *((f"{bit:02X} 00 00", "fault") for bit in (0x02, 0x08, 0x20, 0x40)),
        *((f"00 {bit:02X} 00", "fault") for bit in (0x01, 0x02, 0x04, 0x08, 0x10, 0x20)),
        *((f"00 00 {bit:02X}", "fault") for bit in (0x01, 0x10, 0x20)),
    ],
)
def test_infypower_status(status, failure):
    rig = Rig("reg1k0100", replies={"028400F0": f"0284F000 {ZEROS}"}).set(200, 5).run(500)
    rig.replies["028400F0"] = f"0284F000 00 00 00 00 1B {status}"
    assert rig.run(500).stage.failure == failure


@pytest.mark.parametrize("part", ["r4850", "npb-750-48", "elcon", "reg1k0100"])
def test_garbled_frames_raise_nothing_and_short_ones_are_no_sign_of_life(part):
    rig = Rig(part, replies={}).set(54, 10)
    ids = ["1081807E", "1081827E", "1081507F", "000C0000", "18FF50E5", "0284F000", "1E84F000"]
    draw = random.Random(1)
    for _ in range(650):
        rig.say(f"{draw.choice(ids)} {draw.randbytes(draw.randrange(3)).hex()}")
        rig.run(20)
    assert rig.stage.failure == "silent"
    rig.off().set(54, 10)
    for _ in range(500):
        first = draw.choice(["0100", "0103", "0132", "0176", "0183", "0000", "B400", "C200"])
        rig.say(f"{draw.choice(ids)} {first}{draw.randbytes(draw.randrange(7)).hex()}")
        rig.run(5)


def ask(rig, *requests, wait_ms=30):
    """What the models answer to these frames, with the driver out of the way."""
    rig.stalled, heard = True, []
    listener = CanPeer(rig.bus.wire, lambda said: heard.append(text(said)))
    for request in requests:
        listener.send(frame(request))
        rig.run(wait_ms)
    rig.bus.wire.nodes.remove(listener)
    return heard


def powered(part, count=1, battery=50.0, ms=3100):
    rig = Rig(part, count, battery=battery)
    rig.stalled = rig.on = True
    return rig.run(ms)


def test_huawei_model_starts_unasked_and_leaves_standby_by_itself():
    rig = powered("r4850", battery=53.45, ms=4000)
    assert rig.amperes == pytest.approx(2.5)  # 53.5 V
    standby, too_low = "01 32 00 01 00 00 00 00", "01 01 00 00 00 00 B0 00"
    assert f"1081807E {standby}" in ask(rig, f"108180FE {standby}")
    assert f"1081807E 21{too_low[2:]}" in ask(rig, f"108180FE {too_low}")
    burst = [line for line in ask(rig, f"108140FE {ZEROS}") if line.startswith("108140")]
    assert [line[:8] for line in burst] == ["1081407F"] * 13 + ["1081407E"]
    assert "1081407F 01 75 00 00 00 00 D5 CD" in burst
    assert "1001117E 00 01 00 00 00 00 00 00" in ask(rig, "00000000", wait_ms=400)
    assert rig.until(lambda: rig.amperes > 0, 62_000) > 59_000


def test_mean_well_model_is_a_charger_until_told_and_cycled():
    rig = powered("npb-750-48", 2, ms=1000)
    assert ask(rig, "000C0101 00 00") == ["000C0001 00 00 01"]
    assert ask(rig, "000C0100 20 00 70 17", "000C0100 20 00") == ["000C0000 20 00 70 17"]
    assert ask(rig, "000C0100 30 00 64 00", "000C0100 30 00") == ["000C0000 30 00 6A 04"]
    ask(rig, "000C0101 00 00 00", "000C0100 30 00 F4 01", "000C0100 B4 00 04 00", wait_ms=300)
    assert rig.amperes == pytest.approx(11.3)
    ask(rig, "000C0100 00 00 00", "000C0100 00 00 01", wait_ms=900)
    assert rig.amperes == pytest.approx(5)


def test_elcon_model_needs_a_battery_and_times_out():
    on = "1806E5F4 03 D4 00 A0 00 00 00 00"
    assert ask(powered("elcon", battery=0), on, wait_ms=1000) == [
        "18FF50E5 00 00 00 00 08 00 00 00"
    ]
    rig = powered("elcon", battery=90)
    assert ask(rig, on, wait_ms=4000)[-1] == "18FF50E5 03 87 00 A0 00 00 00 00"
    assert rig.until(lambda: rig.amperes == 0, 2000) == pytest.approx(1000, abs=5)


def test_infypower_model_times_out():
    assert ask(powered("reg1k0100", ms=1500), f"028400F0 {ZEROS}") == [f"1E84F000 {ZEROS}"]
    rig = powered("reg1k0100", battery=199.9)
    assert ask(rig, "029C00F0 00 01 86 A0 00 00 13 88")[0].startswith("0E9CF000")  # 100 V
    ask(rig, "029C00F0 00 03 0D 40 00 00 13 88", f"029A00F0 {ZEROS}", wait_ms=2000)
    assert ask(rig, f"028900F0 {ZEROS}") == ["0289F000 00 03 0D 40 00 00 13 88"]
    assert rig.until(lambda: rig.amperes == 0, 11_000) == pytest.approx(9970, abs=5)
