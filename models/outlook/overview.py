"""The outlook of all the places of a file: their rates, forecasts, and the three short lists."""

from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
from scipy.special import gammaincinv

from models.cases import CaseSeries
from models.cases.place_tree import has_many_places
from models.cases.places import CountsByPlace
from models.cases.series import SeriesWithReadErrors
from models.cases.time.calendar import Date, Period
from models.errors import InputError
from models.geography.directory import PlaceDirectory
from models.levels import INTERVAL_90_INDICES, QUANTILE_LEVELS, array_to_json_list
from models.nowcast import Lateness
from models.nowcast.as_of import DAYS_UNTIL_COUNTS_ARE_FINAL
from models.outlook.channel import UNKNOWN_ZONE_INDEX, ZONES, ChannelSettings
from models.outlook.options import OutlookOptions
from models.outlook.outlook import situation_and_forecast_quantiles
from models.outlook.periods import (
    FORECAST_SETTINGS_BY_PERIOD,
    MIN_PERIODS_TO_FORECAST_AMONG_MANY,
    forecast_period_starts,
)
from models.outlook.place_counts import PlaceCounts
from models.outlook.place_ranking import PlaceRanking, rank_place_counts, sum_for_rates
from models.outlook.pooled_forecast import PlacePool
from models.outlook.threshold_chance import DEFAULT_THRESHOLD, PEOPLE_PER_RATE, chance_of_sum_above
from models.outlook.trend import TREND_NAMES_BY_CODE
from models.runs.batch import ProgressCallback, ignore_progress
from solvers.system import Floats, Integers

MIN_CHANCE_TO_LIST = 0.1


def _are_mostly_known(populations: Floats) -> bool:
    return 2 * np.isfinite(populations).sum() >= max(len(populations), 1)


class OverviewSettings(NamedTuple):
    """The user's settings that hold for every place. `options` has no population."""

    options: OutlookOptions = OutlookOptions()
    threshold: float = DEFAULT_THRESHOLD
    # The periods that start outside these days are left out.
    first: Date | None = None
    last: Date | None = None


class ShortLists(NamedTuple):
    """Places of one level, each list with the most worrying first."""

    # Those with recent cases.
    worst_now: Integers
    # Those over the threshold that were not so a period ago.
    new: Integers
    # Those under it that have a chance of 10% or more of being over it in the next four weeks.
    likely_next: Integers


class Overview(NamedTuple):
    """Every place's situation and forecast. Each array has an entry for each place of the tree."""

    directory: PlaceDirectory
    settings: OverviewSettings
    counts: PlaceCounts
    ranking: PlaceRanking
    # The cases per 100,000 in the last four weeks or last month, with late reports, or NaN.
    incidence: Floats
    # The same as it stood one period earlier.
    incidence_before: Floats
    # Shape (place, horizon, quantile level), with NaN where there is no forecast.
    quantiles: Floats
    chances: Floats
    # The places but for the total, the most worrying first.
    order: Integers
    is_pooled: bool
    # The last half year and the next four weeks, with the channel's lines by period and place.
    chart_starts: list[Date]
    chart_channel: Floats

    @property
    def period(self) -> Period:
        return self.counts.period

    @property
    def is_over_threshold(self) -> np.ndarray:
        return self.incidence > self.settings.threshold

    def ranked(self, level: int = 0, region: int | None = None) -> Integers:
        """Return the places of one level in order: all of them, or those within a region."""
        tree = self.directory.tree
        is_wanted = tree.levels == level
        if region is not None:
            is_wanted &= tree.ancestors_at_level(tree.levels[region]) == region
        return self.order[is_wanted[self.order]]

    def known_places(self, level: int = 0, region: int | None = None) -> Integers:
        """Return the same as `ranked`, without the rows for cases whose place is not known."""
        places = self.ranked(level, region)
        return places[self.directory.is_place[places]]

    def has_rates(self, level: int = 0, region: int | None = None) -> bool:
        """Return whether enough of these places have a rate for them to be compared by it."""
        return _are_mostly_known(self.directory.populations[self.known_places(level, region)])

    def short_lists(self, level: int = 0, region: int | None = None) -> ShortLists:
        places, is_over = self.known_places(level, region), self.is_over_threshold
        was_under = self.incidence_before <= self.settings.threshold
        likely = places[~is_over[places] & (self.chances[places] >= MIN_CHANCE_TO_LIST)]
        return ShortLists(
            places[self.ranking.recent[places] > 0],
            places[(is_over & was_under)[places]],
            likely[np.argsort(-self.chances[likely], kind="stable")],
        )

    def zone(self, place: int) -> str | None:
        index = self.ranking.zones[place]
        return None if index == UNKNOWN_ZONE_INDEX else ZONES[index]

    def trend(self, place: int) -> str:
        return TREND_NAMES_BY_CODE[int(self.ranking.trends[place])]

    def _place_json(self, place: int) -> dict[str, Any]:
        def number(values: Floats, digits: int) -> float | None:
            value = round(float(values[place]), digits)
            return None if np.isnan(value) else int(value) if value.is_integer() else value

        directory, quantiles = self.directory, self.quantiles[place]
        outer = int(directory.tree.containing[place])
        known = array_to_json_list(quantiles[np.isfinite(quantiles[:, 0])])
        return {
            "name": directory.name(place),
            "level": int(directory.tree.levels[place]),
            "within": None if outer == directory.tree.total else directory.name(outer),
            "population": number(directory.populations, 0),
            "cases": number(self.ranking.recent, 3),
            "incidence": number(self.incidence, 3),
            "zone": self.zone(place),
            "trend": self.trend(place),
            "quantiles": [*known, *[None] * (len(quantiles) - len(known))] if known else None,
            "chance_over_threshold": number(self.chances, 3),
            "periods_behind": int(self.ranking.absent[place]) or None,
        }

    def to_json(self) -> dict[str, Any]:
        """Return the overview as the `places` command prints it, but for its sentences."""
        last, lists = self.counts.starts[-1], self.short_lists()._asdict()
        return {
            "as_of": last.isoformat(),
            "period": self.period,
            "threshold": self.settings.threshold,
            "start": [start.isoformat() for start in forecast_period_starts(last, self.period)],
            "levels": QUANTILE_LEVELS.tolist(),
            **{name: [*map(self.directory.name, lists[name])] for name in ("new", "likely_next")},
            "places": [*map(self._place_json, self.order.tolist())],
        }


def series_of_row(pool: PlacePool, row: int, population: float) -> CaseSeries:
    """Return one row of the table as a series of its own. `population` may be NaN."""
    total, revisions = pool.places.total, pool.places.revisions
    return total.with_counts(total.starts, pool.places.counts[row])._replace(
        reporting=total.reporting._replace(revisions=revisions and revisions.for_place_range(row)),
        population=population if population > 0 else None,
    )


def _fill_with_own_forecasts(
    found: Floats,
    pool: PlacePool,
    directory: PlaceDirectory,
    settings: OverviewSettings,
    starts: list[Date],
    progress: ProgressCallback,
) -> None:
    """Put in each place's forecast from its own counts, for the periods that begin on `starts`."""
    unknown = found[0, 0].copy()
    window = [str(day or "") for day in (settings.first, settings.last)]
    for row, name in enumerate(pool.tree.names[:-1]):
        progress(row / len(found))
        series = series_of_row(pool, row, directory.listed_populations[row])
        options = settings.options._replace(population=directory.typed.populations.get(name))
        with suppress(InputError):  # a place with too few counts has no forecast
            situation, quantiles = situation_and_forecast_quantiles(
                SeriesWithReadErrors(series).window(*window), options
            )
            ahead = forecast_period_starts(situation.series.starts[-1], series.period)
            by_start = dict(zip(ahead, quantiles, strict=True))
            if nowcast := situation.nowcast:  # it stands for a period that is under way
                by_start.setdefault(nowcast.starts[-1], nowcast.quantiles[-1])
            found[row] = [by_start.get(start, unknown) for start in starts]


def _fill_with_pooled_forecasts(
    found: Floats,
    pool: PlacePool,
    counts: PlaceCounts,
    settings: OverviewSettings,
    progress: ProgressCallback,
) -> None:
    """Put in every place's forecast. One whose last counts are missing is forecast from before."""
    cadence = FORECAST_SETTINGS_BY_PERIOD[counts.period]
    is_known = np.isfinite(counts.reported)
    has_enough = is_known.sum(axis=1) >= MIN_PERIODS_TO_FORECAST_AMONG_MANY
    forecasts = pool.forecasts(counts, settings.options.lateness, progress=progress)
    for missing in range(cadence.near + 1):
        if len(rows := np.flatnonzero(has_enough & (is_known[:, ::-1].argmax(axis=1) == missing))):
            found[rows, : cadence.ahead - missing] = forecasts.quantiles(rows, missing)[:, missing:]


def _recent_cases_a_period_ago(
    pool: PlacePool, counts: PlaceCounts, settings: OverviewSettings
) -> Floats:
    """Return the recent cases as the last round had them, or else as they are now known.

    So a place that late reports took over the threshold is new, though its cases are not.
    """
    near = FORECAST_SETTINGS_BY_PERIOD[counts.period].near
    if len(counts.starts) < 2:
        return np.zeros(len(counts.reported))
    before = counts.between(None, counts.starts[-2])
    if counts.delay_source in ("report_dates", "earlier_exports"):
        lateness = settings.options.lateness
        # A lone export that is read this long after its end is taken as finished.
        read_on = lateness.as_of or lateness.read_on or Date.today()
        is_old = (read_on - counts.as_of).days >= DAYS_UNTIL_COUNTS_ARE_FINAL
        day = counts.as_of - (counts.starts[-1] - counts.starts[-2])
        with suppress(InputError):
            then = pool.counts(lateness._replace(as_of=day), counts.starts[-2])
            if then.delay_source == "assumed" and is_old:
                then = pool.counts(Lateness(day, "none"), counts.starts[-2])
            before = then if then.starts[-1] == before.starts[-1] else before
    return sum_for_rates(before.estimates, near, before.stalled)


def _most_worrying_first(
    counts: PlaceCounts, ranking: PlaceRanking, directory: PlaceDirectory
) -> Integers:
    """Return the places by the low end of their rate's 90% range, and then as `ranking` has them.

    The range allows for late reports and for chance, so that a few cases cannot top the list. Rates
    are passed over at a level where most places have none.
    """
    near = FORECAST_SETTINGS_BY_PERIOD[counts.period].near
    fewest = sum_for_rates(counts.at_level(INTERVAL_90_INDICES[0]), near, ranking.absent)
    people, tree = directory.populations, directory.tree
    low_ends = np.nan_to_num(gammaincinv(fewest, 0.05) / people)
    for level in range(tree.levels.max() + 1):
        if not _are_mostly_known(people[directory.is_place & (tree.levels == level)]):
            low_ends[tree.levels == level] = 0
    order = ranking.order[np.argsort(-low_ends[ranking.order], kind="stable")]
    return order[order != len(order) - 1]


def make_overview(
    places: CountsByPlace,
    directory: PlaceDirectory,
    settings: OverviewSettings,
    progress: ProgressCallback = ignore_progress,
    with_forecasts: bool = True,
) -> Overview:
    """Return the situation and the forecast of every place. Raises InputError for a bad setting.

    Ten places or more share the pooled forecast. Fewer each get that of a single series.
    """
    pool, options = PlacePool.of_table(places, settings.first), settings.options
    counts = pool.counts(options.lateness, settings.last)
    ranking = rank_place_counts(counts, ChannelSettings(options.channel, options.epidemic_years))
    people, near = directory.populations, FORECAST_SETTINGS_BY_PERIOD[counts.period].near
    is_pooled = has_many_places(places.names, places.depths)
    starts = forecast_period_starts(counts.starts[-1], counts.period)
    quantiles = np.full((len(people), len(starts), len(QUANTILE_LEVELS)), np.nan)
    if with_forecasts and is_pooled:
        _fill_with_pooled_forecasts(quantiles, pool, counts, settings, progress)
    elif with_forecasts:
        _fill_with_own_forecasts(quantiles, pool, directory, settings, starts, progress)
    quantiles = np.minimum(quantiles, np.nan_to_num(people, nan=np.inf)[:, None, None])
    half_year = FORECAST_SETTINGS_BY_PERIOD[counts.period].per_year // 2
    chart_starts = [*counts.starts[-half_year:], *starts[:near]]
    return Overview(
        directory,
        settings,
        counts,
        ranking,
        PEOPLE_PER_RATE * sum_for_rates(counts.estimates, near, ranking.absent) / people,
        PEOPLE_PER_RATE * _recent_cases_a_period_ago(pool, counts, settings) / people,
        quantiles,
        chance_of_sum_above(quantiles[:, :near], settings.threshold * people / PEOPLE_PER_RATE),
        _most_worrying_first(counts, ranking, directory),
        is_pooled,
        chart_starts,
        np.array([ranking.channel.thresholds(start) for start in chart_starts]),
    )
