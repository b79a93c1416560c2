"""The outlook from the command, and the Outlook page's regions and commands."""

import base64
import csv
import datetime
import io
import json
import re

import numpy as np
import openpyxl
import pytest

from dashboard.cases.joining import UPLOAD_JOIN_METHOD_OPTION
from dashboard.cli import main
from dashboard.ui.callbacks import handle_region_request
from dashboard.ui.registry import REGIONS
from models.cases.series import SeriesWithReadErrors
from models.cases.stored.series import StoredCases
from models.outlook.example import example_csv_bytes
from models.runs.run import run_scenario
from tests.case_files import as_text
from tests.dashboard.test_into_a_paper import assert_prints, charts_of
from tests.desk import Desk
from tests.harness import workspace
from tests.models.test_outlook import AWKWARD
from tests.outlook_series import as_file, seasonal_counts, series_of
from tests.page import changed, command, render, rendered, with_result
from tests.regions import texts, widgets_in

NAME = "=1+1 <b>Lima</b>"


@pytest.fixture
def outlook(tmp_path, capsys):
    def printed(content, *options):
        (tmp_path / "counts.csv").write_bytes(content)
        assert main(["outlook", str(tmp_path / "counts.csv"), *options]) == 0
        return json.loads(capsys.readouterr().out or "null")

    return printed


def late_counts():
    counts = seasonal_counts(230, level=400)
    counts[150] //= 9
    counts[170:173] = np.nan
    return counts


@pytest.mark.slow
@pytest.mark.parametrize(
    ("series", "options", "cuts"),
    [
        (series_of(late_counts()), (), (103, 104, 150, 173, 228)),
        (series_of(late_counts()), ("--population", "90,000", "--model", "aquatic"), (120, 200)),
        (series_of(seasonal_counts(60, per_year=12), "month"), (), (23, 40, 58)),
    ],
    ids=["weeks", "another model", "months"],
)
def test_a_file_cut_at_a_past_date_gives_that_past_outlook(outlook, series, options, cuts):
    past = {
        e["as_of"]: e["quantiles"]
        for e in outlook(as_file(series), *options)["track_record"]["past"]
    }
    for cut in cuts:
        shorter = series._replace(starts=series.starts[: cut + 1], cases=series.cases[: cut + 1])
        found = outlook(as_file(shorter), *options)
        assert found["as_of"] == str(series.starts[cut])
        assert found["quantiles"] == past[found["as_of"]]
    windowed = outlook(as_file(series), *options, "--to", str(series.starts[cuts[0]]))
    assert windowed["quantiles"] == past[windowed["as_of"]]


def test_the_command_prints_json_and_writes_the_hubverse_table(outlook, tmp_path):
    content = example_csv_bytes().replace(b"Loreto", NAME.encode())
    options = ("--where", f"Department={NAME}", "--drop-last", "1", "--channel", "geometric")
    found = outlook(content, *options)
    assert (found["as_of"], found["start"][::7]) == ("2022-12-18", ["2022-12-25", "2023-02-12"])
    assert found["levels"][:4] == [0.01, 0.025, 0.05, 0.1] and len(found["levels"]) == 23
    assert found["channel"]["years"] == [2019, 2020, 2021]
    assert len(found["channel"]["epidemic_chance"]) == 8
    assert outlook(content, *options, "--epidemic-year", "2020")["channel"]["zone"] is None
    outlook(content, *options, "--out", str(tmp_path / "hub.csv"))
    rows = list(csv.DictReader((tmp_path / "hub.csv").read_text().splitlines()))
    assert [float(row["value"]) for row in rows] == np.ravel(found["quantiles"]).tolist()
    assert rows[-1] | {"value": ""} == {
        "reference_date": "2022-12-24",
        "target": "wk inc dengue case",
        "horizon": "8",
        "location": f"'{NAME}",
        "target_end_date": "2023-02-18",
        "output_type": "quantile",
        "output_type_id": "0.99",
        "value": "",
    }


def test_the_command_does_not_write_over_its_input(tmp_path, capsys):
    (path := tmp_path / "counts.csv").write_bytes(content := as_file(series_of([4, 6] * 9)))
    assert main(["outlook", str(path), "--out", str(path)]) == 2
    assert "itself" in capsys.readouterr().err and path.read_bytes() == content


def test_a_line_lists_part_week_is_left_out_however_it_is_summed(outlook):
    days = [datetime.date(2024, 1, 7) + datetime.timedelta(k // 3) for k in range(3 * 104)]
    content = as_text([("onset", "age"), *((day, 30) for day in days)])
    daily, summed = (outlook(content, "--count-rows", *by) for by in ((), ("--period", "week")))
    assert daily["as_of"] == summed["as_of"] == "2024-04-07"
    assert daily["quantiles"] == summed["quantiles"]


def after_the_job(**parts):
    return changed(with_result("track-record", workspace(**parts)), {"session.page": "outlook"})


@pytest.fixture(scope="module")
def example():
    return after_the_job()


def test_the_channel_shows_at_once_and_the_forecast_is_a_job(example):
    request = {"workspace": workspace()}
    assert handle_region_request(REGIONS["track-record"], request, run_scenario) == {"slow": True}
    at_once = handle_region_request(REGIONS["outlook-now"], request, run_scenario)["result"]
    said = at_once[0].children
    assert re.fullmatch(
        r"Loreto had about \d+ cases in the week of 25 December 2022, [^.]*falling\.", said
    )
    shown = " ".join(" ".join(texts(at_once)).split())
    assert "so far, last week 42 with late reports, about" in shown and "(simulated)" in shown
    traces = widgets_in(at_once, "chart")[0]["figure"]["data"]
    names = [trace["name"] for trace in traces]
    assert {"Epidemic zone", "Estimate", "Reported"} <= set(names) and "Median" not in names
    headline, *_ = shown = render("outlook-now", example)
    assert (
        headline.children.count(".") == 2
        and widgets_in(shown, "markup")[1]["html"].count("<span") == 3
    )
    assert "Over the next four weeks" in rendered("outlook-now", example)


def test_a_forecast_outlives_a_change_of_channel_but_not_of_place(example):
    assert "expect" in rendered(
        "outlook-now", changed(example, {"dataset.outlook.method": "geometric"})
    )
    for change in (
        {"open": "@Piura"},
        {"outlook.last": "2022-12-01"},
        {"outlook.model": "aquatic"},
    ):
        moved = changed(example, {f"dataset.{path}": value for path, value in change.items()})
        assert "expect" not in rendered("outlook-now", moved)
        assert "not ready" in command("export_bulletin", moved)["error"]


@pytest.mark.slow
@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", AWKWARD)
def test_an_awkward_series_reaches_every_export(name):
    sent = after_the_job(
        series=StoredCases.from_series(SeriesWithReadErrors(AWKWARD[name]), "a file").model_dump()
    )
    shown = rendered("outlook-now", sent)
    assert "expect" in shown and not re.search(r"\b(nan|None|inf)\b", shown)
    assert ("under two years" in shown) == ("twelve" in name or name == "days")
    for each in ("bulletin", "outlook_workbook", "outlook_csv", "hubverse"):
        assert "error" not in command(f"export_{each}", sent), each
    sent["session"]["page"] = "outlook"
    (figure,) = charts_of("outlook-now", sent).values()
    assert (
        "after"
        in command("export_chart", sent, figure=figure, label="", format="png")["image"]["title"]
    )
    assert_prints(figure)
    assert command("try_action", sent)["page"] == "plan"


def test_exports_hold_the_pages_numbers_and_names_stay_text():
    content = example_csv_bytes().replace(b"Ucayali", NAME.encode())
    desk = Desk().drop(peru=content).open_place(NAME)
    sent = changed(with_result("track-record", desk.work), {"session.page": "outlook"})
    page = command("export_bulletin", sent)["report"]["html"]
    assert "<b>Lima" not in page and "<h1>Dengue outlook: =1+1 &lt;b&gt;Lima" in page
    assert "had 246 cases" in page
    content = base64.b64decode(command("export_outlook_workbook", sent)["download"]["base64"])
    book = openpyxl.load_workbook(io.BytesIO(content))
    first = book["Places"]["A2"]
    assert (first.value, first.data_type) == (NAME, "s")
    ahead = [
        row[6:]
        for row in book["Outlook"].iter_rows(min_row=2, values_only=True)
        if row[6] is not None
    ]
    assert np.array_equal(ahead, sent["session"]["forecast"]["rows"])


def test_settings_stay_for_next_weeks_export_and_not_for_another_place():
    counts = seasonal_counts(40)
    typed = {"place.population": "5,000", "dataset.outlook.epidemic_years": ["2012"]}
    desk = Desk().drop(first=as_file(series_of(counts[:39])))
    desk.set(typed | {"dataset.outlook.last": "2012-06-01"}).drop(next=as_file(series_of(counts)))
    assert {path: desk.get(path) for path in typed} == typed and not desk.dataset.outlook.last
    desk.drop(other=as_file(series_of(counts, first=datetime.date(2020, 1, 5))))
    desk.answer({UPLOAD_JOIN_METHOD_OPTION.path: "new"})
    assert not any(desk.get(path) for path in typed)
