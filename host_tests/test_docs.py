"""The manual against the code."""

import re

import pytest
from evse.protocols.lev import faults as lev_faults
from evse.safety import dc_faults, faults
from evse.station.settings import SETTINGS

from microevse.boardfile import board_names
from microevse.paths import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BOARD_PAGES = sorted(ROOT.glob("boards/*/README.md"))
RULES = {
    faults.WHEN_GONE: "gone",
    faults.RETRY: "retry",
    faults.UNPLUG: "unplug",
    faults.START: "start",
    faults.RESTART: "restart",
}


def page(name):
    return (ROOT / "docs" / name).read_text(encoding="utf-8")


@pytest.mark.parametrize("path", PAGES + BOARD_PAGES, ids=lambda path: path.name)
def test_every_link_leads_to_a_page_and_a_heading(path):
    for target, anchor in re.findall(r"\]\(([^)#:]+)(?:#([^)]+))?\)", path.read_text("utf-8")):
        headings = re.findall(r"(?m)^#+ (.+)", (path.parent / target).read_text("utf-8"))
        assert not anchor or anchor in [heading.lower().replace(" ", "-") for heading in headings]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [path.name for path in PAGES[1:] if f"(docs/{path.name})" not in readme] == []


def test_every_fault_is_listed_with_its_sentence_and_its_rule():
    declared = [
        item for module in (faults, dc_faults, lev_faults) for item in vars(module).values()
    ]
    declared += dc_faults.MODULE_FAULTS.values()
    rows = {
        (fault.name, fault.text, RULES[fault.clears])
        for fault in declared
        if isinstance(fault, faults.Fault)
    }
    assert set(re.findall(r"(?m)^\| `(\w+)` \| (.+) \| (\w+) \|$", page("faults.md"))) == rows


def test_every_setting_and_board_is_listed():
    assert [item.name for item in SETTINGS if f"| `{item.name}` |" not in page("console.md")] == []
    assert [name for name in board_names() if f"`{name}`" not in page("boards.md")] == []
