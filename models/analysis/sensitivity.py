"""Sensitivity analysis: partial rank correlations (PRCC), and the elasticities of R0."""

import math
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from models.analysis.quantities import checked_quantity_name
from models.analysis.sampling import ParameterRanges, latin_hypercube
from models.core.constants import DAYS_PER_YEAR
from models.core.domains import check_range, value_limits
from models.core.orders import is_order
from models.core.rates import used_parameter_names
from models.errors import InputError
from models.language import msg
from models.runs.batch import ProgressCallback, ignore_progress, parallel_map_in_chunks, run_batch
from models.runs.reproduction import reproduction_number, reproduction_number_labels
from models.runs.schemes import with_default_solver
from models.scenario import Scenario
from solvers.system import Floats

MIN_PRCC_SAMPLES, MAX_PRCC_SAMPLES = 100, 10_000
_SPARE_SAMPLES = 20  # beyond the number of values that vary
RUN_OUTCOME_LABELS = {"peak": msg("Peak of people ill"), "cases": msg("Cases")}


class PartialRankCorrelation(NamedTuple):
    """A parameter's partial rank correlation coefficient (PRCC), with its 95% interval.

    `share` is |value| divided by the sum of |value| over the parameters whose interval excludes 0.
    It is 0 if this parameter's interval includes 0.
    """

    name: str
    value: float
    low: float
    high: float
    share: float
    p_value: float  # two-sided, of the test that there is no correlation


class PrccResults(NamedTuple):
    correlations: list[PartialRankCorrelation]  # strongest first
    samples: int  # those that had a result
    ranges: ParameterRanges  # within which each value was drawn


def prcc(inputs: Floats, output: Floats) -> tuple[Floats, Floats, Floats]:
    """Return each column's partial rank correlation with the output, and its 95% interval.

    The three arrays are the coefficients, and the lower and upper limits by Fisher's
    transformation.
    """
    from scipy.stats import rankdata

    ranks = rankdata(np.column_stack([inputs, output]), axis=0)
    correlation = np.corrcoef(ranks, rowvar=False)
    # The ridge keeps the inverse finite when one input decides the output entirely.
    precision = np.linalg.inv(correlation + 1e-12 * np.eye(len(correlation)))
    values = -precision[:-1, -1] / np.sqrt(precision.diagonal()[:-1] * precision[-1, -1])
    centre = np.arctanh(np.clip(values, -1 + 1e-12, 1 - 1e-12))
    margin = 1.96 / math.sqrt(len(output) - inputs.shape[1] - 2)
    return values, np.tanh(centre - margin), np.tanh(centre + margin)


def prcc_p_values(values: Floats, samples: int) -> Floats:
    """Return each PRCC's two-sided p-value, from Student's t with the other inputs allowed for."""
    from scipy.stats import t

    freedom = samples - 1 - len(values)
    statistic = abs(values) * np.sqrt(freedom / np.maximum(1 - values**2, 1e-300))
    return 2 * t.sf(statistic, freedom)


def nonzero_parameter_names(scenario: Scenario) -> list[str]:
    """Return the parameters in use, except those at 0, which cannot vary by a share."""
    used = used_parameter_names(scenario.declaration, scenario.form)
    return [name for name, value in scenario.parameters.items() if value and name in used]


def _sampling_ranges(
    scenario: Scenario, outcome: str, spread: float, given: Mapping[str, object]
) -> dict[str, tuple[float, float]]:
    """Return the range of each value that varies: as given, or else ± the share `spread`."""
    model, ranges = scenario.declaration, {}
    for name in nonzero_parameter_names(scenario) if spread else ():
        value, highest = scenario.parameters[name], value_limits(model, name)[1]
        if not is_order(model, name):
            ranges[name] = (value - spread * abs(value), min(value + spread * abs(value), highest))
    strength = scenario.value_of("season_strength")
    if spread and strength and outcome in (*RUN_OUTCOME_LABELS, "r_start"):
        # A share of a day's number means nothing, so the peak moves by that share of a quarter.
        peak, days = scenario.value_of("season_peak_day"), spread * DAYS_PER_YEAR / 4
        ranges["season_strength"] = (strength * (1 - spread), strength * (1 + spread))
        ranges["season_peak_day"] = (peak - days, peak + days)
    for typed, ends in given.items():
        name = checked_quantity_name(scenario, typed)
        ranges[name] = check_range(model, name, ends, name)
    return ranges


def prcc_sensitivity_analysis(
    scenario: Scenario,
    outcome: str,
    samples: int = 1000,
    spread: float = 0.25,
    seed: int = 1,
    progress: ProgressCallback = ignore_progress,
    given_ranges: Mapping[str, object] | None = None,
) -> PrccResults:
    """Return each parameter's PRCC with `outcome`: "peak", "cases" or a reproduction number.

    In a Latin hypercube sample, each value in `given_ranges` goes from its low to its high end, and
    each other nonzero parameter by the share `spread` to either side. So do a season's strength and
    peak day, unless the outcome is R0 or a part of it. An order varies only if it has a range.

    Samples with no finite outcome are dropped. Raises InputError for a range that is not allowed,
    if there are too few samples, or if the outcome never changes.
    """
    scenario, model = with_default_solver(scenario), scenario.declaration
    if reason := model.withheld.get(outcome):
        raise InputError(reason)
    if not (ranges := _sampling_ranges(scenario, outcome, spread, given_ranges or {})):
        raise InputError(msg("No value varies; give some a range, or give a spread above 0."))
    if samples < (needed := len(ranges) + _SPARE_SAMPLES):
        words = msg(
            "{values:,} values vary, which takes at least {needed:,} samples, and there are "
            "{samples:,}. Take more samples, or vary fewer values.",
            values=len(ranges),
            needed=needed,
            samples=samples,
        )
        raise InputError(words)

    def measure(draws: Sequence[dict[str, float]]) -> list[float]:
        drawn = [scenario.with_values(draw) for draw in draws]
        if outcome not in RUN_OUTCOME_LABELS:
            return [reproduction_number(each, outcome) for each in drawn]
        series = "ill" if outcome == "peak" else "cases"
        return [run.series(series).max() if run else math.nan for run in run_batch(drawn)]

    draws = latin_hypercube(ranges, samples, seed)
    results = np.array(parallel_map_in_chunks(measure, draws, progress))
    kept = np.isfinite(results)
    if kept.sum() < needed:
        raise InputError(
            msg(
                "Only {kept} of {samples:,} samples have a finite result, too few to rank the "
                "parameters.",
                kept=kept.sum(),
                samples=samples,
            )
        )
    if np.ptp(results[kept]) <= 1e-12 * abs(results[kept]).max():
        raise InputError(
            msg("That outcome is the same in every sample, so no parameter can be ranked by it.")
        )
    values, low, high = prcc(np.array([list(draw.values()) for draw in draws])[kept], results[kept])
    clear = np.where(low * high > 0, abs(values), 0.0)
    shares = clear / max(clear.sum(), 1e-300)
    found = [
        PartialRankCorrelation(name, *row)
        for name, row in zip(
            ranges,
            np.c_[values, low, high, shares, prcc_p_values(values, int(kept.sum()))].tolist(),
            strict=True,
        )
    ]
    return PrccResults(sorted(found, key=lambda each: -abs(each.value)), int(kept.sum()), ranges)


def elasticities(scenario: Scenario, number: str = "r0") -> dict[str, float]:
    """Return the % change in a reproduction number for a 1% rise in each value, by name.

    The values are the parameters, α and the season's strength. The largest in magnitude comes
    first, and those under 0.0005 are left out. The result is empty unless the reproduction number
    is positive and finite.
    """
    if not 0 < reproduction_number(scenario, number) < math.inf:
        return {}
    step, found = 1e-5, {}
    for name in (*nonzero_parameter_names(scenario), "alpha", "season_strength"):
        value = scenario.value_of(name)
        up = reproduction_number(scenario.with_values({name: value * math.exp(step)}), number)
        down = reproduction_number(scenario.with_values({name: value * math.exp(-step)}), number)
        if up > 0 and down > 0 and abs(slope := math.log(up / down) / (2 * step)) > 5e-4:
            found[name] = slope
    return dict(sorted(found.items(), key=lambda item: -round(abs(item[1]), 6)))


class SensitivityIndices(NamedTuple):
    """The PRCCs with an outcome, and the elasticities of that outcome or else of R0."""

    outcome: str
    prcc: PrccResults
    elastic_number: str  # the reproduction number that the elasticities are of
    elasticities: dict[str, float]


def outcome_labels(scenario: Scenario) -> dict[str, str]:
    """Return the label of each outcome whose sensitivity can be analysed, by its name."""
    return reproduction_number_labels(scenario) | RUN_OUTCOME_LABELS


def with_elasticities(scenario: Scenario, outcome: str, found: PrccResults) -> SensitivityIndices:
    """Return the PRCCs with the elasticities of the outcome, or of R0 if it is a run's."""
    number = "r0" if outcome in RUN_OUTCOME_LABELS else outcome
    return SensitivityIndices(outcome, found, number, elasticities(scenario, number))
