"""Installed outside the checkout, the command finds its firmware and boards."""

import json
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

import pytest

from support import missing, need_micropython

CHECKOUT = Path(__file__).parents[1]
SHIPPED = ("tools", "firmware", "boards", "pyproject.toml", "README.md", "LICENSE", ".gitignore")
PIP = (sys.executable, "-m", "pip", "--disable-pip-version-check")


def run(*command, cwd, **variables):
    # Variables such as GIT_DIR or PYTHONPATH would lead back to the checkout.
    leads_back = ("PYTHONPATH", "GIT_DIR", "GIT_INDEX_FILE", "GIT_WORK_TREE")
    environment = {k: v for k, v in os.environ.items() if k not in leads_back} | variables
    done = subprocess.run(
        command, cwd=cwd, env=environment, capture_output=True, text=True, check=False
    )
    if done.returncode and "No matching distribution found for hatchling" in done.stderr:
        missing("the package index cannot be reached")
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def as_wheel(source):
    run(*PIP, "wheel", "--no-deps", "-w", "dist", ".", cwd=source)
    (wheel,) = (source / "dist").glob("*.whl")
    return wheel


def as_git_url(source):
    if not shutil.which("git"):
        missing("git is not installed")
    git = ("git", "-c", "user.name=test", "-c", "user.email=test@example.org")
    run(*git, "init", cwd=source)
    run(*git, "add", ".", cwd=source)
    run(*git, "commit", "--no-gpg-sign", "--no-verify", "-m", "test", cwd=source)
    return "git+" + source.as_uri()


@pytest.fixture(scope="module", params=[as_wheel, as_git_url])
def installed(request, tmp_path_factory):
    """The `evse` of a fresh environment, whose source is gone."""
    home = tmp_path_factory.mktemp("install")
    source = home / "source"
    source.mkdir()
    for name in SHIPPED:
        (shutil.copytree if (CHECKOUT / name).is_dir() else shutil.copy)(
            CHECKOUT / name, source / name
        )
    venv.create(home / "env")
    scripts = home / "env" / ("Scripts" if os.name == "nt" else "bin")
    run(*PIP, "--python", home / "env", "install", "--no-deps", request.param(source), cwd=home)
    source.rename(home / "moved")
    return scripts / "evse"


def test_the_built_in_vehicle_charges(installed, tmp_path):
    timeline = run(installed, "sim", "--board", "pico-ac", cwd=tmp_path)
    assert "LIVE" in timeline


def test_it_charges_on_micropython(installed, tmp_path):
    (tmp_path / "script").write_text("pilot 882\nwait 3s")
    options = ("--board", "pico-ac", "--runtime", "micropython", "--script", "script", "--json")
    trace = run(installed, "sim", *options, cwd=tmp_path, MICROPYTHON=need_micropython())
    events = [json.loads(line) for line in trace.splitlines()]
    assert [event["value"] for event in events if event["signal"] == "ac_live"] == [0, 1]
