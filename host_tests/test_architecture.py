"""The rules that give the firmware its shape."""

import ast
import re
import subprocess
import sys
from pathlib import Path

import pytest

from microevse.paths import FIRMWARE
from support import ALL_BOARDS, missing, start_charge

SOURCES = sorted(FIRMWARE.rglob("*.py"))

# What each part of `evse` may import, besides itself and the helpers.
HELPERS = {"quantities", "timing"}
MAY_IMPORT = {
    "services": {"station", "net"},
    "station": {"protocols", "power", "safety", "drivers", "board", "net"},
    "protocols": {"power", "safety", "net"},
    "power": {"safety"},
    "safety": {"drivers"},
    "drivers": {"board", "net"},
    "net": set(),
    "board": set(),
    "quantities": set(),
    "timing": set(),
}
PURE_PARTS = {"protocols", "power", "net"}
PURE_MODULES = {"array", "binascii", "collections", "errno", "math", "micropython", "struct"}
BOARD_MODULES = PURE_MODULES | {"asyncio", "gc", "json", "machine", "os", "select", "sys", "time"}


def name_of(path):
    parts = path.relative_to(FIRMWARE).with_suffix("").parts
    return ".".join(part for part in parts if part not in ("lib", "__init__"))


TREES = {name_of(path): ast.parse(path.read_text()) for path in SOURCES}


def part_of(name):
    return name.split(".")[1] if name.startswith("evse.") else None


def running(node):
    """Every node but those under `if TYPE_CHECKING`."""
    yield node
    if not (isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING"):
        for child in ast.iter_child_nodes(node):
            yield from running(child)


def imports(name, walk=running):
    found = set()
    for node in walk(TREES[name]):
        if isinstance(node, ast.Import):
            found.update(alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{name} has a relative import"
            for alias in node.names:
                whole = f"{node.module}.{alias.name}"
                found.add(whole if whole in TREES else node.module)
    return found


def reached(name):
    """All that importing it can load."""
    seen, queue = set(), [name]
    while queue:
        new = imports(queue.pop()) - seen
        seen |= new
        queue += new & TREES.keys()
    return seen


def called(name):
    calls = (node for node in running(TREES[name]) if isinstance(node, ast.Call))
    return {ast.unparse(call.func).rpartition(".")[2] for call in calls}


def test_imports_point_one_way():
    for name in filter(part_of, TREES):
        allowed = MAY_IMPORT[part_of(name)] | HELPERS | {part_of(name), None}
        assert {other for other in imports(name) if part_of(other) not in allowed} == set(), name
        assert name not in reached(name), f"{name} is in a cycle"


def test_protocols_power_and_net_do_no_io_and_read_no_clock():
    pure = [name for name in TREES if part_of(name) in PURE_PARTS]
    assert "evse.power.ac" in pure
    for name in pure:
        modules = reached(name) | {name}
        assert modules - TREES.keys() <= PURE_MODULES, name
        for module in modules & TREES.keys():
            assert not called(module) & {"open", "print", "input"}, module


def test_only_main_and_services_use_asyncio_and_nothing_else_sleeps():
    for name in TREES:
        if name != "main" and part_of(name) != "services":
            assert "asyncio" not in imports(name), name
            assert not called(name) & {"sleep", "sleep_ms", "sleep_us"}, name


def test_the_firmware_knows_nothing_of_the_tools():
    telltale = re.compile(r"simulat|bench|fake|unix|linux|cpython|implementation|environ", re.I)
    for name, tree in TREES.items():
        assert imports(name) - TREES.keys() <= BOARD_MODULES, name
        assert not any(other.startswith("microevse") for other in imports(name, ast.walk)), name
        assert not called(name) & {"__import__", "exec", "eval"}, name
        prose = {node.value for node in ast.walk(tree) if isinstance(node, ast.Expr)}
        for node in ast.walk(tree):
            if isinstance(node, ast.Name | ast.Attribute | ast.Constant) and node not in prose:
                assert not telltale.search(ast.unparse(node)), (name, node.lineno)
            if isinstance(node, ast.ExceptHandler) and node.type:
                assert "ImportError" not in ast.unparse(node.type), name


def test_only_the_guard_writes_coil_and_permit_and_reads_the_adc(make_bench):
    bench = make_bench("pico-ac")
    wires = bench._charger.wires
    callers = {"coil": set(), "permit": set(), "adc": set()}

    def note(what):
        frame, files = sys._getframe(), []
        while frame:
            if Path(frame.f_code.co_filename).is_relative_to(FIRMWARE):
                files.append(Path(frame.f_code.co_filename).name)
            frame = frame.f_back
        # A driver may read the ADC, if the guard called it.
        callers[what].add("guard.py" if what == "adc" and "guard.py" in files else files[0])

    def tap(what, drive):
        return lambda level: (level is None or note(what), drive(level))

    wires.on_drive[7] = tap("coil", wires.on_drive[7])
    wires.on_drive[6] = tap("permit", wires.on_drive[6])
    read = wires.analog_mv[26]
    wires.analog_mv[26] = lambda: (note("adc"), read())[1]
    start_charge(bench).run("input estop 1", "wait 100ms", "console ^C", "wait 100ms")
    writers = {"guard.py", "safe_state.py"}
    assert callers == {"coil": writers, "permit": writers, "adc": {"guard.py"}}

    # The paths that this charge did not take.
    assert [name for name in TREES if "permit" in called(name)] == ["evse.safety.guard"]


def test_every_file_compiles_with_mpy_cross(tmp_path):
    try:
        import mpy_cross
    except ImportError:
        missing("mpy-cross is not installed")
    for path in SOURCES:
        output = tmp_path / f"{name_of(path)}.mpy"
        process = mpy_cross.run("-o", str(output), str(path), stderr=subprocess.PIPE)
        assert (process.communicate()[1], process.returncode) == (b"", 0)
        assert output.read_bytes()[:2] == b"M\x06"


FULL = {"ads1115", "tca9555", "eastron", "modbus", "ntc"}
OPTIONAL_MODULES = {
    "pico-ac": FULL | {"rp2040"},
    "esp32-ac": FULL | {"esp32"},
    "pico-ac-socket": FULL | {"rp2040", "lock", "socket"},
    "picow-ac-minimal": {"rp2040"},
}


@pytest.mark.parametrize("board", ALL_BOARDS)
def test_a_board_loads_only_the_modules_that_it_uses(make_bench, board):
    bench = start_charge(make_bench(board))
    loaded = {name.rpartition(".")[2] for name in bench._charger.runtime.modules}
    assert loaded & set().union(*OPTIONAL_MODULES.values()) == OPTIONAL_MODULES[board]
