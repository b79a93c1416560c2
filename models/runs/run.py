"""The result of solving a scenario: its daily values, summary, R0 and warnings."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from models.core.declaration import Model
from models.errors import InputError
from models.language import as_plain_english, msg
from models.measure_effects import MeasureEffects, vaccine_effects
from models.resolution import resolve
from models.runs.objective import objective_value
from models.runs.reproduction import (
    ReproductionNumbers,
    effective_reproduction_by_day,
    reason_r0_is_withheld,
    reproduction_numbers,
)
from models.runs.seasons import contact_factor
from models.runs.solving import solve
from models.runs.summary_checks import (
    TIME_UNIT_SUGGESTION,
    group_total,
    peak_if_days_are_too_coarse,
    reasons_figures_are_withheld,
)
from models.runs.warnings import run_warnings
from models.scenario import Scenario
from solvers.system import Floats

AGGREGATE_SERIES_LABELS = {
    "ill": msg("All people ill"),
    "new_cases": msg("New cases a day"),
    "cases": msg("Cases so far"),
}
EFFECTIVE_R_SERIES_NAME = "R(t)"  # a series whose name no class can have


class _SummaryFields(NamedTuple):
    peak: float
    peak_day: int
    cases: float
    deaths: float | None  # None where the model has no deaths from dengue
    peak_isolated: float


class Summary(_SummaryFields):
    """The peak number ill and its day, the total cases and deaths, and the peak number isolated.

    A figure that failed its check is NaN. `population` is the number of people on day 0. It is no
    item of the tuple, as programs unpack that into five names.
    """

    population: float = math.nan

    def _asdict(self) -> dict[str, Any]:
        return super()._asdict() | {"population": self.population}

    def to_json(self) -> dict[str, Any]:
        """Return the figures by name, with None for any that failed its check."""
        figures = {name: value and finite_or_none(value) for name, value in self._asdict().items()}
        return figures | ({"peak_day": None} if math.isnan(self.peak) else {})


def running_sum_of_increases(counter: Floats) -> Floats:
    """Return the running sum of a cumulative count's increases, from 0 and of equal length.

    With α < 1 the cumulative count can decrease, so only its increases are summed.
    """
    rises = np.zeros(len(counter))
    np.maximum(counter[1:] - counter[:-1], 0.0, out=rises[1:])
    return np.add.accumulate(rises)


def weighted_running_sum(cumulative: Floats, factors: Floats | float) -> Floats:
    """Return a cumulative count with each day's increase multiplied by that day's factor."""
    if isinstance(factors, float):
        return cumulative * factors
    return np.cumsum(np.diff(cumulative, prepend=0.0) * factors)


@dataclass(frozen=True, eq=False)
class Run:
    """A solved scenario. `rows` has the compartments and then the counters, a column a day."""

    scenario: Scenario
    rows: Floats

    @property
    def model(self) -> Model:
        return self.scenario.declaration

    @property
    def states(self) -> dict[str, Floats]:
        """Each compartment's size on every day from 0 to the horizon, by its name."""
        return dict(zip(self.model.names, self.rows, strict=False))

    @cached_property
    def cases(self) -> Floats:
        """The cumulative number of cases on every day from 0 to the horizon, or NaN if withheld."""
        counter = self.rows[len(self.model.names)]
        if "cases" in self.withheld:
            return np.full(len(counter), math.nan)
        return self._without_illness_that_vaccines_prevent(running_sum_of_increases(counter))

    @cached_property
    def vaccine_effects(self) -> MeasureEffects:
        return vaccine_effects(self.scenario.interventions)

    def _without_illness_that_vaccines_prevent(self, cumulative: Floats) -> Floats:
        """Return the cumulative count without the vaccinated who are infected but stay well.

        They still pass the infection on, so the model's classes hold them.
        """
        if not self.scenario.interventions:
            return cumulative
        factors = self.vaccine_effects.illness_factors(np.arange(-0.5, len(cumulative) - 1))
        return weighted_running_sum(cumulative, factors)

    @cached_property
    def withheld(self) -> Mapping[str, str]:
        """Why "cases" or "peak" is not given, for each that failed its check."""
        return reasons_figures_are_withheld(self.scenario, self.rows)

    def with_figures_or_raise(self) -> "Run":
        """Return the run, or raise InputError with the reason if its cases or peak are withheld."""
        if self.withheld:
            raise InputError(next(iter(self.withheld.values())), "equations")
        return self

    @property
    def deaths(self) -> Floats | None:
        counters = self.rows[len(self.model.names) :]
        if len(counters) < 2:
            return None
        return self._without_illness_that_vaccines_prevent(running_sum_of_increases(counters[1]))

    @cached_property
    def uncounted_days(self) -> NDArray[np.bool_]:
        """For each day, whether cumulative cases fall, as α < 1 allows, while people are ill."""
        counter, ill = self.rows[len(self.model.names)], self._ill
        if self.scenario.order_of("people") == 1:
            return np.zeros(len(ill), bool)
        falls = np.concatenate(([0.0], counter[:-1] - counter[1:]))
        return (falls > 1e-7 * counter) & (ill >= min(1.0, 0.01 * ill.max()))

    @cached_property
    def _ill(self) -> Floats:
        return self.total("ill")

    def total(self, group: str) -> Floats:
        """Return the daily total of a group of classes, such as "ill"; see `Model.members`."""
        total = group_total(self.scenario, self.rows, group)
        if self.scenario.interventions and group in ("ill", "isolated"):
            return total * self.vaccine_effects.illness_factors(np.arange(float(len(total))))
        return total

    def series(self, name: str) -> Floats:
        """Return the daily values of a compartment, an aggregate, "contact_factor" or "R(t)".

        The aggregates are "ill", "new_cases" and the cumulative "cases". "r" also gives R(t),
        unless a class has that name.
        """
        if name == "contact_factor":
            return contact_factor(self.scenario, np.arange(self.rows.shape[1]))
        if name == "new_cases":
            return np.concatenate(([0.0], self.cases[1:] - self.cases[:-1]))
        if name == EFFECTIVE_R_SERIES_NAME or (name == "r" and name not in self.model.compartment):
            return effective_reproduction_by_day(self.scenario, self.rows)
        if name == "cases":
            return self.cases
        return self._ill if name == "ill" else self.rows[self.model.names.index(name)]

    @cached_property
    def summary(self) -> Summary:
        ill, deaths = self._ill, self.deaths
        day = int(ill.argmax())
        isolated = self.total("isolated")
        peak, day = self._peak_between_days or (ill.item(day), day)
        summary = Summary(
            math.nan if "peak" in self.withheld else peak,
            day,
            self.cases.item(-1),
            None if deaths is None else deaths.item(-1),
            isolated.item(isolated.argmax()),
        )
        summary.population = self.scenario.population
        return summary

    @cached_property
    def _peak_between_days(self) -> tuple[float, int] | None:
        """The true peak of people ill and its day, if whole days are too coarse; else None."""
        if self.model.time_unit:
            return None
        return peak_if_days_are_too_coarse(self.scenario, self._ill, self.series("new_cases"))

    @cached_property
    def reproduction(self) -> ReproductionNumbers:
        return reproduction_numbers(self.scenario)

    @cached_property
    def warnings(self) -> list[str]:
        reasons = [*self.withheld.values(), reason_r0_is_withheld(self.model, self.scenario.form)]
        if self._peak_between_days is not None:
            reasons.append(TIME_UNIT_SUGGESTION)
        others = run_warnings(self.scenario, self.rows, self.reproduction)
        return [*dict.fromkeys(filter(None, reasons)), *others]

    @cached_property
    def objective(self) -> float:
        """The objective of the scenario's control problem in this run, or NaN if it has none."""
        problem = self.scenario.control_problem
        return objective_value(self.scenario, problem).objective if problem else math.nan

    def result(self) -> dict[str, Any]:
        """Return what `to_json` does, but with NumPy arrays for the daily values."""
        numbers, has_cases = self.reproduction, "cases" not in self.withheld
        orders, has_objective = self.scenario.class_orders, self.scenario.control_problem
        guesses = {
            as_plain_english(subject): str(words) for subject, words in self.model.guesses.items()
        }
        return {
            "time": np.arange(self.scenario.days + 1),
            "states": self.states,
            "cases": self.cases if has_cases else None,
            "new_cases": self.series("new_cases") if has_cases else None,
            "deaths": self.deaths,
            "contact_factor": self.series("contact_factor"),
            "uncounted_days": np.flatnonzero(self.uncounted_days),
            "r0": finite_or_none(numbers.r0),
            "r_start": finite_or_none(numbers.r_start),
            "r0_parts": {name: finite_or_none(value) for name, value in numbers.parts.items()},
            "summary": self.summary.to_json(),
            "warnings": [*map(str, self.warnings)],
            "scenario": self.scenario.to_json(),
            **({"derived": guesses} if guesses else {}),
            **({"orders": {own: orders[own] for own in self.model.names}} if orders else {}),
            **({"objective": finite_or_none(self.objective)} if has_objective else {}),
        }

    def to_json(self) -> dict[str, Any]:
        """Return the result that docs/formats.md describes, as plain lists and numbers."""
        plain = {
            k: v.tolist() if isinstance(v, np.ndarray) else v for k, v in self.result().items()
        }
        return plain | {"states": {name: row.tolist() for name, row in self.states.items()}}


ScenarioRunner = Callable[[Scenario], Run]


def finite_or_none(value: float) -> float | None:
    """Return the value, or None in place of infinity and NaN, which JSON lacks."""
    return value if math.isfinite(value) else None


def run_scenario(scenario: Scenario) -> Run:
    """Return the run of a checked scenario. Raises InputError if it has no solution."""
    return Run(scenario, solve(scenario))


def simulate(scenario: object) -> Run:
    """Return the run of a scenario, given as a dictionary or a Scenario. Raises InputError."""
    return run_scenario(resolve(scenario))


def series_label(model: Model, name: str) -> str:
    """Return the label of a class, or of the series "ill", "new_cases" or "cases"."""
    return AGGREGATE_SERIES_LABELS.get(name) or model.compartment[name].label
