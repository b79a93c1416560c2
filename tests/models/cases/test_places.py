"""All the places of a file at once."""

import datetime
from contextlib import suppress

import numpy as np
import pytest

from models import InputError
from models.cases import Choices, read_cases
from models.cases.places import (
    CountsByPlace,
    guess_place_column,
    read_one_place_per_column,
    read_places_named_in_column,
)
from models.cases.questions import ReadingContext
from models.cases.reader import load_sheets_with_column_roles, series_from_sheets
from models.cases.stored.places import StoredPlaces, decode_counts
from models.nowcast import Lateness
from models.outlook.channel import ZONES, ChannelSettings
from models.outlook.example import example_counts_by_place
from models.outlook.periods import prepare_series_for_forecast
from models.outlook.place_counts import place_counts_as_of
from models.outlook.place_ranking import rank_place_counts
from models.outlook.trend import TREND_NAMES_BY_CODE
from models.outlook.zone_and_trend import assess_zone_and_trend
from tests.case_files import as_text
from tests.outlook_series import places_file, series_of

WEEKS = series_of([0] * 14).starts
TOWNS = {"North": ["Ana", "Bela"], "South": ["Cruz", "Dora"]}
NESTED = [
    (state, town, week, 3 * len(town) + k * (ord(town[0]) - 64) % 7)
    for state, towns in TOWNS.items()
    for town in towns
    for k, week in enumerate(WEEKS)
]
CASES = [
    (
        datetime.date(2023, 1, 4) + datetime.timedelta(k * 7 % 100),
        ("Lima", "LIMA", "Ica")[k % 3],
        30,
    )
    for k in range(400)
]


def places_of(content, wanted="", **choices):
    context = ReadingContext(Choices(**choices))
    sheets = load_sheets_with_column_roles(content, context)
    with suppress(InputError):
        series_from_sheets(sheets, context)
    column = guess_place_column(context, wanted)
    return column and read_places_named_in_column(sheets, context.choices, column)


@pytest.mark.parametrize(
    ("content", "choices", "names"),
    [
        (places_file(3, 20), {}, ["Town 0", "Town 1", "Town 2"]),
        (places_file(3, 20, wide=True), {"period": "month"}, ["Town 0", "Town 1", "Town 2"]),
        (as_text([("date", "city", "age"), *CASES]), {"count_rows": True}, ["Lima", "Ica"]),
        (
            as_text([("date", "city", "age"), *CASES]),
            {"count_rows": True, "period": "week", "weeks": "iso"},
            ["Lima", "Ica"],
        ),
        (
            as_text([("state", "city", "date", "cases"), *NESTED[:-3]]),
            {"where": {"state": ["South"]}},
            ["Cruz", "Dora"],
        ),
        (
            as_text(
                [("city", "date", "cumulative cases")]
                + [
                    (town, w, k * k * len(town))
                    for town in ("A", "Bee")
                    for k, w in enumerate(WEEKS)
                ]
            ),
            {},
            ["A", "Bee"],
        ),
    ],
    ids=["long", "wide by month", "line list", "line list by week", "nested", "cumulative"],
)
def test_each_place_is_what_where_gives(content, choices, names):
    places = places_of(content, **choices)
    assert places.names == names
    for name, counts in zip(names, places.counts, strict=True):
        where = choices.get("where", {}) | {places.column: [name]}
        alone = read_cases(content, Choices(**choices | {"where": where}))
        alone = prepare_series_for_forecast(alone) if alone.period == "day" else alone
        found = zip(places.total.starts, counts.tolist(), strict=True)
        assert {s: n for s, n in found if n == n} == dict(
            zip(alone.starts, alone.cases, strict=True)
        )


def test_states_add_up_their_towns_and_a_total_is_no_place():
    totals = [("Total", "Total", w, sum(r[3] for r in NESTED if r[2] == w)) for w in WEEKS]
    places = places_of(as_text([("state", "city", "date", "cases"), *NESTED, *totals]))
    assert places.names == list(TOWNS)
    assert places.counts[0].sum() == sum(row[3] for row in NESTED if row[0] == "North")
    assert places.total.cases == [row[3] for row in totals] == places.counts.sum(axis=0).tolist()


def test_columns_can_be_the_places():
    rows = [(week, k, 2 * k + 1, "" if k == 3 else 5, 3 * k + 6) for k, week in enumerate(WEEKS)]
    names = ["Ana", "Bela", "Cruz", "Total"]
    places = read_one_place_per_column(as_text([("date", *names), *rows]), Choices(), names)
    assert places.names == names[:3]
    assert places.counts[1, :3].tolist() == [1, 3, 5] and np.isnan(places.counts[2, 3])


def test_no_table_lists_people():
    rows = [(day, f"Person {k}", age) for k, (day, _, age) in enumerate(CASES)]
    content = as_text([("date", "name", "age"), *rows])
    assert places_of(content, "name", count_rows=True, where={"name": ["*"]}) is None


def test_places_come_back_whole_or_the_smallest_are_named_as_left_out(monkeypatch):
    places = places_of(places_file(4, 30))
    places.counts[0, 5], places.counts[1, 5], places.counts[2, 5] = np.nan, 0.5, 65_535
    kept = StoredPlaces.read(StoredPlaces.from_counts_by_place(places, "a file").model_dump())
    assert np.array_equal(kept.decoded().counts, places.counts, equal_nan=True)
    room = sum(map(len, [*kept.counts[2:], *kept.names[2:]]))
    fewer = StoredPlaces.from_counts_by_place(places, "a file", room)
    assert (fewer.names, fewer.left_out) == (["Town 2", "Town 3"], 2)
    for damaged in (kept.counts[0][:-9], "?", None):
        with pytest.raises(InputError, match="damaged"):
            decode_counts(damaged, 30)


@pytest.mark.parametrize("settings", [ChannelSettings(), ChannelSettings("geometric")])
def test_the_example_ranks_each_place_as_its_own_outlook_does(settings):
    places = example_counts_by_place().decoded()
    assert places.counts[places.names.index("Loreto")].sum() == 24_449
    assert places.total.total == 171_282 and len(places.total.starts) == 209
    ranking = rank_place_counts(place_counts_as_of(places, Lateness()), settings)
    for counts, zone, trend in zip(places.counts, ranking.zones, ranking.trends, strict=True):
        alone = assess_zone_and_trend(places.total._replace(cases=counts.tolist()), settings)
        assert (alone.complete.zone, alone.complete.trend) == (
            ZONES[zone],
            TREND_NAMES_BY_CODE[trend],
        )
    assert (np.diff(ranking.zones[ranking.order]) <= 0).all()


def test_late_and_new_places_are_ranked_by_what_is_known_of_them():
    ends = {
        "calm": [20, 20, 20, 20, 20],
        "silent": [100, 300, 500, 700, np.nan],
        "late": [200, 260, 320, 380, 5],
        "new": [50, 100, 200, 400, 800],
    }
    counts = np.array([[20.0] * 200 + end for end in ends.values()])
    counts[3, :170] = np.nan
    places = CountsByPlace("town", list(ends), counts, series_of(np.nansum(counts, axis=0)))
    ranking = rank_place_counts(place_counts_as_of(places, Lateness()), ChannelSettings())
    assert [places.names[k] for k in ranking.order] == ["silent", "late", "new", "calm"]
    assert ranking.behind.tolist() == [0, 1, 1, 0] and ranking.zones.tolist() == [0, 3, 3, -1]
    for row, trend in zip(counts, ranking.trends, strict=True):
        alone = assess_zone_and_trend(
            prepare_series_for_forecast(series_of(row)), ChannelSettings()
        )
        assert alone.complete.trend == TREND_NAMES_BY_CODE[trend]
