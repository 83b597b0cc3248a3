import pytest
from evse.station import settings_format
from evse.station.settings import SettingError, Settings

from support import STATE_B, STATE_C, need_micropython, plug_in, start_charge, values

# Chargers in the field hold files like this one. Every release must open it: never edit it.
FORMAT_1 = (
    b"format=1\nallow_reversed_mains=1\ncurrent_limit=10.5\nenabled=1\nmains_voltage=220\n"
    b"stop_wait=6\nwake=0\nwake_state_f=0\ncrc=a99118f5\n"
)
FORMAT_1_SHOWN = [
    "current_limit = 10.5 A",
    "enabled = 1",
    "mains_voltage = 220 V",
    "allow_reversed_mains = 1",
    "stop_wait = 6 s",
    "wake = 0",
    "wake_state_f = 0",
]


def shown(settings):
    return [settings.describe(setting) for setting in settings.values]


def restart(bench):
    bench.run("power off", "wait 100ms", "power on")
    since = bench.now
    bench.run("wait 1500ms")
    return [duty for duty in values(bench, "pilot", since) if duty not in (None, 0, 100)]


@pytest.mark.parametrize(
    ("name", "text", "result"),
    [
        ("current_limit", "7.5", "current_limit = 7.5 A"),
        ("Current_Limit", " 16 a ", "current_limit = 16 A"),
        ("current_limit", "5.9999", "current_limit = 5.999 A"),
        ("current_limit", "0", "current_limit = 0 A"),
        ("mains_voltage", "120V", "mains_voltage = 120 V"),
        ("enabled", "OFF", "enabled = 0"),
    ],
)
def test_values_are_read_as_people_type_them(name, text, result):
    settings = Settings(32_000)
    assert settings.describe(settings.set(name, text)) == result


def test_a_bad_value_is_refused_by_name_and_changes_nothing():
    limits = ["", ".", "A", "-6", "32.001", "7,5", "1e1", "nan", "0x10", "1 6", "1_0", "6.0.0"]
    limits += ["\u0661\u0666", "16 mA", "9" * 400]
    bad = [("current_limit", text) for text in limits]
    bad += [("enabled", "2"), ("stop_wait", "2.9"), ("mains_voltage", "400"), ("limit", "6")]
    settings = Settings(32_000)
    before = shown(settings)
    for name, text in bad:
        with pytest.raises(SettingError, match=name):
            settings.set(name, text)
    assert (shown(settings), settings.unsaved) == (before, False)


@pytest.mark.parametrize("runtime", ["cpython", "micropython"])
def test_a_file_of_format_1_always_opens(make_bench, runtime):
    if runtime == "micropython":
        need_micropython()
    bench = plug_in(make_bench(runtime=runtime, files={"settings.txt": FORMAT_1}))
    bench.run("console get", "wait 200ms")
    assert set(FORMAT_1_SHOWN) <= set(values(bench, "console"))
    assert bench.level("pilot") == 17.5


def test_a_trip_through_a_pc_is_no_damage():
    copy = b"\xef\xbb\xbf" + FORMAT_1.replace(b"\n", b" \r\n") + b"\r\n"
    assert settings_format.decode(copy)["current_limit"] == "10.5"


def test_no_flipped_bit_or_cut_changes_a_value_unnoticed():
    whole = settings_format.decode(FORMAT_1)
    for at in range(len(FORMAT_1) - 1):
        assert settings_format.decode(FORMAT_1[:at]) is None
        for bit in range(8):
            flipped = FORMAT_1[:at] + bytes([FORMAT_1[at] ^ 1 << bit]) + FORMAT_1[at + 1 :]
            assert settings_format.decode(flipped) in (None, whole)


def test_a_file_with_one_bad_value_is_not_half_believed():
    settings = Settings(32_000)
    settings.restore({"allow_reversed_mains": "1", "wake": "maybe"})
    assert settings.damaged
    assert {"allow_reversed_mains = 0", "current_limit = 6 A"} <= set(shown(settings))


def test_a_stored_limit_never_exceeds_the_rating_and_unknown_names_are_kept():
    settings = Settings(16_000)
    settings.restore({"current_limit": "32", "broker": "a=b"})
    assert "current_limit = 16 A" in shown(settings)
    assert b"\nbroker=a=b\n" in settings_format.encode(settings.chosen)


@pytest.mark.parametrize(
    ("runtime", "data"),
    [
        ("cpython", b""),
        ("cpython", FORMAT_1.replace(b"10.5", b"30.5")),
        ("micropython", b"\xff" * 100),
    ],
    ids=["empty", "altered", "erased"],
)
def test_a_damaged_file_holds_the_power_off_until_a_limit_is_chosen(make_bench, runtime, data):
    if runtime == "micropython":
        need_micropython()
    bench = make_bench(runtime=runtime, files={"settings.txt": data})
    bench.run(STATE_C, "wait 1s", "set wake 0", "wait 1500ms")
    assert restart(bench) == []
    assert (bench.level("fault"), values(bench, "ac_relay")) == ("settings_damaged", [0])
    bench.run("set current_limit 6")
    assert bench.wait_for("fault", None, within="1500ms") >= 1_000
    bench.wait_for("ac_live", 1, within="4s")
    assert bench.level("pilot") == 10


def test_a_setting_is_stored_within_5_s_and_only_when_it_changes(make_bench):
    bench = plug_in(make_bench(rough=7))
    bench.run("set current_limit 12", "wait 5s")
    assert restart(bench) == [20]
    since = bench.now
    bench.run("set current_limit 12.0", "set current_limit 99", "wait 2s")
    assert values(bench, "flash_write", since) == values(bench, "fault") == []


@pytest.mark.parametrize("ending", [STATE_B, "mains 230 reversed", "set enabled 0", "console ^C"])
def test_the_flash_is_written_only_once_the_outlet_is_dead(make_bench, ending):
    bench = start_charge(make_bench(), 6)
    bench.run("set current_limit 12", "wait 2s", ending)
    bench.wait_for("ac_live", 0, within="5s")
    assert values(bench, "flash_write") == []
    bench.run("wait 1s")
    assert restart(bench) in ([20], [])
    bench.run("console get current_limit", "wait 200ms")
    assert bench.level("console") == "current_limit = 12 A"


def test_a_save_does_not_delay_a_vehicle_that_asks_for_power(make_bench):
    bench = start_charge(make_bench())
    bench.run(STATE_B, "wait 100ms", STATE_C, "wait 350ms", "set wake 0")
    bench.wait_for("ac_live", 1, within="2650ms")


@pytest.mark.parametrize(("stored", "old_duty"), [({"current_limit": 12}, 20), (None, 53.3)])
def test_a_power_cut_at_any_step_of_a_save_leaves_old_or_new(make_bench, stored, old_duty):
    def saving():
        bench = make_bench(settings=stored)
        bench.run(STATE_B, "wait 700ms", "set current_limit 18")
        return bench

    whole = saving()
    whole.run("wait 2s")
    writes = [event.t for event in whole.events("flash_write")]
    offers = []
    for cut_ms in [t + offset for t in writes for offset in (-0.1, 0.1)] + [whole.now]:
        bench = saving()
        bench.run(f"wait {cut_ms - bench.now:.3f}ms")
        offers += restart(bench)
        assert values(bench, "fault") == []
    assert offers == [old_duty] * 2 * len(writes) + [30]


def test_a_full_flash_is_reported_and_charging_goes_on(make_bench):
    bench = make_bench(files={"filler": bytes(848 * 1_024)})
    bench.run("wait 1s", "set current_limit 12", "wait 1500ms")
    assert any(line.startswith("settings not saved") for line in values(bench, "console"))
    assert start_charge(bench, 12).level("pilot") == 20
