"""A fit's draws, carried past the last count: each follows one path through the outlook's fan.

The model then supplies only what an action changes. A draw keeps its values and gets knots in its
contact curve, which after the outlook's last period fade into the usual season.
"""

from contextlib import suppress
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from models.cases import CaseSeries
from models.cases.time.calendar import next_start
from models.errors import InputError
from models.fitting.results import Fit
from models.fitting.season_windows import usual_log_r
from models.fitting.unknowns import DAYS_AHEAD, FitOptions
from models.levels import LEVELS
from models.outlook.options import OutlookOptions
from models.outlook.outlook import forecast_alone
from models.outlook.periods import CADENCES, starts_ahead
from models.planning.draws import Draw
from models.planning.population import rescale
from models.resolution import preset_scenario
from models.runs.batch import Progress, map_each
from models.runs.run import R_OF_T, run_scenario, sum_of_rises
from models.runs.seasons import contact_factor
from models.runs.solving import problem_of
from models.scenario import Scenario
from solvers.batch import solve_batch
from solvers.system import Floats

_GOLDEN = 0.618034
# Past the outlook, the logarithm of the contact curve is an AR(1) with knots this far apart.
_FADING_DAYS, _LASTING, _SPREAD, _MOST_FADING = 28, 0.3, 0.13, 20
# Standard deviations of logarithms: from the path, from a recent count, between two knots, and of
# the background from the one that was drawn.
_OFF_PATH, _OFF_COUNT, _OF_KNOTS, _OF_BACKGROUND = 0.05, 0.25, 0.3, 0.3
# Errors of the first and the eighth week then have a correlation of 0.8.
_TURNING = 0.3
_STEP, _LARGEST_MOVE, _MOST_ROUNDS, _LARGEST_KNOT = 0.02, 0.6, 12, 4.0


class Fan(NamedTuple):
    """The last counts, or their nowcast, and then the forecast."""

    edges: Floats  # of its periods, in days from the window's start
    quantiles: Floats  # by period and level; NaN where a count is missing
    recent: int  # the periods before the forecast

    @property
    def today(self) -> float:
        return float(self.edges[self.recent])

    @property
    def knots(self) -> Floats:
        """The days on which a draw's contact can turn to follow a path."""
        spacing = max(14, round(np.diff(self.edges).mean()))
        days = np.arange(self.today - 3 * spacing, self.edges[-1] - spacing / 2, spacing)
        return days[days >= 0]

    def paths(self, count: int) -> Floats:
        """Return counts by path and period, from the lowest path to the highest.

        In every period they lie at evenly spaced levels, so their quantiles are the outlook's.
        """
        order = np.arange(count)
        heights, bends = ndtri(
            [(order + 0.5) / count, (0.5 + (order - order.mean()) * _GOLDEN) % 1]
        )
        horizons = np.maximum(np.arange(len(self.quantiles)) - self.recent + 1, 1)
        angles = _TURNING * np.log(horizons / (0.6 * horizons[-1]))
        normals = np.outer(np.cos(angles), heights) + np.outer(np.sin(angles), bends)
        levels = np.linspace(0, 1, count).clip(0.5 / count, 1 - 0.5 / count)
        evenly = ndtri(levels)[normals.argsort(axis=1).argsort(axis=1)]
        rows = zip(evenly, self.quantiles, strict=True)
        return np.transpose([np.interp(each, ndtri(LEVELS), row) for each, row in rows])


def fan_after(window: CaseSeries, options: FitOptions, progress: Progress) -> Fan | None:
    """Return the outlook made at the window's end from all earlier counts, or None if too few."""
    whole = window.whole or window
    end = sum(start <= window.starts[-1 - options.held_back] for start in whole.starts)
    history = whole.part(0, end)._replace(whole=whole) if end < len(whole.starts) else whole
    asked = OutlookOptions(options.population, weeks=options.weeks, **options.lateness._asdict())
    try:
        situation, ahead = forecast_alone(history, asked, progress)
    except InputError:
        return None
    series, nowcast = situation.series, situation.nowcast
    near = series.starts[-CADENCES[series.period].near :]
    starts = [start for start in near if start >= window.starts[0]]
    estimates = dict(zip(nowcast.starts, nowcast.quantiles, strict=True)) if nowcast else {}
    counts = dict(zip(series.starts, series.counts, strict=True))
    recent = [estimates.get(start, np.full(len(LEVELS), counts[start])) for start in starts]
    bounds = [*starts, *starts_ahead(series.starts[-1], series.period)]
    bounds.append(next_start(bounds[-1], series.period))
    edges = np.array([(bound - window.starts[0]).days for bound in bounds], float)
    return Fan(edges, np.array([*recent, *ahead]), len(recent)) if edges[0] >= 0 else None


def _log_curve(scenario: Scenario, days: Floats) -> Floats:
    knots, factors = np.transpose(scenario.contact_curve or [[0.0, 1.0]])
    return np.interp(days, knots, np.log(factors))


def _with_knots(scenario: Scenario, days: Floats, logs: Floats) -> Scenario:
    """Return the scenario with these knots in place of its own, from the first of them on."""
    earlier = [knot for knot in scenario.contact_curve or () if knot[0] < days[0]]
    later = np.column_stack([days, np.exp(logs).round(6)]).tolist()
    return scenario.replace(contact_curve=[*earlier, *later])


def _cases(scenario: Scenario, logs: Floats, edges: Floats) -> Floats:
    """Return cases by period for each row of the curve's last log factors, or 0 if unsolved."""
    problem, days = problem_of(scenario), np.arange(edges[0], edges[-1] + 1)
    values = np.tile(problem.values, (len(logs), 1, 1))
    values[:, 0, values.shape[2] - logs.shape[1] :] = logs
    problems = [problem._replace(values=each) for each in values]
    counter, places = len(scenario.initial), (edges - edges[0]).astype(int)
    solved = solve_batch(problems, days, scenario.solver.tolerance)
    totals = [0 * edges if rows is None else sum_of_rises(rows[counter])[places] for rows in solved]
    return np.diff(totals)


def _following(draw: Draw, fan: Fan, path: Floats) -> Draw:
    """Return the draw with the knots and the background that give this path, by Gauss-Newton."""
    days = fan.knots
    first, size = _log_curve(draw.scenario, days), len(days) - 1  # the first knot stays
    scenario, known = _with_knots(draw.scenario, days, first), np.isfinite(path)
    spreads = np.where(np.arange(len(path)) < fan.recent, _OFF_COUNT, _OFF_PATH)[known]
    # The unknowns are the changes of the knots' logarithms, and then that of the background's.
    prior = (np.eye(size + 1) - np.eye(size + 1, k=-1)) / _OF_KNOTS
    prior[-1] = np.eye(size + 1)[-1] / _OF_BACKGROUND

    def misses(points: Floats) -> Floats:
        cases = _cases(scenario, first[1:] + points[:, :-1], fan.edges)
        background = draw.background * np.exp(points[:, -1:]) * np.diff(fan.edges)
        ratios = ((draw.reported_share * cases + background + 0.5) / (path + 0.5))[:, known]
        return np.hstack([np.log(ratios) / spreads, points @ prior.T])

    point = np.zeros(size + 1)
    (missed,) = misses(point[None])
    for _ in range(_MOST_ROUNDS):
        slopes = (misses(point + _STEP * np.eye(size + 1)) - missed).T / _STEP
        move = -np.linalg.lstsq(slopes, missed)[0]
        move /= max(1.0, abs(move).max() / _LARGEST_MOVE)
        tried = (point + np.outer([1, 0.4], move)).clip(-_LARGEST_KNOT, _LARGEST_KNOT)
        found = misses(tried)
        costs = (found**2).sum(axis=1)
        if (gain := missed @ missed - costs.min()) > 0:
            point, missed = tried[costs.argmin()], found[costs.argmin()]
        if gain < 1 or missed[: known.sum()] @ missed[: known.sum()] < known.sum():
            break
    scenario = _with_knots(scenario, days, first + np.append(0, point[:-1]))
    return Draw(scenario, draw.reported_share, draw.background * float(np.exp(point[-1])))


def _usual_curve(scenario: Scenario, days: Floats, usual_log_r: Floats) -> Floats:
    """Return the curve's logarithms that give those R, among the first day's susceptible."""
    first, season = int(days[0]), contact_factor(scenario.replace(contact_curve=None), days)
    r = run_scenario(scenario.replace(days=first)).series(R_OF_T)[first]
    plain = np.log(r * season / contact_factor(scenario, first))
    return np.clip(usual_log_r - plain, -_LARGEST_KNOT, _LARGEST_KNOT)


def _fading(draw: Draw, days: Floats, usual_log_r: Floats | None, noise: Floats) -> Draw:
    """Return the draw with a curve that ends at 1, an AR(1) around the usual season or its own."""
    logs, usual = _log_curve(draw.scenario, days), np.zeros(len(days))
    if usual_log_r is not None:
        with suppress(InputError):  # a draw that has no solution is left out later
            usual = _usual_curve(draw.scenario, days, usual_log_r)
    for k in range(1, len(days)):
        news = _SPREAD * np.sqrt(1 - _LASTING**2) * noise[k]
        logs[k] = usual[k] + _LASTING * (logs[k - 1] - usual[k - 1]) + news
    logs[-1] = 0.0
    return draw._replace(scenario=_with_knots(draw.scenario, days, logs))


def _own_reports(draw: Draw, fan: Fan) -> float:
    cases = _cases(draw.scenario, np.zeros((1, 0)), fan.edges[[fan.recent, -1]])
    return draw.reported_share * cases.item() + draw.background * (fan.edges[-1] - fan.today)


def continued(fit: Fit, fan: Fan | None, progress: Progress) -> list[Draw]:
    """Return the preferred fit on the median path, and then the draws on theirs.

    All have contact curves with the same knots, which reach 26 weeks past the last count.
    The draw that by itself would go highest gets the highest path, so each is bent the least.
    """
    draws, count, today = fit.draws, len(fit.draws), fit.today
    own = [_own_reports(draw, fan) if fan else 0.0 for draw in draws]
    ranks = np.argsort(np.argsort(own, kind="stable")).tolist()

    since = fan.knots[-1] if fan else today
    days = np.arange(since, today + DAYS_AHEAD + 2 * _FADING_DAYS, _FADING_DAYS, dtype=float)
    seen = fit.series.part(0, len(fit.series.starts) - fit.options.held_back)
    base = rescale(preset_scenario(fit.best.scenario.declaration), fit.options.population)
    usual = usual_log_r(seen._replace(whole=fit.series.whole), base, days)

    paths = [*fan.paths(count), *fan.paths(1)] if fan else []

    def carried(draw: Draw, rank: int, noise: Floats) -> Draw:
        return _fading(_following(draw, fan, paths[rank]) if fan else draw, days, usual, noise)

    def on_its_path(index: int) -> Draw:
        rank = ranks[index]
        rng = np.random.default_rng([fit.options.seed, rank // 2, 1])
        return carried(draws[index], rank, rng.standard_normal(_MOST_FADING) * (-1) ** rank)

    centre = carried(fit.preferred.as_draw(), count, np.zeros(_MOST_FADING))
    return [centre, *map_each(on_its_path, range(count), progress)]
