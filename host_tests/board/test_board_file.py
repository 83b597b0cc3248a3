import copy
import json
import random

import pytest

from microevse import BenchError
from microevse.boardfile import load_board_file
from support import ALL_BOARDS, board_document, need_micropython, values

GONE = object()


def changed(board, path, value):
    """A shipped board with one key changed. A path that starts with a dot is the outlet's."""
    document = board_document(board)
    part = document["outlets"][0] if path.startswith(".") else document
    *parents, key = path.lstrip(".").split(".")
    for parent in parents:
        part = part[parent]
    if value is GONE:
        del part[key]
    else:
        part[key] = value
    return document


@pytest.fixture
def save(tmp_path):
    def write(content):
        text = json.dumps(content) if isinstance(content, dict) else content
        path = tmp_path / "board.json"
        path.write_bytes(text.encode() if isinstance(text, str) else text)
        return path

    return write


PICO, ESP32, SOCKET, MINIMAL = "pico-ac", "esp32-ac", "pico-ac-socket", "picow-ac-minimal"
WRONG = [
    (PICO, "colour", "red", "the file: unknown key 'colour'"),
    (PICO, ".pilot.pwm", 2, "outlets[0].pilot: unknown key 'pwm'"),
    (PICO, "mcu", GONE, "mcu: missing"),
    (PICO, ".contactor", GONE, "outlets[0].contactor: missing"),
    (PICO, ".residual_current", GONE, "residual_current: missing; write null"),
    (PICO, ".contactor", None, "contactor: must be an object"),
    (PICO, "MCU", "rp2040", "mcu: given twice"),
    (PICO, "format", 2, "format: must be 1, not 2"),
    (PICO, "format", True, "format: must be 1, not True"),
    (PICO, "outlets", [], "outlets: must be a list of one"),
    (PICO, "name", "a\nb", "name: must be one line"),
    (PICO, "name", "x" * 201, "name: must be one line"),
    (PICO, "name", "\ud83d", "name: must be one line"),
    (PICO, ".rated_a", "32", "rated_a: must be a whole number from 6 to 80, not '32'"),
    (PICO, ".rated_a", 81, "rated_a: must be a whole number"),
    (PICO, ".rated_a", 16.5, "rated_a: must be a whole number"),
    (PICO, ".contactor.pin", True, "contactor.pin: must be a whole number"),
    (PICO, ".contactor.pin", 6, "pin 6 is used twice, also by outlets[0].contactor.pin"),
    (PICO, ".contactor.pin", 25, "contactor.pin: pin 25 is not a free pin"),
    (PICO, ".pilot.adc_pin", 15, "adc_pin: pin 15 is not an ADC pin"),
    (PICO, ".pilot.diode_pin", GONE, "diode_pin: held sensing needs one"),
    (PICO, ".pilot.mv_per_volt", 300, "put 11 V at 3500 mV"),
    (PICO, ".stop_button.expander_pin", 2, "expander input 2 is used twice"),
    (PICO, ".stop_button.pin", 15, "stop_button: give either pin or expander_pin"),
    (PICO, ".latch_button.channel", 0, "slow_adc input 0 is used twice"),
    (PICO, ".emergency_stop.expander_pin", 9, "unknown key 'expander_pin'"),
    (PICO, "expander", None, "expander_pin: the board has no expander"),
    (PICO, "slow_adc", None, "channel: the board has no slow_adc"),
    (PICO, "i2c", None, "i2c: missing"),
    (PICO, "i2c.bus", 1, "i2c.sda_pin: pin 4 cannot be that line of I2C bus 1"),
    (PICO, "i2c.scl_pin", 12, "i2c.scl_pin: pin 12 cannot be"),
    (PICO, ".meter.uart", 1, "meter.tx_pin: pin 0 cannot be that line of UART 1"),
    (PICO, ".meter.rx_pin", 21, "meter.rx_pin: pin 21 cannot be"),
    (PICO, ".phases", 3, "an sdm120 measures only one phase"),
    (PICO, ".rated_a", 63, "an sdm120 is rated for 45 A"),
    (SOCKET, ".latch_button", {"channel": 2}, "latch_button: only a fixed cable"),
    (SOCKET, ".socket.lock", GONE, "socket.lock: missing; write null"),
    (MINIMAL, ".pilot.zero_mv", 200, "put -11 V at -1175 mV"),
    (ESP32, ".pilot.adc_pin", 2, "pin 2 is not an ADC pin"),  # ADC2 belongs to Wi-Fi
    (ESP32, ".contactor.pin", 6, "pin 6 is not a free pin"),  # the flash
    (ESP32, ".contactor.pin", 1, "pin 1 is not a free pin"),  # the console
    (ESP32, ".contactor.pin", 36, "pin 36 can only be an input"),
    (ESP32, "i2c.sda_pin", 39, "pin 39 can only be an input"),
    (ESP32, "permit.pin", 5, "permit.pin: pin 5 goes high at reset"),
    (ESP32, ".meter.uart", 0, "UART 0 is the console"),
    (ESP32, ".pilot.mv_per_volt", 250, "put 11 V at 2950 mV"),
]


@pytest.mark.parametrize(
    ("board", "path", "value", "cause"), WRONG, ids=[case[3] for case in WRONG]
)
def test_a_wrong_file_is_refused_by_name(save, board, path, value, cause):
    with pytest.raises(BenchError, match=r"board\.json: ") as refusal:
        load_board_file(save(changed(board, path, value)))
    assert cause in str(refusal.value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("", "line 1: not valid JSON"),
        ('{\n"format": 1\n"name": ""}', "line 3: not valid JSON"),
        ('{"format": 1,}', "no comma before a closing bracket"),
        ("{ // mine\n}", "JSON has no comments"),
        ('{"mcu": 1, "mcu": 2}', "'mcu' is given twice"),
        ('{"address": 0x20}', "write 0x20 as 32"),
        ("[]", "the file: must be an object"),
        ("[" * 60_000, "nested too deeply|not valid JSON"),
        (" " * 65_537, "over the limit of 65536 bytes"),
    ],
    ids=lambda value: value[:30],
)
def test_wrong_json_is_refused_by_name(save, text, cause):
    with pytest.raises(BenchError, match=cause):
        load_board_file(save(text))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_file_as_editors_save_it(save, encoding):
    text = json.dumps(changed(PICO, "name", "Küche"), indent="\t", ensure_ascii=False)
    text = text.replace("\n", "\r\n").replace('"mcu": "rp2040"', '"MCU": "RP2040"')
    spec = load_board_file(save(text.encode(encoding))).spec
    assert (spec["name"], spec["mcu"]) == ("Küche", "rp2040")
    assert spec["output_pins"] == [6, 7, 9, 2]


def test_any_name_reaches_the_console_on_both_runtimes(make_bench, save):
    need_micropython()
    path = save(changed(PICO, "name", "Küche \U0001f697"))
    for runtime in ("cpython", "micropython"):
        bench = make_bench(path, runtime=runtime)
        bench.run("wait 700ms")
        assert "Küche \U0001f697" in values(bench, "console")[0]


NESTED = json.dumps(changed(PICO, "name", "@")).replace('"@"', "[" * 3_000 + "]" * 3_000)
ON_THE_BOARD = {
    "used twice": json.dumps(changed(PICO, ".contactor.pin", 6)),
    "the file is for esp32": json.dumps(board_document(ESP32)),
    "over the limit of 8192 bytes": json.dumps(board_document(PICO)) + " " * 8_192,
    "not valid JSON in UTF-8": "\udcff",
    "not valid JSON|must be an object": '{"format": 1, 2: 3}',
    "not valid JSON|name: must be one line": NESTED,
}


@pytest.mark.parametrize("runtime", ["cpython", "micropython"])
@pytest.mark.parametrize("cause", ON_THE_BOARD)
def test_the_firmware_names_a_wrong_file_and_stays_off(make_bench, runtime, cause):
    if runtime == "micropython":
        need_micropython()
    data = ON_THE_BOARD[cause].encode(errors="surrogateescape")
    bench = make_bench(PICO, runtime=runtime, files={"board.json": data})
    bench.run("pilot 882", "wait 5s")
    (line,) = values(bench, "console")
    assert line.startswith("board.json is refused")
    assert any(words in line for words in cause.split("|"))
    assert values(bench, "ac_relay") == [0]
    assert not any(values(bench, "pilot"))


def places(part):
    for key in list(part) if isinstance(part, dict) else range(len(part)):
        yield part, key
        if isinstance(part[key], dict | list):
            yield from places(part[key])


def mutate(document, draw):
    part, key = draw.choice(list(places(document)))
    other, other_key = draw.choice(list(places(board_document(draw.choice(ALL_BOARDS)))))
    kind = draw.random()
    if kind < 0.1:
        del part[key]
    elif kind < 0.2 and isinstance(part, dict):
        part[str(other_key)] = other[other_key]
    elif kind < 0.4:
        odd = [None, None, True, -1, 1.5, 2**70, "", "low", [], {}, float("nan"), other[other_key]]
        part[key] = copy.deepcopy(draw.choice(odd))
    elif type(part[key]) is int:
        part[key] = draw.choice([draw.randrange(40), 100, 330, 2_000, 5_000, 100_000])
    else:
        part[key] = None


def test_a_mutated_file_is_refused_or_boots(make_bench, save):
    draw = random.Random(2)
    booted = 0
    for _ in range(500):
        document = board_document(draw.choice(ALL_BOARDS))
        for _ in range(draw.randint(1, 2)):
            mutate(document, draw)
        try:
            bench = make_bench(save(document))
        except BenchError:
            continue
        bench.run("cable 220", "pilot 882", "wait 900ms")
        assert bench.crashes == [], document
        assert bench.level("state"), document
        bench.close()
        booted += 1
    assert 40 < booted < 250


def test_damaged_bytes_never_give_a_traceback(save):
    draw = random.Random(3)
    original = json.dumps(board_document(SOCKET)).encode()
    refused = 0
    for _ in range(500):
        at = draw.randrange(len(original))
        data = original[:at] + draw.randbytes(draw.randrange(3)) + original[at + 1 :]
        try:
            load_board_file(save(data))
        except BenchError:
            refused += 1
    assert refused > 400
