"""The circuits, against hand arithmetic and data sheets."""

import struct

import pytest

from support import start_charge, values

BUS = "bus = I2C(0, sda=Pin(4), scl=Pin(5), freq=400_000); word = bytearray(2)\n"
DIVIDER = """
    adc = ADC(Pin(26))
    def volts():
        return (adc.read_u16() * 3_300 / 65_535 - {zero_mv}) / {mv_per_volt}
    pwm = PWM(Pin(2), freq=1_000, duty_u16={duty_u16})
"""


def pilot_program(program, board, duty, source, **options):
    zero_mv, mv_per_volt = (200, 170) if board == "pico-ac" else (1_650, 125)
    setup = DIVIDER.format(zero_mv=zero_mv, mv_per_volt=mv_per_volt, duty_u16=int(duty * 65_535))
    return program(setup + "    " + source, board, **options)


# 12 V behind 1 kilohm, into R behind 0.7 V: 0.7 + 11.3 R / (R + 1000).
@pytest.mark.parametrize(
    ("vehicle", "high", "low"),
    [
        ("pilot open", 12, -12),
        ("pilot 2740", 8.979, -12),
        ("pilot 882", 5.996, -12),
        ("pilot 246", 2.931, -12),
        ("pilot 0", 0.7, -12),
        ("pilot 882 nodiode", 5.624, -5.624),
        ("shunt 120", 1.286, -1.286),
    ],
)
def test_a_divider_shows_the_plateau_of_the_instant(program, vehicle, high, low):
    reads = "say([[sleep_us(pause), volts()][1] for pause in (1_100, 150, 100, 600, 150)])"
    bench = pilot_program(program, "picow-ac-minimal", 0.3, reads)
    bench.run(vehicle, "wait 700ms")
    assert bench.said() == [pytest.approx([high, high, low, low, high], abs=0.02)]


@pytest.mark.parametrize("duty", [0.05, 0.533, 0.96])
@pytest.mark.parametrize(
    ("vehicle", "high", "diode"), [("882", 5.996, 1), ("882 nodiode", 5.624, 0)]
)
def test_the_holds_keep_their_plateaus_through_the_period(program, duty, vehicle, high, diode):
    reads = "sleep_ms(1); say([[sleep_us(29), volts(), Pin(3)()][1:] for _ in range(50)])"
    bench = pilot_program(program, "pico-ac", duty, reads)
    bench.run(f"pilot {vehicle}", "wait 700ms")
    assert bench.said() == [[[pytest.approx(high, abs=0.01), diode]] * 50]


def test_a_hold_learns_of_a_change_only_in_the_next_high_plateau(program):
    reads = "say([[sleep_us(pause), volts()][1] for pause in (1_900, 200)])"
    bench = pilot_program(program, "pico-ac", 0.3, reads)
    bench.run("pilot 882", "wait 601.5ms", "pilot 2740", "wait 10ms")
    assert bench.said() == [pytest.approx([5.996, 8.979], abs=0.01)]


@pytest.mark.parametrize(
    ("noise", "rough", "least", "most"),
    [(0, None, 0, 0), (0.5, None, 0.48, 0.51), (0, 1, 0.03, 0.1)],
)
def test_noise_is_peak_to_peak_and_rough_adds_its_own(program, noise, rough, least, most):
    reads = "sleep_ms(1); reads = [volts() for _ in range(500)]; say(max(reads) - min(reads))"
    bench = pilot_program(program, "pico-ac", 1, reads, rough=rough)
    bench.run("pilot 882", f"noise {noise}", "wait 700ms")
    assert least <= bench.said()[0] <= most


COIL = "Pin(7, Pin.OUT, value=1); permit = Pin(6, Pin.OUT, value=0)\n"


def edges(bench, signal):
    return [round(event.t, 1) for event in bench.events(signal, since=1)]


@pytest.mark.parametrize(
    ("feed", "on", "off"),
    [
        ("permit(1)", 600, 660),
        ("for _ in range(9): permit(1); sleep_ms(50)", 600, 660),
        ("for _ in range(3): permit(1); permit(0); sleep_ms(50)", 600, 760),
    ],
)
def test_only_edges_feed_the_monostable_and_contacts_follow(program, feed, on, off):
    bench = program(COIL + feed)
    bench.run("wait 2s")
    assert edges(bench, "ac_relay") == pytest.approx([on, off], abs=0.11)
    assert edges(bench, "ac_live") == pytest.approx([on + 15, off + 15], abs=0.11)


def test_rough_spreads_the_monostable_by_a_fifth_and_floats_the_coil_pin(program):
    holds, floating = [], set()
    for seed in range(20):
        bench = program(COIL + "permit(1)", rough=seed)
        floating.add(bench.level("coil_pin"))
        bench.run("wait 1s")
        on, off = edges(bench, "ac_relay")
        holds.append(off - on)
    assert 48 <= min(holds) < 55
    assert 65 < max(holds) <= 72
    assert floating == {0, 1}


def test_the_permit_does_not_outlive_a_power_cut(program):
    for seed in range(8):
        bench = program(COIL + "permit(1)", rough=seed)
        bench.run("wait 610ms", "power off", "wait 1ms", "power on", "wait 100ms")
        assert values(bench, "ac_relay") == [0, 1, 0]


def test_welded_contacts_stay_closed_without_power(make_bench):
    bench = start_charge(make_bench())
    bench.run("weld ac", "power off", "wait 1min")
    assert [bench.level(name) for name in ("ac_relay", "ac_live", "ac_amps")] == [0, 1, 16]
    bench.run("mains 0")
    assert [bench.level(name) for name in ("ac_live", "ac_amps")] == [0, 0]


@pytest.mark.parametrize(
    ("line", "pulse_ms", "engaged"), [("", 500, 1), ("", 100, 0), ("jam lock", 500, 0)]
)
def test_the_bolt_needs_a_whole_pulse_and_then_stays(program, line, pulse_ms, engaged):
    source = f"motor = Pin(12, Pin.OUT, value=1); sleep_ms({pulse_ms}); motor(0)"
    bench = program(source, "pico-ac-socket")
    bench.run(line, "wait 2s", "power off", "wait 1s")
    assert bench.level("lock") == engaged


# At 4.096 V full scale a count is 125 µV. 10 k, beta 3950, is 2486 ohms at 60 °C.
@pytest.mark.parametrize(
    ("line", "config", "counts"),
    [
        ("", 0xC3, 13_200),
        ("temperature 60", 0xC3, 5_257),
        ("cable 220", 0xD3, 4_761),
        ("cable open", 0xD3, 26_400),
        ("cable open", 0xD5, 32_767),
    ],
)
def test_the_ads1115_converts_in_one_860th_of_a_second(program, line, config, counts):
    source = BUS + (
        "def read(register):\n"
        "    bus.readfrom_mem_into(72, register, word)\n"
        "    return word[0] << 8 | word[1]\n"
        "at_reset = read(1)\n"
        f"bus.writeto_mem(72, 1, bytes(({config}, 0xE3)))\n"
        "sleep_us(700); early = read(1) >> 15, read(0)\n"
        "sleep_us(200); say([at_reset, early, read(1) >> 15, read(0)])"
    )
    bench = program(source, "pico-ac-socket")
    bench.run(line, "wait 700ms")
    assert bench.said() == [[0x8583, [0, 0], 1, pytest.approx(counts, abs=2)]]


def test_the_tca9555_shows_a_button_and_an_absent_chip_does_not_answer(program):
    source = BUS + (
        "bus.readfrom_mem_into(32, 0, word); say(list(word))\n"
        "bus.writeto_mem(32, 4, b'\\x0f\\x00')\n"
        "bus.readfrom_mem_into(32, 0, word); say(list(word))\n"
        "try: bus.readfrom_mem_into(33, 0, word)\n"
        "except OSError as error: say(error.errno)"
    )
    bench = program(source)
    bench.run("input stop 1", "wait 700ms")
    assert bench.said() == [[0xF7, 0xFF], [0xF8, 0xFF], 5]


@pytest.mark.parametrize(("crc", "baud"), [("71cb", 9_600), ("71cc", 9_600), ("71cb", 2_400)])
def test_the_meter_answers_only_a_right_request_at_its_speed(program, crc, baud):
    source = f"""
        uart = UART(0, baudrate={baud}, tx=Pin(0), rx=Pin(1))
        uart.write(bytes.fromhex("010400000002{crc}"))
        start, reply = ticks_ms(), bytearray(9)
        while uart.any() < 9:
            sleep_us(100)
        uart.readinto(reply)
        say([ticks_diff(ticks_ms(), start), list(reply)])
    """
    bench = program(source)
    bench.run("wait 1s")
    # 17 bytes of 10 bits take 17.7 ms, and the meter thinks for 30 ms.
    answers = [(time_ms, bytes(reply[:7])) for time_ms, reply in bench.said()]
    right = (crc, baud) == ("71cb", 9_600)
    assert answers == ([(47, b"\x01\x04\x04" + struct.pack(">f", 230))] if right else [])
