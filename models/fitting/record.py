"""The stored summary of a fit: its estimates, priors and findings, without the case counts."""

import datetime
from functools import cached_property
from typing import Any, Self

import numpy as np
from pydantic import Field

from models.cases import CaseSeries
from models.cases.time.calendar import Period, next_period_start
from models.core.domains import quantity_label
from models.core.orders import is_order
from models.core.schemas import Schema, WholeNumber
from models.dates import date_of_day
from models.errors import InputError
from models.fitting.draws import (
    CONTACT_CURVE_KEY,
    Estimate,
    names_changed_from_fit,
    names_varied_by_draws,
)
from models.fitting.ending import EndingCause
from models.fitting.model_values import model_value_labels, scenario_name
from models.fitting.past_seasons import PastSeasons, past_seasons
from models.fitting.preparation import MAX_WINDOW_DAYS
from models.fitting.priors import (
    ALPHA_PRIOR_SD,
    CONTACT_KNOT_CORRELATION,
    NORMAL_95TH_PERCENTILE,
    Priors,
)
from models.fitting.results import Fit
from models.fitting.season_windows import history_to_end_of
from models.fitting.unknowns import ESTIMATE_LABELS, MAX_PROJECTION_DAYS, SEASON_PARAMETER_NAMES
from models.language import localised_date, localised_number, msg
from models.language.stored import StoredText
from models.nowcast.sentences import nowcast_warnings
from models.number_format import format_amount, format_percent
from models.resolution import resolve
from models.runs.run import run_scenario
from models.scenario import Scenario
from solvers.system import Floats

_TEXT_FIELD = Field(max_length=2000, description=msg("text"))
_SENTENCE_LIST_FIELD = Field(max_length=100, description=msg("a list of sentences"))
_IMMUNE_PRIOR_PHRASES_BY_ORIGIN = {
    "unknown": msg("as it is not known"),
    "file": msg("as the file has earlier outbreaks"),
    "new": msg("as dengue is new here"),
    "endemic": msg("as dengue has been here for years"),
    "given": msg("as it was given"),
}


class StoredEstimate(Schema):
    """A named estimate with its 90% interval. The value was fixed if both ends are equal."""

    name: str = _TEXT_FIELD
    value: float
    low: float
    high: float


class PastSeasonsSummary(Schema):
    """How many earlier seasons a place has, and their lowest, median and highest reports.

    The totals have two significant digits, as they travel in links.
    """

    seasons: WholeNumber = Field(ge=1, le=1000, description=msg("a whole number"))
    mildest: float = Field(ge=0, description=msg("a number of 0 or more"))
    usual: float = Field(ge=0, description=msg("a number of 0 or more"))
    worst: float = Field(ge=0, description=msg("a number of 0 or more"))

    @classmethod
    def of(cls, past: PastSeasons) -> Self:
        mildest, usual, worst = (float(f"{n:.2g}") for n in np.quantile(past.totals, [0, 0.5, 1]))
        return cls(seasons=len(past.totals), mildest=mildest, usual=usual, worst=worst)


class FitRecord(Schema):
    """The stored summary of a fit, with all that a report needs but none of the case counts."""

    scenario: dict[str, Any] = Field(description=msg("a scenario"))
    fitted: list[str] = Field(max_length=200, description=msg("a list of names"))
    period: Period
    periods: WholeNumber = Field(ge=1, le=MAX_WINDOW_DAYS, description=msg("a number of periods"))
    held_back: WholeNumber = Field(ge=0, le=MAX_WINDOW_DAYS, description=msg("a number of periods"))
    reported_share: float = Field(gt=0, le=1, description=msg("a share above 0"))
    background: float = Field(ge=0, description=msg("a number of 0 or more"))
    dispersion: float = Field(gt=0, description=msg("a number above 0"))
    r_squared: float
    estimates: list[StoredEstimate] = Field(max_length=100, description=msg("a list of estimates"))
    priors: list[StoredText] = _SENTENCE_LIST_FIELD
    cause: EndingCause
    findings: list[StoredText] = (
        _SENTENCE_LIST_FIELD  # on the outbreak's end, α, and the held-back periods
    )
    warnings: list[StoredText] = _SENTENCE_LIST_FIELD
    # The rest came with format 3.
    faults: list[StoredText] = Field([], max_length=100, description=msg("a list of sentences"))
    # The user chose to plan despite the faults.
    overridden: bool = Field(False, description=msg("true or false"))
    onward: list[list[float]] | None = Field(None, description=msg("a contact curve"))
    follows_outlook: bool = Field(False, description=msg("true or false"))
    place: str = Field("", max_length=2000, description=msg("text"))
    # The rest came with format 4.
    # The warnings on the counts themselves, which a plan repeats to health staff.
    remarks: list[StoredText] = Field([], max_length=100, description=msg("a list of sentences"))
    past_seasons: PastSeasonsSummary | None = None  # if the file has three years before the plan
    # The day on which next season starts, if the draws are for that season.
    next_season_day: WholeNumber | None = Field(
        None, ge=-MAX_WINDOW_DAYS, le=MAX_WINDOW_DAYS, description=msg("a whole number")
    )

    @classmethod
    def from_fit(cls, fit: Fit, place: str = "") -> Self:
        """Return the stored summary of a fit. Its scenario runs up to the fit's horizon."""
        chosen, series = fit.preferred_model, fit.series
        # Uninfected classes differ between draws only by the few people who start infected.
        model = chosen.scenario.declaration
        uninfected = set(model.names) - {model.names[row] for row in model.rows["infected"]}
        uninfected -= {*map(scenario_name, fit.options.freed)}
        drawn = names_varied_by_draws(chosen.scenario, fit.draws) or fit.varied_names
        fitted = [name for name in drawn if name not in uninfected]
        held = [fit.held_back.comparison_sentence(series.period)] if fit.held_back else []
        past = past_seasons(history_to_end_of(series))
        return cls(
            scenario=chosen.scenario.replace(days=fit.plan_horizon_day).to_json(),
            fitted=[*fitted, CONTACT_CURVE_KEY] if fit.priors.knots or fit.onward else fitted,
            period=series.period,
            periods=len(series.starts),
            held_back=fit.options.held_back,
            reported_share=chosen.estimates["reported_share"].value,
            background=chosen.estimates["background"].value,
            dispersion=chosen.size,
            r_squared=chosen.r_squared,
            estimates=[StoredEstimate(name=n, **e._asdict()) for n, e in chosen.estimates.items()],
            priors=prior_sentences(fit.priors, chosen.scenario),
            cause=fit.ending.cause,
            findings=[fit.ending.sentence, fit.memory_verdict, *held],
            warnings=fit.warnings,
            faults=fit.faults,
            onward=fit.onward,
            follows_outlook=fit.follows_outlook,
            place=place[:2000],
            remarks=list(nowcast_warnings(fit.nowcast, series.period)),
            past_seasons=PastSeasonsSummary.of(past) if past else None,
        )

    @cached_property
    def central_scenario(self) -> Scenario:
        """The best-fit scenario, extended to follow the median forecast if the fit has one.

        Raises InputError if the record is damaged.
        """
        scenario = resolve(
            self.scenario | ({CONTACT_CURVE_KEY: self.onward} if self.onward else {})
        )
        known = {
            *ESTIMATE_LABELS,
            *scenario.parameters,
            *model_value_labels(scenario.declaration, scenario.form),
        }
        if (
            scenario.start_date is None
            or self.held_back >= self.periods
            or any(each.name not in known for each in self.estimates)
        ):
            raise InputError(msg("The kept fit is damaged, as its parts disagree; fit again."))
        return scenario

    @cached_property
    def window_without_counts(self) -> CaseSeries:
        """The periods of the fit's window, held back or not, as a series with no counts."""
        starts = [datetime.date.fromisoformat(str(self.central_scenario.start_date))]
        while len(starts) < self.periods:
            starts.append(next_period_start(starts[-1], self.period))
        return CaseSeries(starts, [None] * self.periods, self.period, [])

    @property
    def ends_within_window(self) -> bool:
        """True if the season is over, so that the scenario ends no later than the counts."""
        return self.central_scenario.days <= self.window_length_days

    @property
    def window_length_days(self) -> int:
        """The length of the fit's window in days, including any periods that were held back."""
        return self.window_without_counts.edges[-1]

    @cached_property
    def first_day_after_fitted_counts(self) -> int:
        """The first day after the fitted periods, counted from the start of the window."""
        return self.window_without_counts.edges[-1 - self.held_back]

    @property
    def last_countable_day(self) -> int:
        """A plan's latest horizon: 26 weeks past the counts, or past next season."""
        own = self.central_scenario.days
        if self.next_season_day is not None:
            return own + MAX_PROJECTION_DAYS
        return max(self.first_day_after_fitted_counts + MAX_PROJECTION_DAYS, own)

    def period_edges_until(self, day: float) -> list[int]:
        """Return the periods' edges from the window's start, up to the first at or past `day`."""
        edges, first = [0], self.window_without_counts.starts[0]
        while edges[-1] < day:
            start = first + datetime.timedelta(edges[-1])
            edges.append((next_period_start(start, self.period) - first).days)
        return edges

    def expected_reports(self) -> Floats:
        """Return the number of reported cases that the fit expects in each period of its window."""
        edges = self.window_without_counts.edges
        cases = run_scenario(resolve(self.scenario | {"days": edges[-1]})).cases[edges]
        return self.reported_share * np.diff(cases) + self.background * np.diff(edges)

    def unchanged_fitted_names(self, scenario: Scenario) -> set[str]:
        """Return the names of the fitted values that this scenario still has at their estimates."""
        return set(self.fitted) - set(names_changed_from_fit(self.central_scenario, scenario))


def estimate_label(scenario: Scenario, name: str) -> str:
    """Return the label to show for an estimated quantity or parameter, given its name."""
    return ESTIMATE_LABELS.get(name) or quantity_label(scenario.declaration, scenario_name(name))


def _format_scenario_day(scenario: Scenario, day: float) -> str:
    date = date_of_day(scenario, day)
    return localised_date(date, "day") if date else msg("day {day:.0f}", day=day)


def format_estimate_with_interval(scenario: Scenario, name: str, estimate: Estimate) -> str:
    """Return the estimate as "12% (8% to 20%)", or as "12%, fixed"."""

    def write(value: float) -> str:
        if name == SEASON_PARAMETER_NAMES[1]:
            return _format_scenario_day(scenario, value)
        if name.endswith("_share"):
            return format_percent(value)
        return (
            localised_number(value, ".3f")
            if is_order(scenario.declaration, name)
            else format_amount(value)
        )

    value, low, high = map(write, estimate)
    if estimate.low == estimate.high:
        return msg("{value}, fixed", value=value)
    if name == SEASON_PARAMETER_NAMES[1] and estimate.high - estimate.low > 360:
        return msg("{value} (any time of year)", value=value)
    return msg("{value} ({low} to {high})", value=value, low=low, high=high)


def prior_sentences(priors: Priors, scenario: Scenario) -> list[str]:
    """Return a sentence that describes each prior of a fit, or one saying that none was used."""
    found = []
    if share := priors.share:
        usual = msg("after Undurraga, Halasa and Shepard (2013) for Southeast Asia")
        origin = msg("as it was given") if share.own else usual
        found.append(
            msg(
                "The share of cases reported was expected near {median}, with a 90% range from "
                "{low} to {high}, {origin}.",
                median=format_percent(share.median),
                low=format_percent(share.interval_90[0]),
                high=format_percent(share.interval_90[1]),
                origin=origin,
            )
        )
    if immune := priors.immune:
        found.append(
            msg(
                "The share of people immune at the start was expected near {median}, with a 90% "
                "range from {low} to {high}, {origin}.",
                median=format_percent(immune.median),
                low=format_percent(immune.low),
                high=format_percent(immune.high),
                origin=_IMMUNE_PRIOR_PHRASES_BY_ORIGIN[immune.origin],
            )
        )
    if (season := priors.season) and season.years:
        strength, peak = (
            season.modal_strength_and_peak_day[name] for name in SEASON_PARAMETER_NAMES
        )
        found.append(
            msg(
                "The season was expected to be like those of the file's {years} other years: "
                "strength {strength:.2f} (give or take {spread:.2f}), with most bites around "
                "{day}.",
                years=season.years,
                strength=strength,
                spread=season.spread,
                day=_format_scenario_day(scenario, peak),
            )
        )
    elif season:
        found.append(
            msg(
                "The season could peak at any time, with a strength most likely under 1.5 (sd "
                "{spread:g} in its cosine and sine parts).",
                spread=season.spread,
            )
        )
    if priors.attack_rate:
        found.append(
            msg(
                "No season was expected to infect over {share:.0%} of those who could be infected.",
                share=min(NORMAL_95TH_PERCENTILE * priors.attack_rate.sd, 1),
            )
        )
    if priors.order:
        found.append(
            msg(
                "The order α was as likely to be 1 as to be below it, within about "
                "{order_spread:g}.",
                order_spread=ALPHA_PRIOR_SD,
            )
        )
    if priors.knots:
        found.append(
            msg(
                "Bites could stray from the season by about {curve_spread:.0%}, along a contact "
                "curve whose neighbouring knots have a correlation of {curve_correlation:g}.",
                curve_spread=priors.curve_spread,
                curve_correlation=CONTACT_KNOT_CORRELATION,
            )
        )
    return found or [msg("No prior was used.")]
