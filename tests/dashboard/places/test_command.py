"""The weekly round from the command, held against a state whose truth is known."""

import csv
import datetime
import json
import re
from pathlib import Path

import numpy as np
import pytest

import fracdengue
from dashboard.cli import main
from models.levels import INTERVAL_90_INDICES, MEDIAN_INDEX
from models.outlook.holidays import holiday_log_effects
from models.outlook.scoring import flat_baseline_quantiles, weighted_interval_score
from models.outlook.threshold_chance import chance_of_sum_above
from models.workspace.place import place_key
from tests.case_files import as_text
from tests.dashboard.outlook.test_bulletins import words_of
from tests.state import FIRST, WEEK, State

STATE = State.random()
LISTS = ("--populations", "people.csv", "--boundaries", "towns.geojson")


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    """Runs a command among these case files, and returns its JSON, or its error if it fails."""
    monkeypatch.chdir(tmp_path)
    Path("people.csv").write_bytes(STATE.populations())
    Path("towns.geojson").write_bytes(STATE.geojson())

    def ran(*arguments, **files):
        for name, content in files.items():
            Path(f"{name}.csv").write_bytes(content)
        status, printed = main([*map(str, arguments)]), capsys.readouterr()
        assert status in (0, 2)
        return printed.err if status else json.loads(printed.out or "null")

    return ran


def by_name(found, level=0):
    return {each["name"]: each for each in found["places"] if each["level"] == level}


def test_rates_regions_and_lists_are_the_true_ones(run):
    found = run("places", "a.csv", *LISTS, a=STATE.long_table())
    towns, now, before = by_name(found), STATE.incidence(), STATE.until(169).incidence()
    assert {name: each["incidence"] for name, each in towns.items()} == pytest.approx(now, abs=1e-3)
    assert [towns[name]["within"] for name in STATE.names] == STATE.regions
    region = by_name(found, 1)["Health region 2"]
    assert (region["cases"], region["population"]) == (
        STATE.counts[12:18, -4:].sum(),
        STATE.people[12:18].sum(),
    )
    assert {*found["new"]} == {name for name in now if before[name] <= 300 < now[name]} != set()
    assert found["likely_next"] and all(now[name] <= 300 for name in found["likely_next"])
    assert found["start"][0] == str(FIRST + 170 * WEEK) and np.shape(region["quantiles"]) == (8, 23)
    assert found == fracdengue.places("a.csv", "people.csv", boundaries="towns.geojson").to_json()


def test_a_few_cases_in_a_village_do_not_top_the_list(run):
    counts, people = np.ones((12, 20), int), np.full(12, 50_000.0)
    counts[1], people[0], counts[0, :-2] = 150, 120, 0
    state = State(STATE.names[:12], STATE.regions[:12], people, counts)
    Path("people.csv").write_bytes(state.populations())
    first, second, *_ = by_name(run("places", "a.csv", *LISTS[:2], a=state.long_table())).values()
    assert (first["name"], first["incidence"]) == (STATE.names[1], 1200)
    assert (second["name"], round(second["incidence"])) == (STATE.names[0], 1667)


def with_gap(state):
    """Its second town has no count in the last two weeks."""
    gone = tuple(f"{state.names[1]},{day}".encode() for day in state.starts[-2:])
    lines = state.long_table().splitlines()
    return b"\n".join(line for line in lines if not any(each in line for each in gone))


LATE = STATE.until(66)
WEDNESDAY = FIRST + 65 * WEEK + datetime.timedelta(3)
ROUTES = {
    "many places": (STATE.long_table(), "municipality", ()),
    "an assumed delay": (STATE.long_table(), "municipality", ("--as-of", FIRST + 170 * WEEK)),
    "an earlier week": (STATE.long_table(), "municipality", ("--as-of", FIRST + 160 * WEEK)),
    "a window": (STATE.long_table(), "municipality", ("--from", "2021-01-01", "--drop-last", 3)),
    "nine weeks": (STATE.until(9).long_table(), "municipality", ()),
    "missing weeks": (with_gap(STATE), "municipality", ()),
    "few places": (State.random(3, 120).long_table(), "municipality", ()),
    "a line list in mid-week": (
        LATE.line_list(WEDNESDAY),
        "ID_MN_RESI",
        ("--count-rows", "--time", "DT_SIN_PRI", "--period", "week", "--as-of", WEDNESDAY),
    ),
}


@pytest.mark.parametrize("route", ROUTES)
def test_a_places_row_and_its_own_outlook_agree(run, route):
    content, column, options = ROUTES[route]
    found = run("places", "a.csv", *options, a=content)
    keys = [code[:6] for code in STATE.codes] if column == "ID_MN_RESI" else STATE.names
    for key in keys[:3]:
        row, own = (
            by_name(found)[key],
            run("outlook", "a.csv", "--where", f"{column}={key}", *options),
        )
        ahead = dict(zip(own["start"], own["quantiles"], strict=True))
        assert (
            row["quantiles"] == [ahead.get(start) for start in found["start"]]
            and row["quantiles"][3]
        )
        assert (row["trend"], row["zone"]) == (
            own["trend"],
            own["channel"] and own["channel"]["zone"],
        )


def test_outlook_reads_saved_work_up_to_the_week_that_places_does(run):
    saving = ("--to", STATE.starts[150], "--save", "office.json")
    row = by_name(run("places", "a.csv", *saving, a=STATE.long_table()))[STATE.names[0]]
    own = run("outlook", "office.json", "--where", f"municipality={STATE.names[0]}")
    assert (own["as_of"], own["quantiles"]) == (str(STATE.starts[150]), row["quantiles"])


def export(weeks, first=0, towns=slice(None)):
    """The long table of these towns as exported after that many weeks, with reports still due."""
    counts = STATE.counts[:, :weeks].copy()
    counts[:, -3:] = np.rint(counts[:, -3:] * [0.95, 0.8, 0.5])
    own = State(STATE.names[towns], STATE.regions[towns], STATE.people[towns], counts[towns])
    header, *rows = own.long_table().splitlines()
    return b"\n".join([header, *(row for k, row in enumerate(rows) if k % weeks >= first)])


def test_one_regions_newer_file_leaves_the_others_numbers_as_they_were(run):
    files = {f"w{weeks}": export(weeks) for weeks in range(166, 170)}
    names = [f"{name}.csv" for name in files]
    before = run("places", *names, *LISTS, "--save", "office.json", **files)
    after = run("places", "office.json", "one.csv", one=export(170, towns=slice(6)))
    assert by_name(after) == by_name(before) and after["new"] == before["new"]
    where = ("--where", f"municipality={STATE.names[20]}")
    run("places", "office.json", "one.csv", "--save", "office.json")
    own = run("outlook", "office.json", *where)
    assert own["quantiles"] == by_name(before)[STATE.names[20]]["quantiles"]


def test_whatever_was_under_the_threshold_last_round_and_is_over_it_now_is_new(run):
    """The first export is old and alone, so it is taken as finished. With the second it is not."""
    options = (*LISTS, "--threshold", 150, "--save", "office.json")
    before = by_name(run("places", "a.csv", *options, a=STATE.until(163).long_table()))
    after = run("places", "office.json", "b.csv", b=STATE.until(164).long_table())
    rates = {name: each["incidence"] for name, each in by_name(after).items()}
    crossed = {name for name in rates if before[name]["incidence"] <= 150 < rates[name]}
    assert {*after["new"]} == crossed != set()


def test_one_typed_population_does_not_put_its_town_first(run):
    run("places", "a.csv", "--save", "office.json", a=STATE.long_table())
    usual, saved = run("places", "office.json"), json.loads(Path("office.json").read_text())
    last = [*by_name(usual)][-1]
    saved["dataset"]["places"] = {place_key(last): {"population": "5000"}}
    Path("office.json").write_text(json.dumps(saved))
    found = by_name(run("places", "office.json", "--bulletin", "all.html"))
    assert [*found] == [*by_name(usual)] and found[last]["population"] == 5000
    assert "of 36 places had cases" in words_of(Path("all.html"))


def test_the_weeks_before_the_newest_export_begins_keep_their_cases(run):
    """As in January, when the export is of this year alone."""
    files = {"a": export(157), "b": export(159, 157), "c": export(160, 157)}
    names = [f"{name}.csv" for name in files]
    found = by_name(run("places", *names, **files))
    for town in (0, 7, 20):
        own = run("outlook", *names, "--where", f"municipality={STATE.names[town]}")["nowcast"]
        medians = np.array(own["quantiles"])[:, MEDIAN_INDEX]
        assert (medians >= own["reported"]).all()
        assert found[STATE.names[town]]["cases"] == medians[-4:].sum()


@pytest.mark.parametrize(("weeks", "behind"), [(3, 3), (20, None)])
def test_a_town_whose_wave_is_long_over_is_not_taken_to_have_stopped_reporting(run, weeks, behind):
    counts = STATE.counts.copy()
    counts[0, -weeks - 4 : -weeks], counts[0, -weeks:] = 200, 0
    fresh = ("a.csv", "--as-of", FIRST + 170 * WEEK)
    row = by_name(run("places", *fresh, a=STATE._replace(counts=counts).long_table()))
    row = row[STATE.names[0]]
    own = run("outlook", *fresh, "--where", f"municipality={STATE.names[0]}")
    assert row["periods_behind"] == behind and bool(own["nowcast"]["stalled_since"]) == bool(behind)
    assert (row["cases"] >= 800) if behind else (row["cases"] < 3)
    assert behind or row["quantiles"][3][MEDIAN_INDEX] < 3


def test_a_week_with_no_count_does_not_lower_the_rate(run):
    gone = str(STATE.starts[-2]).encode()
    content = b"\n".join(line for line in STATE.long_table().splitlines() if gone not in line)
    found = run("places", "a.csv", *LISTS, a=content)
    cases = STATE.counts[0, [-4, -3, -1]].sum()
    town = by_name(found)[STATE.names[0]]
    assert town["cases"] == cases and "no count for 1 week" in found["warnings"][0]
    assert town["incidence"] == pytest.approx(1e5 * cases * 4 / 3 / STATE.people[0], abs=1e-3)


def test_a_region_waits_for_a_large_town_whose_last_counts_are_missing(run):
    counts = STATE.counts.copy()
    counts[1] *= 20
    found = run("places", "a.csv", a=with_gap(STATE._replace(counts=counts)))
    region, town = by_name(found, 1)["Health region 0"], by_name(found)[STATE.names[1]]
    assert (region["cases"], region["periods_behind"]) == (counts[:6, -6:-2].sum(), 2)
    assert (town["cases"], town["periods_behind"]) == (counts[1, -6:-2].sum(), 2)


@pytest.mark.parametrize("weeks", [1, 2])
def test_an_export_of_the_years_first_weeks_alone_is_added(run, weeks):
    run("places", "a.csv", "--save", "office.json", a=STATE.until(157).long_table())
    header = ("municipality", *(f"Semana {k + 1:02}" for k in range(weeks)), "Total")
    own = STATE.counts[:, 157 : 157 + weeks]
    rows = [(name, *row, sum(row)) for name, row in zip(STATE.names, own.tolist(), strict=True)]
    content = as_text([["Período:2023"], header, *rows])
    found = run("places", "office.json", "b.csv", "--delay", "none", b=content)
    assert found["as_of"] == str(STATE.starts[156 + weeks])
    cases = STATE.counts[0, 153 + weeks : 157 + weeks].sum()
    assert by_name(found)[STATE.names[0]]["cases"] == cases


@pytest.mark.parametrize("header", [("region", "town"), ("regional", "municipio")])
def test_other_words_for_towns_and_regions_are_known(run, header):
    found = run("places", "a.csv", a=STATE.until(20).long_table((*header, "date", "cases")))
    assert [by_name(found)[name]["within"] for name in STATE.names] == STATE.regions


def test_a_past_outlook_of_a_place_is_that_of_the_file_cut_then(run):
    where = ("--where", f"municipality={STATE.names[4]}")
    past = run("outlook", "a.csv", *where, a=STATE.long_table())["track_record"]["past"]
    cut = run("outlook", "b.csv", *where, b=STATE.until(120).long_table())
    assert {"as_of": cut["as_of"], "quantiles": cut["quantiles"]} in past


def test_nothing_is_learnt_from_after_the_as_of_date(run):
    """Not even that a town exists whose first case came later."""
    counts = STATE.counts.copy()
    counts[5, :125] = 0
    whole, day = STATE._replace(counts=counts), FIRST + 120 * WEEK
    cut = by_name(run("places", "a.csv", a=whole.until(120).indented_table()))
    for options in (("--as-of", day), ("--to", day - WEEK)):
        rewound = by_name(run("places", "b.csv", *options, b=whole.indented_table()))
        assert len(rewound) == len(cut) + 1 and {name: rewound[name] for name in cut} == cut


@pytest.mark.slow
def test_nothing_is_learnt_from_later_reports(run):
    options = ("--count-rows", "--time", "DT_SIN_PRI", "--as-of", WEDNESDAY, *LISTS)
    later = STATE.until(75)
    cut, rewound = (
        run("places", "a.csv", *options, a=later.line_list(day))
        for day in (WEDNESDAY, datetime.date.max)
    )
    assert (by_name(cut), cut["new"]) == (by_name(rewound), rewound["new"])


@pytest.mark.slow
def test_the_forecast_beats_the_baseline_and_its_ranges_hold(run):
    state, scores, held, medians = State.random(90, 220, seed=5), np.zeros(2), [], []
    Path("a.csv").write_bytes(state.indented_table())
    for weeks in range(160, 216, 7):
        rows = by_name(run("places", "a.csv", "--to", state.starts[weeks - 1]))
        own = np.array([rows[name.upper()]["quantiles"][:4] for name in state.names])
        flat = np.array([flat_baseline_quantiles(each[:weeks], 4) for each in state.counts])
        truth, (low, high) = state.counts[:, weeks : weeks + 4], INTERVAL_90_INDICES
        scores += [weighted_interval_score(each, truth).sum() for each in (own, flat)]
        held.append((own[..., low] <= truth) & (truth <= own[..., high]))
        medians.append(own[..., MEDIAN_INDEX])
    assert scores[0] / scores[1] < 0.85 and np.mean(held) > 0.85
    # Around one or two cases, any range of whole numbers holds more than its level.
    assert 0.85 < np.array(held)[np.array(medians) >= 3].mean() < 0.95


def test_a_holidays_dip_is_learnt_from_earlier_years_only():
    starts = [FIRST + k * WEEK for k in range(230)]
    carnivals = [
        (datetime.date(*day) - FIRST).days // 7
        for day in ((2020, 2, 25), (2021, 2, 16), (2022, 3, 1), (2023, 2, 21))
    ]
    totals = np.full(220, 1e6)
    totals[carnivals] /= 2
    effects = holiday_log_effects(starts, totals)
    assert effects[carnivals] == pytest.approx(
        np.log(0.5) * np.array([0, 1 / 1.5, 2 / 2.5, 3 / 3.5]), abs=1e-3
    )


def test_the_chance_is_that_of_the_four_weeks_sum():
    certain = np.full((2, 4, 23), 10.0)
    assert chance_of_sum_above(certain, np.array([39.9, 40])).tolist() == [1, 0]
    spread = np.tile(np.linspace(890, 1110, 23), (2, 4, 1))
    assert chance_of_sum_above(spread, np.array([4000, np.nan])) == pytest.approx(
        [0.5, np.nan], abs=0.04, nan_ok=True
    )


def test_next_weeks_file_is_added_with_what_the_saved_file_has_answered(run):
    def export(weeks):
        rows = [row.split(",") for row in STATE.until(weeks).long_table().decode().splitlines()[1:]]
        mixed = (
            (*row[:3], disease, row[3] if disease == "dengue" else 7)
            for row in rows
            for disease in ("dengue", "zika")
        )
        return as_text([("region", "municipality", "date", "disease", "cases"), *mixed])

    assert "choose with --where" in run("places", "a.csv", a=export(168))
    first = ("--where", "disease=dengue", "--delay", "none", "--threshold", 500, *LISTS)
    run("places", "a.csv", *first, "--save", "office.json")
    for weeks in (169, 170, 170):
        found = run("places", "office.json", "b.csv", "--save", "office.json", b=export(weeks))
        rates = {name: each["incidence"] for name, each in by_name(found).items()}
        assert rates == pytest.approx(STATE.until(weeks).incidence(), abs=1e-3)
    assert found["threshold"] == 500 and run("places", "office.json")["places"] == found["places"]
    own = run(
        "outlook", "office.json", "--where", f"municipality={STATE.names[7]}", "--delay", "none"
    )
    assert own["quantiles"] == by_name(found)[STATE.names[7]]["quantiles"]


def test_a_column_for_each_place_needs_no_answer(run):
    rows = zip(STATE.starts, *STATE.counts.tolist(), strict=True)
    found = run("places", "a.csv", *LISTS, a=as_text([("date", *STATE.names), *rows]))
    assert {n: each["incidence"] for n, each in by_name(found).items()} == pytest.approx(
        STATE.incidence(), abs=1e-3
    )


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("office.json", "absent.csv"), "Cannot read absent.csv"),
        (("office.json", "other.csv"), "different places"),
        (("office.json", "single.csv"), "no column with several places"),
        (("office.json", "next.csv", "--boundaries", "people.csv"), "people.csv was not used"),
        (("office.json", "next.csv", "--threshold", "many"), "The threshold must be"),
        (("office.json", "next.csv", "--bulletins", "people.csv"), "Cannot write people.csv"),
        (("office.json", "next.csv", "--out", "office.json"), "itself"),
        (("recent.csv",), "would be lost"),
    ],
)
def test_a_fault_leaves_the_saved_file_whole(run, arguments, words):
    run("places", "a.csv", *LISTS, "--save", "office.json", a=STATE.until(40).long_table())
    saved, other = (
        Path("office.json").read_bytes(),
        STATE._replace(names=[f"Villa {k}" for k in range(36)]),
    )
    lines = STATE.until(41).long_table().splitlines()
    files = {
        "next": b"\n".join(lines),
        "recent": b"\n".join(line for line in lines if b"2019" not in line),
        "other": other.until(41).long_table(),
        "single": as_text([("date", "cases"), *((day, 9 + day.day) for day in STATE.starts)]),
    }
    said = run("places", *arguments, "--save", "office.json", **files)
    assert words in said and said.count("\n") == 1 and Path("office.json").read_bytes() == saved


def test_a_full_disk_leaves_the_saved_file_whole(run, monkeypatch):
    def fail(_):
        raise OSError(28, "No space left on device")

    run("places", "a.csv", "--save", "office.json", a=STATE.until(40).long_table())
    before = {path: path.read_bytes() for path in Path().iterdir()}
    monkeypatch.setattr("os.fsync", fail)
    assert "No space left" in run(
        "places", "office.json", "--threshold", 5, "--save", "office.json"
    )
    assert {path: path.read_bytes() for path in Path().iterdir()} == before


def test_names_stay_text_and_nothing_empty_is_printed(run):
    odd = ["=1+1 <img src=x>", *STATE.names[1:]]
    counts = STATE.counts[:, :66].copy()
    counts[0] *= 40
    counts[1, -8:] = 0
    state = State(odd, ["../<b>North"] * 6 + STATE.regions[6:], STATE.people, counts)
    Path("people.csv").write_bytes(state.populations())
    Path("towns.geojson").write_bytes(state.geojson())
    run("places", "a.csv", *LISTS, "--bulletins", "out", "--out", "t.csv", a=state.long_table())
    names = {path.name for path in Path("out").iterdir()}
    assert names == {"index.html", "summary.html", "region-b-north.html"} | {
        f"region-health-region-{k}.html" for k in range(1, 6)
    }
    assert {*re.findall('href="(.*?)"', Path("out/index.html").read_text())} == names - {
        "index.html"
    }
    for name in names:
        assert not re.search("<img|<b>North|<script|https?://", Path("out", name).read_text())
    region = words_of(Path("out/region-b-north.html"))
    assert "1. =1+1 <img src=x>" in region and odd[1] not in region and "1 had no cases." in region
    assert "Zone" not in region and "Likely next" in words_of(Path("out/summary.html"))
    rows = [*csv.DictReader(Path("t.csv").read_text().splitlines())]
    assert "'=1+1 <img src=x>" in [row["name"] for row in rows] and "zone" not in rows[0]
