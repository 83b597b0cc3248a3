"""On a 32-bit port an int of 2**30 or more is allocated, which a hard handler may not do.

The unix port has 64 bits and cannot show that, so here every expression's value is checked.
"""

import ast
import shutil

import pytest

from microevse.paths import FIRMWARE
from safety.guard_rig import GUARD, PILOT, charging, esp32_with_divider, firmware_running, printed
from support import DIVIDER_BOARD, STATE_B, firmware_with, values

CHECK = """
def small(value):
    if isinstance(value, float) or isinstance(value, int) and not -2**30 <= value < 2**30:
        raise OverflowError(f"{value} is not a small int")
    return value
"""


class CheckEveryValue(ast.NodeTransformer):
    def visit_FunctionDef(self, node):
        node.body = [self.visit(statement) for statement in node.body]
        return node

    def visit_AugAssign(self, node):
        target = ast.parse(ast.unparse(node.target), mode="eval").body
        return ast.Assign([node.target], self.visit(ast.BinOp(target, node.op, node.value)))

    def checked(self, node):
        self.generic_visit(node)
        return ast.Call(ast.Name("small", ast.Load()), [node], [])

    visit_BinOp = visit_UnaryOp = checked

    def visit_Call(self, node):
        return node if ast.unparse(node).startswith("super()") else self.checked(node)


def with_checks(tree):
    for file in (GUARD, PILOT):
        module = CheckEveryValue().visit(ast.parse((tree / file).read_text()))
        (tree / file).write_text(CHECK + ast.unparse(ast.fix_missing_locations(module)))
    return tree


@pytest.fixture(params=["pico-ac", "esp32-ac", DIVIDER_BOARD, "esp32 with a divider"])
def board(request, tmp_path):
    return esp32_with_divider(tmp_path) if " " in request.param else request.param


def test_a_charge_across_the_wrap_of_the_ticks(make_bench, tmp_path, board):
    firmware = with_checks(shutil.copytree(FIRMWARE, tmp_path / "firmware"))
    with (firmware / "boot.py").open("a") as boot:
        boot.write("import time\ntime.sleep(6)\n")
    bench = make_bench(board, firmware=firmware)
    bench.run("wait 6s")
    charging(bench)
    assert bench.now < 10_000  # when the bench's ticks wrap
    bench.run(f"wait {10_100 - bench.now}ms")
    assert values(bench, "ac_relay") == [0, 1]
    bench.run("stall loop 100ms", STATE_B)
    assert bench.wait_for("ac_relay", 0, within="100ms") <= 25
    assert bench.crashes == []


def test_readings_at_full_scale_after_stalls_of_any_length(make_bench, tmp_path, board):
    program = """
        guard.start()
        guard.shut_down()
        highest = 0
        # 2**29 us is 536.9 s, and the counter comes round after twice that.
        for stall_ms in (0, 44, 46, 1_000, 536_000, 537_000, 1_073_000, 1_074_000):
            sleep_ms(stall_ms)
            for _ in range(10):
                sleep_ms(2)
                guard.tick(None)
                highest = max(highest, parts.pilot.watch.value)
        print(highest)
    """
    bench = make_bench(board, firmware=with_checks(firmware_running(tmp_path, program)))
    bench.run("noise 100", "input rcd 1", "input estop 1", "mains 230 noearth", "wait 1h")
    assert bench.crashes == []
    # The tops of `read_u16` and of `read_uv`.
    assert printed(bench) in (["65535"], ["3100000"])


def test_no_sum_grows_while_a_cause_lasts(make_bench, tmp_path):
    """The loop is silent and the pilot outside its window for longer than 2**30 us."""
    program = """
        for _ in range(25_000):
            sleep_ms(44)
            guard.tick(None)
        print("done")
    """
    bench = make_bench("pico-ac", firmware=with_checks(firmware_running(tmp_path, program)))
    bench.run("wait 20min")
    assert printed(bench) == ["done"]


def test_a_large_intermediate_value_would_be_caught(make_bench, tmp_path):
    old = "watch.value = value\n            if"
    firmware = firmware_with(tmp_path, GUARD, old, old.replace("= value", "= value << 16 >> 16"))
    bench = make_bench(firmware=with_checks(firmware))
    bench.run("pilot 882", "wait 1500ms")
    assert "is not a small int" in bench.crashes[0]
    bench.crashes.clear()
