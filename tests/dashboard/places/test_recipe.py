"""The deployment page's weekly script and its line for cron, run as they are written."""

import json
import os
import re
import subprocess
import sys

import pytest

import fracdengue
from tests.harness import ROOT
from tests.state import State

STATE = State.random(12, 30)


def recipe(first_words):
    """The page's block of code that has a comment which starts so."""
    blocks = re.findall(r"```\w+\n(.*?)```", (ROOT / "docs/deployment.md").read_text(), re.DOTALL)
    return next(block for block in blocks if f"# {first_words}" in block)


def prepare_office(folder):
    """A saved file of 29 weeks, and the export of the 30th in the inbox."""
    (folder / "inbox").mkdir()
    (folder / "first.csv").write_bytes(STATE.until(29).long_table())
    fracdengue.places(folder / "first.csv", save=folder / "office.json")
    (folder / "inbox/week 30.csv").write_bytes(STATE.long_table())


def weeks_saved(folder):
    return len(json.loads((folder / "office.json").read_text())["dataset"]["series"]["counts"])


@pytest.mark.slow
def test_the_weekly_script_under_cron(tmp_path):
    prepare_office(tmp_path)
    (program := tmp_path / "fracdengue").write_text(
        f'#!/bin/sh\nexec {sys.executable} {ROOT}/app.py "$@"\n'
    )
    (script := tmp_path / "weekly.sh").write_text(recipe("weekly.sh"))
    program.chmod(0o755), script.chmod(0o755)
    line = (
        recipe("crontab")
        .splitlines()[-1]
        .split(maxsplit=5)[-1]
        .replace("/srv/dengue", str(tmp_path))
    )
    path = {"PATH": f"{tmp_path}:/usr/bin:/bin"}

    def cron():
        return subprocess.run(
            line, shell=True, env=os.environ | path, capture_output=True, text=True
        )

    assert cron().returncode == 0 and weeks_saved(tmp_path) == 30
    assert (tmp_path / "bulletins/index.html").exists() and (tmp_path / "done/week 30.csv").exists()
    assert cron().returncode == 0  # with nothing in the inbox
    saved = (tmp_path / "office.json").read_bytes()
    (tmp_path / "inbox/broken.csv").write_bytes(b"%PDF")
    failed = cron()
    assert failed.returncode == 2 and "broken.csv" in failed.stderr
    assert (tmp_path / "office.json").read_bytes() == saved and (
        tmp_path / "inbox/broken.csv"
    ).exists()
