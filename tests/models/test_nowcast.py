"""The nowcast, from each source of a delay, and all that starts from it."""

import datetime

import numpy as np
import pytest

from models import InputError
from models.cases import Choices, read_cases
from models.cases.dataset import read_files_to_join
from models.cases.files import CaseFile, PlaceColumnChoice
from models.cases.stored.places import StoredPlaces
from models.fitting import FitOptions, fit_model
from models.levels import INTERVAL_90_INDICES, MEDIAN_INDEX
from models.nowcast import Lateness, rewind_and_nowcast
from models.outlook import OutlookOptions, make_outlook
from models.outlook.channel import UNKNOWN_ZONE_INDEX, ZONES, ChannelSettings
from models.outlook.outlook import assess_situation
from models.outlook.place_counts import place_counts_as_of
from models.outlook.place_ranking import rank_place_counts
from models.outlook.trend import TREND_NAMES_BY_CODE
from tests.case_files import as_text
from tests.delays import (
    CORRECTIONS,
    DELAYS,
    as_series,
    excess_move,
    exports_of,
    noisy_excess_move,
    with_earlier_exports,
)
from tests.late_reports import (
    DELAY,
    FIRST,
    WEEK,
    dated_file,
    day_after,
    export,
    joined_files,
    reports,
    rows_of,
    sinan,
    stood,
    towns_export,
)
from tests.outlook_series import seasonal_counts, series_of

DAY = datetime.timedelta(1)
RISE = np.rint(np.concatenate([np.full(50, 400), 400 * 1.2 ** np.arange(1, 15)]))
TABLE, NOW = reports(RISE), 57
LOW, HIGH = INTERVAL_90_INDICES
needs_delays = pytest.mark.skipif(not DELAYS.is_dir(), reason="the real counts are not here")


def situation(series, week=NOW, **options):
    return assess_situation(series, OutlookOptions(as_of=day_after(week), **options))


SOURCES = {
    "report_dates": lambda: read_cases(dated_file(TABLE)),
    "earlier_exports": lambda: joined_files(*(export(TABLE, k) for k in range(40, NOW + 1))),
    "uneven exports": lambda: joined_files(*(export(TABLE, k) for k in (45, NOW, 41, 52, 48, 55))),
}


@pytest.mark.parametrize("source", SOURCES)
def test_a_learnt_delay_finds_the_rise_that_the_counts_hide(source):
    found = situation(SOURCES[source]())
    nowcast, truth = found.nowcast, RISE[NOW - 2 : NOW + 1]
    assert nowcast.method == source.replace("uneven ", "earlier_")
    assert nowcast.reported[-3:].tolist() == stood(TABLE, NOW)[-3:]
    assert nowcast.shares_reported[:-4:-1] == pytest.approx(DELAY.cumsum()[:3], abs=0.05)
    assert nowcast.medians[-3:] == pytest.approx(truth, rel=0.15)
    assert (nowcast.quantiles[-3:, LOW] <= truth).all() and (
        truth <= nowcast.quantiles[-3:, HIGH]
    ).all()
    assert found.complete.trend == "rising"
    assert situation(SOURCES[source](), delay="none").latest_period.trend != "rising"


def test_one_file_assumes_a_delay_for_eight_weeks_and_claims_no_fall():
    series = read_cases(export(TABLE, NOW))
    found = situation(series)
    assert found.nowcast.method == "assumed" and found.complete.trend in ("rising", "unknown")
    assert found.nowcast.quantiles[-1, LOW] < RISE[NOW] < found.nowcast.quantiles[-1, HIGH]
    assert situation(series, NOW + 7).nowcast.shares_reported[-1] > 0.85
    assert situation(series, NOW + 8).nowcast is None
    assert situation(series, NOW + 8, delay="usual").nowcast.method == "assumed"
    assert situation(series, delay="none").nowcast is None
    assert assess_situation(series, OutlookOptions()).nowcast is None


def test_todays_export_needs_no_option():
    today = datetime.date.today()
    first = today - datetime.timedelta(today.isoweekday() % 7) - 30 * WEEK
    found = make_outlook(series_of(stood(TABLE, 29), first=first)).to_json()
    assert found["nowcast"]["method"] == "assumed" and found["nowcast"]["as_of"] == str(today)
    assert found["start"][0] == str(first + 30 * WEEK)
    assert [len(row) for row in found["nowcast"]["quantiles"]] == [23] * 13


def test_the_assumed_delay_gives_way_as_exports_gather():
    prompt = reports(np.full(60, 500), [0.97, 0.03])
    tops = [
        situation(joined_files(*(export(prompt, NOW - k) for k in range(count)))).nowcast.quantiles[
            -1, HIGH
        ]
        for count in (1, 2, 5, 15)
    ]
    assert tops == sorted(tops, reverse=True) and tops[-1] < 650 < tops[0]


@pytest.mark.slow
@pytest.mark.parametrize("shift", [0, 3, 6])
def test_nothing_is_learnt_from_reports_after_the_as_of_date(shift):
    table, day = reports(seasonal_counts(130, level=300)), day_after(115) + shift * DAY
    flood = as_text([(FIRST + k * WEEK, day + DAY, 9000) for k in range(60, 116)])
    cut, whole, flooded = (
        make_outlook(read_cases(content), OutlookOptions(as_of=day)).to_json()
        for content in (dated_file(table, day), dated_file(table), dated_file(table) + flood)
    )
    assert cut == whole == flooded and cut["track_record"]["as_it_stood"]["past"]


def test_nothing_is_learnt_from_exports_after_the_as_of_date():
    later, cut = (joined_files(*(export(TABLE, k) for k in range(45, end))) for end in (63, 53))
    options = OutlookOptions(as_of=day_after(52))
    assert make_outlook(later, options).to_json() == make_outlook(cut, options).to_json()


def test_a_week_under_way_is_known_in_part_and_the_week_before_is_judged():
    series = read_cases(dated_file(TABLE))
    found = assess_situation(series, OutlookOptions(as_of=day_after(NOW - 1) + 4 * DAY))
    assert found.nowcast.last_period_incomplete and found.series.starts[-1] == FIRST + NOW * WEEK
    assert (
        found.nowcast.shares_reported[-1] < 0.25
        and found.complete.start == FIRST + (NOW - 1) * WEEK
    )


def test_an_export_that_is_opened_days_later_is_dated_by_its_last_report():
    exported = FIRST + NOW * WEEK + 3 * DAY
    series = read_cases(dated_file(TABLE, exported))
    then, later = (
        make_outlook(series, options)
        for options in (OutlookOptions(as_of=exported), OutlookOptions(read_on=exported + 12 * DAY))
    )
    assert later.to_json()["nowcast"] == then.to_json()["nowcast"]
    assert later.situation.nowcast.as_of == exported
    assert later.situation.nowcast.is_dated_by_last_report
    assert later.warnings[0].startswith("No reports have come in since 9 Feb 2022")
    monday = assess_situation(series, OutlookOptions(read_on=exported + 3 * DAY)).nowcast
    assert monday.as_of == exported + 3 * DAY and not monday.is_dated_by_last_report


def test_lists_that_end_on_a_saturday_or_a_sunday_teach_one_delay():
    def listed(week):
        days = [(FIRST + k * DAY, n) for k, n in enumerate(np.repeat(stood(TABLE, week), 7))]
        sunday = [] if week % 2 else [(day_after(week), 1)]
        return as_text([("date", "cases"), *days, *sunday])

    series = joined_files(*map(listed, range(44, NOW)), absent="zero")
    found = assess_situation(series, OutlookOptions(as_of=day_after(NOW - 1) + DAY))
    assert found.nowcast.last_period_incomplete and not found.nowcast.stalled
    assert found.complete.cases == pytest.approx(7 * RISE[NOW - 1], rel=0.2)


def test_a_week_with_no_report_yet_is_a_zero_that_will_grow():
    slow = reports(np.full(60, 30), [0, 0.5, 0.5])
    nowcast = situation(read_cases(dated_file(slow, day_after(NOW)))).nowcast
    assert nowcast.starts[-1] == FIRST + NOW * WEEK and nowcast.reported[-1] == 0
    assert nowcast.medians[-1] == pytest.approx(30, rel=0.3) and not nowcast.stalled


def test_months_are_nowcast_by_months():
    counts = [*np.rint(seasonal_counts(40, per_year=12, level=900))]
    series = series_of([*counts[:-1], round(0.6 * counts[-1])], "month")
    found = make_outlook(series, OutlookOptions(as_of=datetime.date(2015, 5, 2)))
    nowcast = found.situation.nowcast
    assert nowcast.starts == series.starts[-4:] and len(found.quantiles) == 3
    assert nowcast.quantiles[-1, LOW] < counts[-1] < nowcast.quantiles[-1, HIGH]


@pytest.mark.parametrize("end", [[4, 0], [1, 0, 0, 4, 0], [0] * 23])
def test_a_stalled_feed_is_named_and_gets_no_zone_or_trend(end):
    counts = [*seasonal_counts(200, level=900), *end]
    series = series_of(counts, first=FIRST)
    outlook = make_outlook(series, OutlookOptions(as_of=day_after(len(counts) - 1)))
    found = outlook.to_json()
    assert found["nowcast"]["stalled_since"] == str(FIRST + 200 * WEEK)
    assert (found["trend"], found["channel"]["zone"]) == ("unknown", None)
    assert "reports have come in since 3 Nov 2024" in found["warnings"][0]
    assert outlook.quantiles[0, MEDIAN_INDEX] > 50


def test_a_quiet_place_has_not_stalled():
    series = series_of([*seasonal_counts(60, level=2), 5, 3, 0, 0, 0], first=FIRST)
    assert situation(series, 64).nowcast.stalled == 0


def test_counts_that_are_discarded_later_are_expected_to_fall():
    table = np.tile([600, -50, -50], (60, 1))
    nowcast = situation(joined_files(*(export(table, k) for k in range(40, NOW + 1)))).nowcast
    assert nowcast.reported[-1] == 600 and nowcast.medians[-1] == pytest.approx(500, rel=0.08)


def test_impossible_report_dates_are_counted_and_teach_nothing():
    old = FIRST + 50 * WEEK
    odd = [(old, "", 70), (old, old - 9 * WEEK, 200), (old, "2062-01-01", 30)]
    clean, series = (read_cases(dated_file(TABLE) + as_text(rows)) for rows in ([], odd))
    assert series.total == clean.total + 300
    assert any(text.startswith("300 cases have a date") for text in series.warnings)
    assert situation(series).series.counts[50] == situation(clean).series.counts[50] + 300
    assert (
        situation(series).nowcast.shares_reported == situation(clean).nowcast.shares_reported
    ).all()


def test_sinan_is_read_by_the_day_of_typing():
    content = sinan({320530: reports(np.full(30, 20))}, day_after(25))
    series = read_cases(content, Choices(count_rows=True, time="DT_SIN_PRI"))
    assert series.reporting.revisions.column == "DT_DIGITA" and "DT_DIGITA" in series.warnings[0]
    without = content.replace(b"DT_DIGITA", b"DT_ENCERRA")
    assert (
        read_cases(without, Choices(count_rows=True, time="DT_SIN_PRI")).reporting.revisions is None
    )


@pytest.mark.parametrize(
    ("choices", "words"),
    [
        ({"report_date": "cases"}, '"cases" holds no dates'),
        ({"report_date": "typed"}, 'no column called "typed"'),
        ({"time": "report date", "report_date": "onset week"}, "come before those of the cases"),
        ({"time": "onset week", "report_date": "onset week"}, "is also the time"),
    ],
)
def test_a_wrong_report_date_column_is_named(choices, words):
    with pytest.raises(InputError, match=words):
        read_cases(dated_file(TABLE), Choices(**choices))


def test_whole_exports_in_one_table_are_not_added_up():
    content = as_text([("week", "exported", "cases"), *rows_of(TABLE)])
    with pytest.raises(InputError, match="whole exports"):
        read_cases(content, Choices(time="week", report_date="exported"))


def test_an_as_of_date_outside_the_counts():
    series = read_cases(export(TABLE, NOW))
    with pytest.raises(InputError, match="2 Jan 2021, before the counts begin on 3 Jan 2021"):
        rewind_and_nowcast(series, Lateness(FIRST - DAY))
    earlier = situation(series, 30)
    assert earlier.nowcast is None and earlier.series.starts[-1] == FIRST + 31 * WEEK - WEEK
    assert "taken as finished" in earlier.series.warnings[-1]


def test_dropping_the_last_weeks_keeps_the_estimates_of_the_rest():
    series = read_cases(dated_file(TABLE))
    whole, dropped = (situation(series, drop_last=n).nowcast for n in (0, 2))
    assert dropped.starts == whole.starts[:-2]
    assert (dropped.quantiles == whole.quantiles[:-2]).all()


def test_no_quantile_exceeds_the_population():
    series = series_of(np.minimum(np.rint(1.5 ** np.arange(140) / 1.5**122), 900), first=FIRST)
    for options in (OutlookOptions(1000), OutlookOptions(1000, as_of=day_after(139))):
        outlook = make_outlook(series, options)
        assert outlook.quantiles.max() == 1000 and outlook.record.quantiles.max() <= 1000
    assert outlook.situation.nowcast.quantiles.max() == 1000


@pytest.mark.parametrize("source", ["report dates", "exports", "one file"])
def test_each_place_is_ranked_as_its_own_outlook_judges_it(source):
    levels = {"Ana": 3, "Bela": 40, "Cruz": 12}
    tables = {town: reports(seasonal_counts(170, level=n, seed=n)) for town, n in levels.items()}
    tables["Bela"][164:] = 0
    choices, weeks = Choices(), range(160 if source == "exports" else 166, 167)
    contents, column = [towns_export(tables, week) for week in weeks], "city"
    if source == "report dates":
        tables = dict(enumerate(tables.values(), 320500))
        contents, column = [sinan(tables, day_after(166))], "ID_MN_RESI"
        choices = Choices(count_rows=True, time="DT_SIN_PRI")
    files, lateness = [CaseFile("a.csv", each) for each in contents], Lateness(day_after(166))
    kept = StoredPlaces.from_counts_by_place(
        read_files_to_join(files, choices, PlaceColumnChoice()).join_by_place().source, "a file"
    )
    kept = StoredPlaces.read(kept.model_dump())
    counts = place_counts_as_of(kept.decoded(), lateness)
    ranking = rank_place_counts(counts, ChannelSettings())
    assert kept.column == column
    for index, name in enumerate(kept.names):
        chosen = (
            read_files_to_join(files, choices._replace(where={column: [name]}))
            .join_into_series()
            .source.series
        )
        alone, opened = (
            situation(each, 166) for each in (chosen, kept.series_of_place(name).decoded().series)
        )
        assert alone.nowcast.to_json() == opened.nowcast.to_json()
        zone = None if ranking.zones[index] == UNKNOWN_ZONE_INDEX else ZONES[ranking.zones[index]]
        assert (zone, TREND_NAMES_BY_CODE[ranking.trends[index]]) == (
            alone.complete.zone,
            alone.complete.trend,
        )
        assert counts.stalled[index] == alone.nowcast.stalled
        assert counts.stalled[index] or (counts.quantiles[index] == alone.nowcast.quantiles).all()


def test_a_fit_follows_the_nowcast_and_lists_the_counts_as_reported():
    series = read_cases(dated_file(TABLE)).slice_periods(44, 64)
    options = FitOptions(2e6, {"alpha": 1.0}, season=False, lateness=Lateness(day_after(NOW)))
    found = fit_model(series, "carriers", options).to_json()
    assert (
        found["observed"] == stood(TABLE, NOW)[44:] and found["nowcast"]["method"] == "report_dates"
    )
    assert found["fitted"][-1] == pytest.approx(RISE[NOW], rel=0.25)


@needs_delays
def test_sao_paulo_on_26_january_2025():
    day = datetime.date(2025, 1, 26)
    alone, learnt = (
        make_outlook(series, OutlookOptions(as_of=day))
        for series in (as_series(exports_of("SP")[day]), with_earlier_exports("SP")[day])
    )
    assert [each.to_json()["trend"] for each in (alone, learnt)] == ["unknown", "rising"]
    assert learnt.situation.nowcast.medians[-1] == pytest.approx(63_099, rel=0.15)
    for each in (alone, learnt):
        assert each.quantiles[0, LOW] < 68_614 < each.quantiles[0, HIGH]


@needs_delays
def test_espirito_santos_stall_is_named_and_does_not_spoil_the_delay_after_it():
    histories, final = with_earlier_exports("ES"), list(exports_of("ES").values())[-1]
    for day in (datetime.date(2024, 7, 21), datetime.date(2024, 11, 17)):
        assert assess_situation(histories[day], OutlookOptions(as_of=day)).nowcast.stalled >= 5
    for day in (datetime.date(2024, 12, 22), datetime.date(2025, 1, 26)):  # it comes and goes
        nowcast = assess_situation(histories[day], OutlookOptions(as_of=day)).nowcast
        assert nowcast.stalled and nowcast.medians[-1] > 1000
    for day in (datetime.date(2024, 9, 29), datetime.date(2024, 12, 29)):
        nowcast = assess_situation(histories[day], OutlookOptions(as_of=day)).nowcast
        assert 1 / 4 < nowcast.medians[-1] / final[nowcast.starts[-1]] < 4


def table_of(counts):
    return as_text([("date", "cases"), *((FIRST + k * WEEK, n) for k, n in enumerate(counts))])


@pytest.mark.parametrize("earlier", [1, 4, 15])
@pytest.mark.parametrize(
    ("mistyped_age", "factor"), [(0, 1), (1, 1), (2, 1), (6, 1), (None, 0.94), (None, 1.07)]
)
def test_a_correction_teaches_no_delay(earlier, mistyped_age, factor):
    versions = [stood(TABLE, k) for k in range(NOW - earlier, NOW + 1)]
    plain = situation(joined_files(*map(table_of, versions))).nowcast
    if mistyped_age is not None:
        versions[-2][-1 - mistyped_age] *= 10
    versions[-1] = [round(factor * count) for count in versions[-1]]
    found = situation(joined_files(*map(table_of, versions))).nowcast
    assert found.medians[-1] == pytest.approx(factor * plain.medians[-1], rel=0.05)
    assert found.corrected_version_count and not plain.corrected_version_count


@pytest.mark.parametrize(("falls", "may_lie_under"), [(1, False), (12, True)])
def test_an_estimate_lies_under_its_count_only_where_such_counts_often_fall(falls, may_lie_under):
    """The newest week is a quarter too high in the last so many exports, until it is checked."""
    versions = [np.full(k + 1, 400) for k in range(NOW - 12, NOW + 1)]
    for counts in versions[-falls - 1 :]:
        counts[-1] = 500
    nowcast = situation(joined_files(*map(table_of, versions))).nowcast
    assert (nowcast.quantiles[-1, LOW] < 500) == may_lie_under
    assert nowcast.quantiles[-1, LOW] < nowcast.quantiles[-1, HIGH]


@needs_delays
@pytest.mark.parametrize("correction", CORRECTIONS)
def test_a_correction_of_real_exports_moves_the_estimate_by_at_most_a_fifth(correction):
    day = datetime.date(2025, 1, 26)
    assert max(excess_move(state, day, 4, correction) for state in ("BA", "MG", "SP")) <= 0.2


@pytest.mark.parametrize("level", [60, 400])
def test_a_change_of_one_old_week_is_no_delay(level):
    assert max(noisy_excess_move("one old week", seed, level) for seed in range(15)) <= 0.2


def test_a_backlog_that_is_entered_on_one_day_is_no_delay():
    rows = [row for row in rows_of(TABLE) if row[1] < day_after(NOW)]
    backlog = [
        (FIRST + week * WEEK, FIRST + (NOW - 1) * WEEK, 150) for week in range(NOW - 20, NOW - 9)
    ]
    plain, found = (
        situation(read_cases(as_text([("onset week", "report date", "cases"), *each]))).nowcast
        for each in (rows, rows + backlog)
    )
    assert (
        found.medians[-3:] == pytest.approx(plain.medians[-3:], rel=0.05)
        and found.corrected_version_count
    )
