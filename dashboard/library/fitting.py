"""The public `fit` function, which estimates a model's parameters from case counts."""

import os
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Unpack

from dashboard.library.charts import fit_chart, results_section
from dashboard.library.files import require_output_is_not_input
from dashboard.library.keywords import (
    as_list,
    as_text,
    normalises_and_checks_keywords,
    parse_name_value_pairs,
    parse_number_range,
    parse_whole_number,
)
from dashboard.library.reading import read_cases
from dashboard.library.result import Result, write_result
from dashboard.library.simulation import read_scenario_file
from dashboard.library.sources import (
    CaseCountsArgument,
    CaseFilesAndOptions,
    OneOrMoreNames,
    ReadingOptions,
    with_join_notes,
)
from models import MODELS
from models.core.declaration import Model
from models.core.orders import is_order
from models.errors import InputError, unknown_name_error
from models.fitting import Fit, FitOptions, fit_model
from models.fitting.model_values import fit_name, own_population, values_changed_from_model
from models.fitting.priors import IMMUNE_PRIOR_RANGES_BY_DENGUE_HISTORY
from models.fitting.record import FitRecord
from models.fitting.stored import ObservedDailyRates, StoredFit
from models.language import msg
from models.number_format import parse_number
from models.paper.tables import fit_estimates_table
from models.pasting.rewriting import model_of_any_text
from models.resolution import preset_scenario
from models.runs.warmup import load_kernels_with_notice
from models.scenario import Scenario
from models.workspace.place import Place


def resolve_model_argument(given: Model | str | PathLike[str]) -> Model | str:
    """Return the `Model` that a file's path or a text of equations defines.

    A `Model` or the id of a built-in model is returned unchanged. Raises InputError for an unknown
    name or invalid equations.
    """
    if isinstance(given, Model):
        return given
    given = str(given)
    if given in MODELS:
        return given
    if os.path.isfile(given):
        return read_scenario_file(Path(given)).declaration
    if "=" in given or "<-" in given:
        return model_of_any_text(given)
    raise unknown_name_error("model", given, [*MODELS, msg("a file of equations")])


def scenario_in_model_file(given: object) -> Scenario | None:
    """Return the scenario in the file that `model` names, or None if it names no file."""
    is_file = isinstance(given, str | PathLike) and given not in MODELS and os.path.isfile(given)
    return read_scenario_file(Path(str(given))) if is_file else None


def with_values_of_model_file(options: FitOptions, scenario: Scenario | None) -> FitOptions:
    """Return the options with the orders of the scenario file that is the model held fixed.

    With `only_freed` so are its α and the values in which it differs from its text or preset. What
    the options name themselves stays as they have it.
    """
    if scenario is None:
        return options
    model = scenario.declaration
    held = {
        name: value
        for name, value in values_changed_from_model(scenario, options.population).items()
        if options.only_freed or (name != "alpha" and is_order(model, name))
    }
    named = {fit_name(model, name) for name in (*options.freed, *options.fixed)}
    return options._replace(
        fixed={n: v for n, v in held.items() if n not in named} | dict(options.fixed)
    )


def _parse_freed(given: object) -> tuple[list[str], dict[str, tuple[float, float]]]:
    """Return the names to free and the bounds of some, from a dictionary or texts like "p=0:1"."""
    if isinstance(given, Mapping):
        ends = {str(name): pair for name, pair in given.items()}
    else:
        parts = (as_text(each).partition("=") for each in as_list(given))
        ends = {name.strip(): pair if sign else None for name, sign, pair in parts}
    bounds = {
        name: parse_number_range(f"--free {name}", pair)
        for name, pair in ends.items()
        if pair is not None
    }
    return [*ends], bounds


def parse_fit_options(
    source: CaseFilesAndOptions,
    place: Place,
    population: object,
    fix: object,
    free: object,
    hold_back: object,
    no_season: bool,
    reported: object,
    immune: object,
    draws: object,
) -> FitOptions:
    """Return the keywords of `fit` as its options. `place` may supply the population.

    Raises InputError for one that is missing or cannot be read.
    """
    if not (people := as_text(population) or place.population.strip()):
        raise InputError(msg("The option {name} is needed.", name="population"))
    is_named_immunity = isinstance(immune, str) and immune in IMMUNE_PRIOR_RANGES_BY_DENGUE_HISTORY
    freed, bounds = _parse_freed(free)
    return FitOptions(
        parse_number(people, "--population", whole=True),
        {
            name: parse_number(v, f"--fix {name}")
            for name, v in parse_name_value_pairs("--fix", fix)
        },
        freed,
        parse_whole_number("--hold-back", hold_back),
        season=not no_season,
        reported=None if reported is None else parse_number_range("--reported", reported),
        draws=parse_whole_number("--draws", draws),
        lateness=source.lateness,
        immune=str(immune)
        if is_named_immunity
        else parse_number_range("--immune", immune, [*IMMUNE_PRIOR_RANGES_BY_DENGUE_HISTORY]),
        by_day=source.option_text("period") == "day",
        weeks=source.option_text("weeks") or "sunday",
        bounds=bounds,
    )


@normalises_and_checks_keywords(also_those_of=read_cases)
def fit(
    *files: CaseCountsArgument,
    population: float | str | None = None,
    model: str | PathLike[str] | Model = "carriers",
    fix: Mapping[str, float] | OneOrMoreNames = (),
    free: Mapping[str, Sequence[float] | None] | OneOrMoreNames = (),
    only_freed: bool = False,
    hold_back: int = 0,
    no_season: bool = False,
    reported: Sequence[float] | str | None = None,
    immune: Sequence[float] | str = "unknown",
    draws: int | None = None,
    out: str | PathLike[str] | None = None,
    **reading: Unpack[ReadingOptions],
) -> Result[Fit]:
    """Fit a model to case counts, and return its estimates with their 90% intervals.

    The model is fitted with memory and with α = 1, under a negative binomial likelihood, and the
    one with the lower AICc is preferred. docs/fitting.md gives the method.

    Args:
        files: As for `read_cases`, or a result of `read_cases`.
        population: The number of people at risk. It is needed, unless saved work holds it, or
            `only_freed` takes the model's.
        model: One of the five ids, equations as text, or the path of a file of equations.
        fix: Values to hold, by name: a parameter, or a quantity such as "alpha" or
            "reported_share" that is otherwise estimated.
        free: Values to estimate as well: parameters, starts like "I(0)", or orders like
            "orders.mosquitoes". A dictionary gives each its (low, high) bounds, or None.
        only_freed: Whether to hold the fit's own eight quantities, unless `free` names them: α and
            the starts as the model has them, every case reported, and no background or season.
        hold_back: The number of last periods that the fit does not see, and is then tested on.
        no_season: Whether to fit with no season, contact curve or default prior.
        reported: The 90% prior range of the share of cases that is reported, like (0.05, 0.3).
        immune: Who is immune at the start: "unknown", "new", "endemic", or a 90% prior range.
        draws: The number of posterior draws to add to the result, up to 500.
        out: A file to write: the estimates if .csv or .tex, the chart if .pdf, a paper's results
            section if .zip, and otherwise JSON.
        reading: Any keyword of `read_cases`.

    Returns:
        A result with "estimates" (by name, each with "value", "low" and "high"), "r0", "fitted" and
        "scenario" for the fit with α free, and the same under "classical" for α = 1. "verdict"
        compares the two, and "poor_fit" and "warnings" hold sentences. docs/fitting.md lists every
        key. Its table has each period's count, fitted count and 90% band, and
        `table("estimates")` the estimates of both fits.

    Raises:
        InputError: An option is wrong, or the counts cannot be read or are too few to fit.
    """
    source, target = CaseFilesAndOptions(files, reading), Path(out) if out else None
    paths = [Path(each) for each in files if isinstance(each, str | PathLike)]
    require_output_is_not_input("--out", target, paths, "case")
    from_file = scenario_in_model_file(model)
    require_output_is_not_input(
        "--out", target, [Path(str(model))] if from_file else [], "scenario"
    )
    series, changes, place, *_ = source.joined_series(to_forecast=True)
    resolved = resolve_model_argument(model)
    if only_freed and not (population or place.population.strip()):
        population = own_population(from_file or preset_scenario(resolved))
    options = parse_fit_options(
        source, place, population, fix, free, hold_back, no_season, reported, immune, draws or 0
    )
    options = with_values_of_model_file(options._replace(only_freed=bool(only_freed)), from_file)
    if not source.page:
        load_kernels_with_notice()
    fitted = fit_model(series, resolved, options, source.progress_callback)
    draws_json = {} if draws is None else {"draws": [draw.to_json() for draw in fitted.draws]}
    curves = (each.tolist() for each in (fitted.preferred_model.fitted, *fitted.band))
    rows = zip(fitted.series.starts, (fitted.reported or fitted.series).cases, *curves, strict=True)
    table = [("start", "cases", "fitted", "low", "high"), *rows]
    printed = with_join_notes(fitted.to_json() | draws_json, changes)
    chosen = fitted.preferred_model

    def whole_section() -> bytes:
        record = FitRecord.from_fit(fitted)
        observed = ObservedDailyRates.of(fitted.reported or fitted.series, record, "")
        return results_section(chosen.scenario, StoredFit(record=record, observed=observed))

    estimates = fit_estimates_table(fitted)
    result = Result.of(
        fitted, printed, table, lambda: fit_chart(fitted), estimates, {".zip": whole_section}
    )
    if target:
        write_result(result, target, "estimates")
    return result
