"""The forecast's mechanistic member: a dengue model, fitted to the last months and run on.

Contact is the usual season's, times an anomaly that is fitted to the counts and fades ahead.
"""

import copy
from typing import NamedTuple

import numpy as np

from models.outlook.linear_growth import threshold_of
from models.outlook.periods import History, running_mean
from models.outlook.season import seasonal_growth, waves
from models.runs.solving import problem_of
from solvers.batch import solve_batch
from solvers.system import Floats

# The anomaly, in logarithms: a common level, plus an AR(1) series at its knots.
_KNOT_DAYS, _SPREAD, _CORRELATION, _LEVEL_SPREAD = 28, 0.15, 0.5, 0.05
_FADING_A_WEEK = 0.7
_DAYS_TO_CASES = 14  # from a change in bites
_SCATTER = 0.02  # the variance of a count's logarithm, beyond chance
_RESIDUAL_CARRIED = 0.6
# Nobody knows how many are immune. The reports that the susceptible could still yield are taken
# as this many of the worst year so far, which makes a large outbreak slow itself.
_POOL_IN_WORST_YEARS, _SMALLEST_YEAR = 3, 200
_REPORTED_SHARES = (0.01, 1.0)
_STEP, _LARGEST_MOVE, _SETTLED, _MOST_ROUNDS = 0.02, 0.7, 0.1, 6


class _Window(NamedTuple):
    counts: Floats
    usual_contact: Floats  # its logarithm, at each knot
    reports_per_case: float


class TransmissionMember:
    """It runs at its preset's population, since only the shares matter."""

    def __init__(
        self, history: History, model: str, population: float | None, alpha: float = 1.0
    ) -> None:
        self._threshold, self._population = threshold_of(model), population
        self._problem = problem_of(self._threshold.scenario.replace(alpha=alpha))
        self._people = self._threshold.scenario.population
        self._read(history)

    def on(self, history: History) -> "TransmissionMember":
        """Return the same member for another history."""
        other = copy.copy(self)
        other._read(history)
        return other

    def _read(self, history: History) -> None:
        self._history, cadence = history, history.cadence
        self._growth = seasonal_growth(history)
        years = running_mean(history.counts, cadence.per_year, cadence.window) * cadence.per_year
        # In a first outbreak, the year so far says little: it will have a quarter like this period.
        years = np.fmax(years, history.counts * cadence.per_year / 4)
        self._worst_years = np.maximum.accumulate(np.maximum(years, _SMALLEST_YEAR))
        self._usual_daily = np.expm1(running_mean(np.log1p(history.counts))) / cadence.days
        self._edges = cadence.days * np.arange(cadence.window + cadence.ahead + 1.0)
        self._now = float(self._edges[cadence.window])
        fitted = self._now - _KNOT_DAYS * np.arange(self._now // _KNOT_DAYS, -1, -1)
        ahead = np.arange(14.0, cadence.ahead * cadence.days + 14, 14)
        self._knots, size = np.concatenate([fitted, self._now + ahead]), len(fitted)
        self._anomaly = np.eye(len(self._knots), size)
        self._anomaly[size:, -1] = _FADING_A_WEEK ** (ahead / 7)
        apart = abs(np.subtract.outer(range(size), range(size)))
        self._prior = np.zeros((size + 1, size + 1))
        self._prior[1:, 1:] = np.linalg.inv(_SPREAD**2 * _CORRELATION**apart + _LEVEL_SPREAD**2)

    def forecast(self, origin: int) -> Floats:
        """Return ln(1 + count) at each horizon, or NaN if the model has no solution."""
        window = self._window(origin)
        logs, last = np.log1p(self._fit(window)), len(window.counts) - 1
        # The last residual is carried on as far as it is more than chance.
        chance = 2 / (np.exp(logs[last]) + window.counts[last] + 1)
        lasting = _RESIDUAL_CARRIED * _SCATTER / (_SCATTER + chance)
        return logs[last + 1 :] + lasting * (np.log1p(window.counts[last]) - logs[last])

    def _reports_of_all(self, origin: int) -> float:
        """Return the reports, if everyone in the model were a case."""
        pool = _POOL_IN_WORST_YEARS * float(self._worst_years[origin])
        reports = pool / self._threshold.cases_per_infection
        if not self._population:
            return reports
        lowest, highest = (share * self._population for share in _REPORTED_SHARES)
        return max(min(reports, highest), lowest, reports / 2)

    def _usual_contact(self, origin: int, days: Floats) -> Floats:
        """Return the logarithm of the usual contact, on days from the end of that period.

        It rises so as to make up for the usual cases, as births and new serotypes do.
        """
        threshold, end = self._threshold, self._history.middles[origin]
        end += self._history.cadence.days / 2
        growth = (waves(end + days + _DAYS_TO_CASES) * self._growth[origin]).sum(axis=1)
        pool = self._reports_of_all(origin) * threshold.cases_per_infection
        used_up = self._usual_daily[origin] * (self._now + days) / pool
        # A bite counts twice in a generation: on the way to a mosquito, and back.
        return threshold.contact_per_growth * growth + used_up / 2

    def _window(self, origin: int) -> _Window:
        length, counts = self._history.cadence.window, self._history.counts[: origin + 1]
        return _Window(
            np.concatenate([np.full(length, np.nan), counts])[-length:],
            self._usual_contact(origin, self._knots - self._now),
            self._reports_of_all(origin) / self._people,
        )

    def _solve(self, window: _Window, points: Floats, days: Floats) -> list[Floats | None]:
        """Return a run for each row of unknowns, with no scenarios, which are slow to build."""
        problem, knots = self._problem, self._knots
        usual = np.concatenate([problem.values[0, :-1], [len(knots)], knots, window.usual_contact])
        values = np.tile(usual, (len(points), 1, 1))
        values[:, 0, -len(knots) :] += points[:, 1:] @ self._anomaly.T
        starts = np.maximum(problem.y0 + np.exp(points[:, :1]) * self._threshold.seeding, 0.0)
        problems = [problem._replace(y0=y0, values=v) for y0, v in zip(starts, values, strict=True)]
        return solve_batch(problems, days, self._threshold.scenario.solver.tolerance)

    def _reports(self, window: _Window, points: Floats) -> Floats:
        counter, failed = len(self._threshold.scenario.initial), np.full(len(self._edges), np.nan)
        runs = self._solve(window, points, self._edges)
        cases = np.diff([failed if rows is None else rows[counter] for rows in runs])
        return np.maximum(cases * window.reports_per_case, 1e-6)

    def _fit(self, window: _Window) -> Floats:
        """Return the reports in the window and ahead, by Gauss-Newton on ln(1 + count)."""
        known = np.flatnonzero(np.isfinite(window.counts))
        counts, size = window.counts[known], len(self._prior)
        daily = (counts[:3].mean() + 0.3) / self._history.cadence.days
        # The logarithm of the first day's cases, then the anomaly at its knots.
        unknowns = np.zeros(size)
        unknowns[0] = np.log(daily / window.reports_per_case)
        steps, damping = _STEP * np.eye(size + 1, size, -1), 0.05 * np.eye(size)
        for _ in range(_MOST_ROUNDS):
            logs = np.log(self._reports(window, unknowns + steps))
            if not np.isfinite(logs).all():
                return logs[0] * np.nan
            slopes, expected = (logs[1:] - logs[0]) / _STEP, np.exp(logs[0, known])
            seen = slopes[:, known] * (expected / (expected + 1))
            weighted = seen / (_SCATTER + 1 / (expected + 1))
            pull = weighted @ (np.log1p(counts) - np.log1p(expected)) - self._prior @ unknowns
            move = np.linalg.solve(weighted @ seen.T + self._prior + damping, pull)
            move /= max(1.0, abs(move[1:]).max() / _LARGEST_MOVE, abs(move[0]) / 3)
            unknowns, change = unknowns + move, move @ slopes
            if abs(change[known]).max() < _SETTLED:
                break
        return np.exp(logs[0] + change.clip(-3, 3))
