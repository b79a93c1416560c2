"""What the bulletins say, and the command that writes them."""

import csv
import datetime
import html
import json
import re

import numpy as np
import pytest

from dashboard.cli import main
from models.outlook import OutlookOptions
from models.outlook.headline import headline, situation_figures
from models.outlook.outlook import assess_situation
from tests.case_files import as_text
from tests.dashboard.outlook.test_page import after_the_job
from tests.late_reports import (
    FIRST,
    WEEK,
    dated_file,
    day_after,
    export,
    reports,
    sinan,
    stood,
    towns_export,
)
from tests.outlook_series import seasonal_counts, series_of
from tests.page import command

TABLE, NOW = reports(seasonal_counts(230, level=200)), 220
TOWNS = {f"Town {k}": reports(seasonal_counts(230, level=10 + 9 * k, seed=k)) for k in range(8)}
TOWNS["Town 1"][206:] *= 20
AS_OF = ("--as-of", day_after(NOW))


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command among these files, and returns its status, JSON and notes."""
    monkeypatch.chdir(tmp_path)

    def ran(*arguments, **files):
        for name, content in files.items():
            (tmp_path / f"{name}.csv").write_bytes(content)
        status, printed = main([*map(str, arguments)]), capsys.readouterr()
        return status, json.loads(printed.out or "null"), printed.err

    return ran


def words_of(path):
    page = re.sub(r"(?s)<(style|svg).*?</\1>", "", path.read_text())
    return " ".join(html.unescape(re.sub("<[^>]*>", " ", page)).split())


def test_earlier_exports_in_any_order_are_the_same_as_several_files(run):
    files = {f"w{k}": export(TABLE, k) for k in range(NOW - 3, NOW + 1)}
    earlier = [part for k in (218, 217, 219) for part in ("--earlier", f"w{k}.csv")]
    _, named, _ = run("outlook", "w220.csv", *earlier, *AS_OF, **files)
    _, several, _ = run("outlook", "w219.csv", "w220.csv", "w217.csv", "w218.csv", *AS_OF)
    assert named["nowcast"]["method"] == "earlier_exports"
    assert (named["nowcast"], named["quantiles"]) == (several["nowcast"], several["quantiles"])
    assert run("cases", "w217.csv", "w220.csv")[1]["cases"] == stood(TABLE, NOW)
    window = ("--from", day_after(NOW - 20), "--population", "900000", "--fix", "alpha=1")
    fitted = run("fit", "w220.csv", *earlier, *AS_OF, *window)[1]
    assert fitted["nowcast"] == named["nowcast"]


def test_one_places_bulletin(run, tmp_path):
    own = ("--heading", "Health <b>office</b>", "--comment", "Fogging starts on Monday.")
    options = ("--where", "city=Town 3", "--bulletin", "b.html", *own, *AS_OF)
    _, found, _ = run("outlook", "towns.csv", *options, towns=towns_export(TOWNS, NOW))
    said, counts = words_of(tmp_path / "b.html"), stood(TOWNS["Town 3"], NOW)
    for words in (
        "Health <b>office</b> Dengue outlook: Town 3 Epidemiological week 13 of 2025",
        f"Town 3 had about {found['nowcast']['quantiles'][-1][11]} cases in the week of 23 March",
        f"Reported so far, last week {counts[-1]} with late reports, about",
        "The delay is assumed",
        "Fogging starts on Monday.",
        f"{sum(counts[208:]):,}",
        f"{sum(counts[156:169]):,}",
        "Per 100,000 in the last 4 weeks",
        "for 300,000 people",
        "range held",
    ):
        assert words in said, words
    assert not re.search(
        "<script|https?://(?!www.w3.org)|--[a-z]+ ", (tmp_path / "b.html").read_text()
    )


def test_the_bulletin_of_all_places_puts_the_worst_first(run, tmp_path):
    run("outlook", "towns.csv", "--bulletin", "b.html", *AS_OF, towns=towns_export(TOWNS, NOW))
    said = words_of(tmp_path / "b.html")
    assert "Dengue outlook: All places" in said and "1. Town 1 " in said and "8. Town" in said
    assert (tmp_path / "b.html").read_text().count("<figure>") == 6


def test_sinans_places_are_those_of_residence(run, tmp_path):
    towns = {320500 + k: reports(np.full(30, 4 + k)) for k in range(3)}
    options = ("--count-rows", "--time", "DT_SIN_PRI", "--bulletin", "b.html")
    run("outlook", "a.csv", *options, "--as-of", day_after(25), a=sinan(towns, day_after(25)))
    said = words_of(tmp_path / "b.html")
    assert "320502" in said and "320530" not in said and "Person" not in said


def test_horizons_count_from_the_hubs_reference_date(run, tmp_path):
    options = ("--out", "hub.csv", "--reference-date", "2025-04-12", *AS_OF)
    _, _, notes = run("outlook", "a.csv", *options, a=dated_file(TABLE))
    rows = list(csv.DictReader((tmp_path / "hub.csv").read_text().splitlines()))
    ends = {row["horizon"]: row["target_end_date"] for row in rows}
    assert (ends["-1"], ends["0"], ends["6"]) == ("2025-04-05", "2025-04-12", "2025-05-24")
    assert {row["reference_date"] for row in rows} == {"2025-04-12"}
    assert "2025-04-12-team-model.csv" in notes


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (("--earlier", "other.csv"), "other.csv"),
        (("--earlier", "absent.csv"), "Cannot read absent.csv"),
        (("--report-date", "cases"), "holds no dates"),
        (("--as-of", "2019-01-01"), "before the counts begin"),
        (("--as-of", "soon"), "--as-of"),
        (("--reference-date", "2031-01-04", "--out", "hub.csv"), "reference date"),
        (("--bulletin", "a.csv"), "itself"),
        (("--bulletin", "b.pdf"), "must end in .html"),
    ],
)
def test_bad_input_gets_one_sentence_and_writes_nothing(run, tmp_path, options, words):
    files = {"a": export(TABLE, NOW), "other": export(TOWNS["Town 0"], NOW - 1)}
    status, printed, said = run("outlook", "a.csv", *options, **files)
    assert (status, printed, said.count("\n")) == (2, None, 1) and words in said
    assert {path.stem: path.read_bytes() for path in tmp_path.iterdir()} == files


@pytest.mark.parametrize(
    ("end", "words", "caption"),
    [
        ([100, 100, 100, 112], "just inside the epidemic zone", "about one ordinary week in three"),
        (
            [100, 100, 100, 160],
            ", in the epidemic zone",
            "for one week so far; the usual is 100 cases",
        ),
        ([130, 130, 130, 130], ", in the epidemic zone", "for 4 weeks in a row; the usual is 100"),
        ([100, 100, 200, 330], "far into the epidemic zone", "3.1 times its line of 105"),
    ],
)
def test_the_headline_and_its_figure_tell_how_large_and_how_long_an_excess_is(end, words, caption):
    series = series_of([*np.repeat([95, 100, 105, 90, 110, 100], 52)[:-20], *end])
    situation = assess_situation(series, OutlookOptions())
    assert (
        words in headline("Lima", situation, None) and caption in situation_figures(situation)[0][2]
    )


def test_a_corrected_export_wins_over_the_earlier_one_that_ends_with_it(run):
    fixed = export(TABLE, NOW)
    files = {"fixed": fixed, "typo": fixed.rstrip() + b"0\n"}
    assert run("cases", "fixed.csv", "--earlier", "typo.csv", **files)[1]["cases"] == stood(
        TABLE, NOW
    )
    status, _, said = run("cases", "typo.csv", "fixed.csv")
    assert status == 2 and "an old export or a mended one" in said
    mended = run("cases", "typo.csv", "fixed.csv", "--join", "replace")[1]
    assert mended["cases"] == stood(TABLE, NOW)
    later = fixed.rstrip().rsplit(b",", 1)[0] + b",%d\n" % (stood(TABLE, NOW)[-1] + 9)
    found = run("cases", "later.csv", "fixed.csv", later=later)[1]
    assert "fixed.csv ends with later.csv" in found["warnings"][0]


def test_line_lists_of_two_towns_make_no_bulletin(run):
    files = {
        name: sinan({code: reports(np.full(30, 9))}, day_after(25))
        for name, code in (("a", 320500), ("b", 320520))
    }
    options = ("--count-rows", "--time", "DT_SIN_PRI", "--bulletin", "b.html")
    status, _, said = run("outlook", "a.csv", "b.csv", *options, **files)
    assert status == 2 and "different places" in said


def test_the_week_under_way_is_the_hubs_horizon_0(run, tmp_path):
    options = ("--out", "hub.csv", "--as-of", "2025-04-03", "--reference-date", "2025-04-05")
    run("outlook", "a.csv", *options, a=dated_file(TABLE))
    first = next(csv.DictReader((tmp_path / "hub.csv").read_text().splitlines()))
    assert (first["horizon"], first["target_end_date"]) == ("0", "2025-04-05")


def test_an_absent_week_is_named_and_the_year_to_date_stays(run, tmp_path):
    counts = stood(TABLE, NOW)
    rows = [(FIRST + k * WEEK, n) for k, n in enumerate(counts) if k != 211]
    options = ("--bulletin", "b.html", *AS_OF)
    run("outlook", "a.csv", *options, a=as_text([("date", "cases"), *rows]))
    said = words_of(tmp_path / "b.html")
    this_year, last_year = sum(counts[208:]) - counts[211], sum(counts[156:169]) - counts[159]
    assert f"{this_year:,} without week 4, for which a count is missing" in said
    assert f"{last_year:,} without week 4, for which a count is missing" in said
    assert "There is no count for the week of 19 Jan 2025." in said


def test_the_footer_ends_on_the_last_day_and_holds_no_advice_to_the_operator(run, tmp_path):
    rows = [(2024, week, 50) for week in range(1, 41)]
    _, found, _ = run(
        "outlook", "a.csv", "--bulletin", "b.html", a=as_text([("year", "week", "cases"), *rows])
    )
    said = words_of(tmp_path / "b.html")
    assert "--weeks" in " ".join(found["warnings"]) and "--" not in said
    assert "31 Dec 2023 to 5 Oct 2024." in said and "carriers" not in said


def test_the_bulletin_is_dated_by_the_visitors_clock():
    work = after_the_job()
    work["session"]["today"] = "2031-05-06"
    assert "6 May 2031" in command("export_bulletin", work)["report"]["html"]


def test_the_sum_of_a_list_is_not_named_after_the_town_that_notified_it(run, tmp_path):
    towns = {320500 + k: reports(np.full(30, 4 + k)) for k in range(3)}
    content = sinan(towns, day_after(25)).replace(b",320531,", b",320530,")
    options = ("--count-rows", "--time", "DT_SIN_PRI", "--bulletin", "b.html", "--out", "hub.csv")
    run("outlook", "a.csv", *options, "--as-of", day_after(25), a=content)
    assert "Dengue outlook: All places" in words_of(tmp_path / "b.html")
    assert "320530" not in words_of(tmp_path / "b.html") + (tmp_path / "hub.csv").read_text()


def test_no_warning_speaks_of_a_day_after_the_as_of_date(run):
    rows = [(FIRST + datetime.timedelta(k), 9) for k in range(200)]
    files = {"a": as_text([("date", "cases"), *rows])}
    whole = run("cases", "a.csv", "--period", "week", **files)[1]
    assert "2021-07-18" in " ".join(whole["warnings"])
    earlier = run("cases", "a.csv", "--period", "week", "--as-of", "2021-05-02")[1]
    assert "2021-07-18" not in " ".join(earlier["warnings"])


def test_a_place_in_capitals_is_the_same_place(run):
    rows = [("PIURA" if k == 5 else "Piura", FIRST + k * WEEK, 9 + k % 3) for k in range(30)]
    found = run("cases", "a.csv", a=as_text([("department", "date", "cases"), *rows]))[1]
    assert (found["cases"], found["warnings"]) == ([row[2] for row in rows], [])


@pytest.mark.parametrize("given", [None, "2024-09-25", "2024-10-05", "2024-10-13"])
@pytest.mark.parametrize("weeks", ["sunday", "iso"])
def test_each_horizon_leads_from_the_reference_date_to_its_target(run, tmp_path, weeks, given):
    content = as_text([("year", "week", "cases"), *((2024, k, 50 + k % 3) for k in range(1, 41))])
    options = (
        "--weeks",
        weeks,
        "--out",
        "hub.csv",
        *(("--reference-date", given) if given else ()),
    )
    notes = run("outlook", "a.csv", *options, a=content)[2]
    rows = list(csv.DictReader((tmp_path / "hub.csv").read_text().splitlines()))
    for row in rows:
        reference = datetime.date.fromisoformat(row["reference_date"])
        assert str(reference + int(row["horizon"]) * WEEK) == row["target_end_date"]
    assert ("The reference date is" in notes) == (given not in (None, rows[0]["reference_date"]))


def test_the_horizons_of_months_go_from_one_months_end_to_anothers(run, tmp_path):
    rows = [(f"{2022 + k // 12}-{k % 12 + 1:02}", 50 + k % 3) for k in range(25)]
    notes = run("outlook", "a.csv", "--out", "hub.csv", a=as_text([("month", "cases"), *rows]))[2]
    table = list(csv.DictReader((tmp_path / "hub.csv").read_text().splitlines()))
    ends = {row["horizon"]: row["target_end_date"] for row in table}
    assert (table[0]["reference_date"], ends["1"], ends["2"]) == (
        "2024-01-31",
        "2024-02-29",
        "2024-03-31",
    )
    assert "Months differ in length" in notes
