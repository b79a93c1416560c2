"""Makes posterior-like draws whose reports follow given paths, for seasons that have no counts.

Nothing is estimated from the shape of a curve. A draw takes its biology, immunity and reporting
from their priors, and then gets the contact curve with which its reports follow its path.
"""

import datetime
from collections.abc import Mapping, Sequence

import numpy as np

from models.core.declaration import Model
from models.fitting.continuation import cases_for_each_contact_curve
from models.fitting.draws import PosteriorDraw
from models.fitting.estimated import check_fixed_values_and_bounds, with_names_checked
from models.fitting.growth import days_and_growth_rates, log_contact_for_growth_rates
from models.fitting.incubation import Biology
from models.fitting.model_values import parameters_and_orders_among
from models.fitting.past_seasons import (
    PastSeasons,
)
from models.fitting.priors import (
    attack_rate_prior_sd,
    build_priors,
)
from models.fitting.scenario_maker import ScenarioMaker, require_fittable
from models.fitting.unknowns import (
    MAX_IMMUNE_SHARE,
    FitOptions,
    ValuesByName,
)
from models.resolution import preset_scenario, resolve
from models.runs.batch import ProgressCallback, ignore_progress, parallel_map
from models.runs.population import (
    rescale_to_population,
    susceptible_and_recovered_classes,
)
from models.scenario import Scenario
from solvers.gauss_newton import Settings, gauss_newton
from solvers.system import Floats, Integers

_KNOT_SPACING_DAYS = 28
# Standard deviations of logarithms: from a count, from the path after the counts, and between two
# neighbouring knots' changes.
_COUNT_LOG_SD, _PATH_LOG_SD, _KNOT_STEP_LOG_SD = 0.3, 0.1, 0.3
_GAUSS_NEWTON_SETTINGS = Settings(max_iterations=12, max_step=0.5, line_search=(1, 0.4), bound=3.0)
_MAX_SHARE_OF_SUSCEPTIBLE_INFECTED = 0.85
_MAX_BACKGROUND_OVER_LOWEST = 0.8
_PRIOR_Z_SCORES = np.linspace(-4.2, 4.2, 29)


def _options_without_season(options: FitOptions, preset: Scenario) -> FitOptions:
    """Return the options without those on the season, for which the contact curve stands in.

    Raises InputError for a fixed value that a fit would refuse.
    """
    options = options._replace(season=True, freed=(), bounds={}, only_freed=False, held_back=0)
    options = with_names_checked(preset, options)
    check_fixed_values_and_bounds(preset, options, options.population)
    fixed = {name: value for name, value in options.fixed.items() if not name.startswith("season_")}
    if not susceptible_and_recovered_classes(preset.declaration, preset.form)[1]:
        fixed["immune_share"] = 0.0
    return options._replace(fixed=fixed)


class PathFollower:
    """Makes the draws that follow paths of reports by period."""

    def __init__(
        self,
        model: Model | str,
        options: FitOptions,
        biology: Biology | None,
        past: PastSeasons,
        first_day: datetime.date,
        edges: Integers,
        horizon: int,
        counted: int = 0,
    ) -> None:
        """Set up the scenario and the priors. Raises InputError if the options are unusable.

        `edges` and `horizon` are in days from `first_day`. The first `counted` periods of a path
        hold counts, which are followed less closely than the rest.
        """
        require_fittable(preset := preset_scenario(model))
        base = rescale_to_population(preset, options.population)
        self.options = options = _options_without_season(options, base)
        own = parameters_and_orders_among(options.fixed)
        dated = base.replace(days=horizon, start_date=first_day.isoformat())
        self.maker, self.biology = ScenarioMaker(dated.with_values(own)), biology
        self.priors = build_priors(options, np.empty((0, 2)), float(past.totals.sum()), 0)
        self.edges, self.horizon, self.counted = edges, horizon, counted
        self.worst_past_season = float(past.totals.max())

    def draws(
        self, paths: Sequence[Floats], progress: ProgressCallback = ignore_progress
    ) -> list[tuple[PosteriorDraw, float]]:
        """Return what `draw` does for each path, each with its own biology and shares."""
        count, options = len(paths), self.options
        held = (
            self.biology.draw(count, options.seed, options.fixed) if self.biology else [{}] * count
        )
        random = np.random.default_rng([options.seed, 2])
        levels = np.transpose([(random.permutation(count) + 0.5) / count for _ in range(2)])
        return parallel_map(
            lambda k: self.draw(paths[k], held[k], *levels[k]), range(count), progress
        )

    def _share_with_symptoms(self, values: Mapping[str, float]) -> float:
        return self.biology.symptomatic_share(values) if self.biology else 1.0

    def _reports_to_horizon(self, path: Floats) -> Floats:
        return np.nan_to_num(path[: np.searchsorted(self.edges, self.horizon)])

    def _reported_and_immune_shares(
        self, path: Floats, values: ValuesByName, level: float
    ) -> ValuesByName:
        """Return a draw of both shares from their priors, given how many the path must infect.

        `level` is a uniform random number. The draw is from a grid, by cumulative probability.
        """
        fixed, (share, immune) = self.options.fixed, (self.priors.share, self.priors.immune)
        z_reported, z_immune = np.meshgrid(_PRIOR_Z_SCORES, _PRIOR_Z_SCORES, indexing="ij")
        reported = np.full(z_reported.shape, fixed.get("reported_share", 1.0))
        immunes = np.full(z_immune.shape, fixed.get("immune_share", 0.0))
        if share:
            reported = np.minimum(share.median * np.exp(share.spread * z_reported), 1.0)
        if immune:
            immunes[:] = np.minimum([*map(immune.share_at, _PRIOR_Z_SCORES)], MAX_IMMUNE_SHARE)
        seen = reported * self._share_with_symptoms(values) * self.options.population
        infected = self._reports_to_horizon(path).sum() / seen / (1 - immunes)
        attack_rates = infected**2 + (self.worst_past_season / seen) ** 2
        costs = z_reported**2 + z_immune**2 + attack_rates / attack_rate_prior_sd(self.options) ** 2
        costs += 1e4 * np.maximum(infected - _MAX_SHARE_OF_SUSCEPTIBLE_INFECTED, 0)
        weights = np.exp((costs.min() - costs.ravel()) / 2).cumsum()
        chosen = int(np.searchsorted(weights, level * weights[-1]))
        return {"reported_share": reported.item(chosen), "immune_share": immunes.item(chosen)}

    def _first_guess(self, path: Floats, values: ValuesByName) -> Scenario:
        """Return a scenario whose contact curve gives about the path's rates of growth."""
        edges, base = self.edges.astype(float), self.maker.base
        above = np.maximum(path - values["background"] * np.diff(edges), 0.0)
        days, rates = days_and_growth_rates(edges, above)
        seen = values["reported_share"] * self._share_with_symptoms(values) * base.population
        left = 1 - values["immune_share"] - np.interp(days, edges[1:], np.nancumsum(above)) / seen
        own = base.with_values({n: v for n, v in values.items() if n in base.parameters})
        logs = log_contact_for_growth_rates(own, rates) - 0.5 * np.log(np.maximum(left, 0.05))
        knots = np.arange(0.0, edges[-1] + _KNOT_SPACING_DAYS, _KNOT_SPACING_DAYS)
        nearness = np.maximum(1 - abs(np.subtract.outer(knots, days)) / _KNOT_SPACING_DAYS, 1e-9)
        curve = np.column_stack([knots, np.exp(nearness @ logs / nearness.sum(axis=1))]).tolist()

        def with_infections(number: float) -> Scenario:
            made = self.maker(values | {"initial_infections": number})
            return made.replace(contact_curve=curve)

        early = np.flatnonzero(np.isfinite(above))[:4]
        cases = cases_for_each_contact_curve(with_infections(1.0), np.zeros((1, 0)), edges)[0]
        wanted = (above[early].sum() + 0.5) / values["reported_share"]
        return with_infections(min(wanted / max(cases[early].sum(), 1e-9), 0.05 * base.population))

    def draw(
        self, path: Floats, held: ValuesByName, shares_level: float, background_level: float
    ) -> tuple[PosteriorDraw, float]:
        """Return the draw that follows the path, and its reports to the horizon over the path's.

        The two levels are uniform random numbers: one for the shares reported and immune, and one
        for the share of the path's lowest reports that is background.
        """
        edges, counted = self.edges.astype(float), self.counted
        lengths, known = np.diff(edges), np.isfinite(path)
        lowest = float(np.min((path / lengths)[counted:]))
        values = {
            "alpha": 1.0,
            "background": _MAX_BACKGROUND_OVER_LOWEST * background_level * lowest,
        }
        values |= {**self.options.fixed, **held, "contact_factor": 1.0}
        values |= self._reported_and_immune_shares(path, values, shares_level)
        scenario = self._first_guess(path, values)
        knots, factors = np.transpose(scenario.contact_curve or [])
        is_count = np.arange(len(path)) < counted
        deviations = np.where(is_count, _COUNT_LOG_SD, _PATH_LOG_SD)[known]

        # It keeps the logarithms finite, and must not hide a course of under one case a period.
        offsets = np.where(is_count, 0.5, min(0.5, lowest * lengths.mean() + 0.01))

        def reports(changes: Floats) -> Floats:
            cases = cases_for_each_contact_curve(scenario, np.log(factors) + changes, edges)
            return values["reported_share"] * cases + values["background"] * lengths

        last = gauss_newton(
            lambda changes: np.log((reports(changes) + offsets) / (path + offsets))[:, known],
            lambda log_ratios: (log_ratios / deviations, 1 / deviations),
            (np.eye(len(knots)) - np.eye(len(knots), k=-1)) / _KNOT_STEP_LOG_SD,
            np.zeros(len(knots)),
            _GAUSS_NEWTON_SETTINGS,
            lambda step: step.cost_decrease < 10 or step.residuals @ step.residuals < known.sum(),
        )
        changes = last.point if last else np.zeros(len(knots))
        curve = np.column_stack([knots, (factors * np.exp(changes)).round(6)]).tolist()
        found, wanted = (
            self._reports_to_horizon(each)[counted:].sum()
            for each in (*reports(changes[None]), path)
        )
        scenario = resolve(scenario.replace(contact_curve=curve))
        draw = PosteriorDraw(scenario, values["reported_share"], values["background"])
        return draw, float((found + 5) / (wanted + 5))  # a few cases more or less are no miss
