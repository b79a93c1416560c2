"""What offices do between one export and the next, each as a command."""

import json

import pytest

from dashboard.cli import main
from tests.harness import ROOT

ROUNDS = ROOT / "tests/rounds"


def printed(command, capsys):
    assert main([str(ROUNDS / word) if word.endswith(".csv") else word for word in command]) == 0
    return json.loads(capsys.readouterr().out)


@pytest.mark.parametrize(
    "entry", json.loads((ROUNDS / "index.json").read_text()), ids=lambda e: e["fault"][:40]
)
def test_each_round_gives_its_counts(entry, capsys):
    found = printed(entry["command"], capsys)
    if "like" not in entry:
        assert sum(found["cases"]) == entry["total"]
        assert found["start"][-1] == entry.get("last", found["start"][-1])
        return
    ours, plain = found["nowcast"], printed(entry["like"], capsys)["nowcast"]
    scaled = plain["quantiles"][-1][11] * ours["reported"][-1] / plain["reported"][-1]
    assert ours["quantiles"][-1][11] == pytest.approx(scaled, rel=0.2)
    assert "Corrections to earlier counts were taken out" in " ".join(found["warnings"])


def test_the_command_says_what_the_newest_file_changed(capsys):
    assert "changes" not in printed(["cases", "week_50.csv"], capsys)
    assert printed(["cases", "week_50.csv", "week_49_typo.csv"], capsys)["changes"] == [
        "Week 50 added.",
        "29 late reports in weeks 47 to 48.",
        "Week 49 corrected from 2,160 to 324.",
    ]
