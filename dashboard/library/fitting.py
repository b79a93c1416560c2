"""The public `fit` function, which estimates a model's parameters from case counts."""

import os
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Unpack

from dashboard.library.charts import fit_chart
from dashboard.library.keywords import (
    as_list,
    as_text,
    normalises_and_checks_keywords,
    parse_name_value_pairs,
    parse_number_range,
    parse_whole_number,
)
from dashboard.library.reading import read_cases
from dashboard.library.result import Result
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
from models.errors import InputError, unknown_name_error
from models.fitting import Fit, FitOptions, fit_model
from models.fitting.priors import IMMUNE_PRIOR_RANGES_BY_DENGUE_HISTORY
from models.language import msg
from models.number_format import parse_number
from models.pasting.rewriting import model_of_any_text
from models.runs.warmup import load_kernels_with_notice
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
    return FitOptions(
        parse_number(people, "--population", whole=True),
        {
            name: parse_number(v, f"--fix {name}")
            for name, v in parse_name_value_pairs("--fix", fix)
        },
        [*map(as_text, as_list(free))],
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
    )


@normalises_and_checks_keywords(also_those_of=read_cases)
def fit(
    *files: CaseCountsArgument,
    population: float | str | None = None,
    model: str | PathLike[str] | Model = "carriers",
    fix: Mapping[str, float] | OneOrMoreNames = (),
    free: OneOrMoreNames = (),
    hold_back: int = 0,
    no_season: bool = False,
    reported: Sequence[float] | str | None = None,
    immune: Sequence[float] | str = "unknown",
    draws: int | None = None,
    **reading: Unpack[ReadingOptions],
) -> Result[Fit]:
    """Fit a model to case counts, and return its estimates with their 90% intervals.

    The model is fitted with memory and with α = 1, under a negative binomial likelihood, and the
    one with the lower AICc is preferred. docs/fitting.md gives the method.

    Args:
        files: As for `read_cases`, or a result of `read_cases`.
        population: The number of people at risk. It is needed, unless saved work holds it.
        model: One of the five ids, equations as text, or the path of a file of equations.
        fix: Values to hold, by name: a parameter, or a quantity such as "alpha" or
            "reported_share" that is otherwise estimated.
        free: Parameters to estimate as well.
        hold_back: The number of last periods that the fit does not see, and is then tested on.
        no_season: Whether to fit with no season, contact curve or default prior.
        reported: The 90% prior range of the share of cases that is reported, like (0.05, 0.3).
        immune: Who is immune at the start: "unknown", "new", "endemic", or a 90% prior range.
        draws: The number of posterior draws to add to the result, up to 500.
        reading: Any keyword of `read_cases`.

    Returns:
        A result with "estimates" (by name, each with "value", "low" and "high"), "r0", "fitted" and
        "scenario" for the fit with α free, and the same under "classical" for α = 1. "verdict"
        compares the two, and "poor_fit" and "warnings" hold sentences. docs/fitting.md lists every
        key. Its table has each period's count, fitted count and 90% band.

    Raises:
        InputError: An option is wrong, or the counts cannot be read or are too few to fit.
    """
    source = CaseFilesAndOptions(files, reading)
    series, changes, place, *_ = source.joined_series(to_forecast=True)
    options = parse_fit_options(
        source, place, population, fix, free, hold_back, no_season, reported, immune, draws or 0
    )
    if not source.page:
        load_kernels_with_notice()
    fitted = fit_model(series, resolve_model_argument(model), options, source.progress_callback)
    draws_json = {} if draws is None else {"draws": [draw.to_json() for draw in fitted.draws]}
    curves = (each.tolist() for each in (fitted.preferred_model.fitted, *fitted.band))
    rows = zip(fitted.series.starts, (fitted.reported or fitted.series).cases, *curves, strict=True)
    table = [("start", "cases", "fitted", "low", "high"), *rows]
    printed = with_join_notes(fitted.to_json() | draws_json, changes)
    return Result.of(fitted, printed, table, lambda: fit_chart(fitted))
