"""The public `simulate` function, which solves one scenario of a model."""

import json
import os
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from dashboard.library.charts import results_section, simulation_chart
from dashboard.library.files import read_bytes_up_to_one_past_limit
from dashboard.library.keywords import reject_unknown_keywords
from dashboard.library.result import Result
from dashboard.library.sources import saved_work_among
from models import MODELS, Run, Scenario
from models.errors import InputError
from models.fitting.stored import StoredFit
from models.language import msg
from models.paper.documents import scenario_as_latex_document
from models.pasting.rewriting import model_of_any_text
from models.resolution import resolve, scenario_json_with_overrides
from models.runs.run import run_scenario
from models.runs.warmup import load_kernels_with_notice
from models.storage.files import parse_scenario_or_equations_file
from models.storage.tables import daily_result_rows, run_as_workbook
from models.workspace.saved_file import (
    MAX_WORKSPACE_FILE_BYTES,
    looks_like_workspace_file,
    parse_workspace_file,
)
from models.workspace.scenario_fields import parse_scenario_numbers
from models.workspace.workspace import editable_scenario_json

ScenarioArgument = Scenario | Mapping[str, Any] | str | PathLike[str] | None


def read_scenario_file(path: Path) -> Scenario:
    """Return the scenario in a file of JSON, equations or saved work. Raises InputError."""
    content = read_bytes_up_to_one_past_limit(path, MAX_WORKSPACE_FILE_BYTES)
    if looks_like_workspace_file(content):
        return _scenario_in_saved_work(content)
    return parse_scenario_or_equations_file(content)


def _scenario_in_saved_work(content: bytes) -> Scenario:
    if not (scenario := parse_workspace_file(content).scenario):
        raise InputError(msg("The saved file holds counts, and no scenario."))
    return resolve(parse_scenario_numbers(scenario))


def _scenario_argument_as_dict(given: object) -> object:
    """Convert a `Scenario`, a model id, equations or a file path to a scenario dictionary.

    None gives an empty dictionary. Anything else is returned unchanged, to be validated later.
    """
    if given is None:
        return {}
    if isinstance(given, Scenario):
        return editable_scenario_json(given)
    if isinstance(given, Mapping) and "kind" in given:  # saved work, as json.load gives it
        content = json.dumps(dict(given), default=str).encode()
        if looks_like_workspace_file(content):
            return editable_scenario_json(_scenario_in_saved_work(content))
    if isinstance(given, str) and given in MODELS:
        return {"model": given}
    if isinstance(given, str) and ("=" in given or "<-" in given) and not os.path.isfile(given):
        return model_of_any_text(given).identifying_scenario_fields
    return (
        editable_scenario_json(read_scenario_file(Path(given)))
        if isinstance(given, str | PathLike)
        else given
    )


def scenario_of_arguments(scenario: ScenarioArgument, changes: Mapping[str, Any]) -> Scenario:
    """Return the checked scenario with these keys changed, with the kernels loaded to solve it.

    Raises InputError.
    """
    given = _scenario_argument_as_dict(scenario)
    load_kernels_with_notice()
    return resolve(
        scenario_json_with_overrides(given, changes) if isinstance(given, Mapping) else given
    )


def saved_fit_and_choices(scenario: ScenarioArgument) -> tuple[StoredFit | None, dict[str, Any]]:
    """Return Explore's fit and the settings of Analyse, if the argument is a file of saved work."""
    if isinstance(scenario, str | PathLike) and os.path.isfile(scenario):
        for work in saved_work_among([Path(scenario)]).values():
            return work.fit, work.choices
    return None, {}


class _KeywordNotGiven:
    """The type of the sentinel default for the keywords of `simulate`.

    None cannot be the default, because `season=None` means "no season".
    """

    def __repr__(self) -> str:
        return "as in the scenario"


_NOT_GIVEN: Any = _KeywordNotGiven()


@reject_unknown_keywords
def simulate(
    scenario: ScenarioArgument = None,
    *,
    model: str = _NOT_GIVEN,
    equations: str | None = _NOT_GIVEN,
    preset: str = _NOT_GIVEN,
    form: str = _NOT_GIVEN,
    operator: str = _NOT_GIVEN,
    alpha: float = _NOT_GIVEN,
    days: int = _NOT_GIVEN,
    parameters: Mapping[str, float] = _NOT_GIVEN,
    initial: Mapping[str, float] = _NOT_GIVEN,
    season: Mapping[str, float] | None = _NOT_GIVEN,
    contact_curve: Sequence[Sequence[float]] | None = _NOT_GIVEN,
    interventions: Sequence[Mapping[str, Any]] = _NOT_GIVEN,
    solver: Mapping[str, Any] = _NOT_GIVEN,
    start_date: str | None = _NOT_GIVEN,
    name: str = _NOT_GIVEN,
    format: int = _NOT_GIVEN,
    orders: Mapping[str, float] | None = _NOT_GIVEN,
    control: Mapping[str, Any] | None = _NOT_GIVEN,
    controls: Mapping[str, Sequence[float]] | None = _NOT_GIVEN,
) -> Result[Run]:
    """Solve a scenario, and return its daily values with R0 and a summary.

    A keyword takes the place of the scenario's key of that name. `parameters`, `initial`,
    `season` and `solver` change only the entries that they hold. What neither gives comes from
    the preset.

    Args:
        scenario: A dictionary of the keys below, a model's id, equations as text, or the path of
            a scenario file, a file of equations or saved work.
        model: "saturation", "travellers", "aquatic", "two_strain", "carriers" or "custom".
        equations: The text of a "custom" model.
        preset: "outbreak", "seasonal" or "paper".
        form: "published", or "corrected" where the model has that form.
        operator: "caputo", "caputo_fabrizio" or "atangana_baleanu".
        alpha: The fractional order, from 0.01 to 1. At 1 the model has no memory.
        days: The horizon, from 1 to 36,525 days.
        parameters: Values by name. Rates are per day.
        initial: The size of each class on day 0, by name.
        season: Its "strength" and its "peak_day".
        contact_curve: Knots of [day, factor], by which the bites are multiplied.
        interventions: Each has "start" and may have "end", in days, with either "action" and
            "strength", a measure as "action" and its "coverage", or "parameter" and "value".
        solver: Its "method", with a "tolerance" or a "step" in days.
        start_date: The date of day 0, like "2026-01-31".
        name: A label for the scenario.
        format: The number of the scenario's file format, which may be left out.
        orders: An order in place of `alpha`, for "people", "mosquitoes" or a class.
        control: A control problem, with "ranges" and "minimise". The result then has "objective".
        controls: A parameter's value on each day from day 0, by its name, as `optimise` gives them.

    Returns:
        A result whose "time", "cases" (cumulative), "new_cases" and each entry of "states" have
        one value for each day from 0 to `days`. "r0", "summary", "warnings" and "scenario"
        describe the whole run.

    Raises:
        InputError: A key or value is not allowed, or the equations have no solution.
    """
    keywords = {key: value for key, value in dict(locals()).items() if key in Scenario.model_fields}
    changes = {key: value for key, value in keywords.items() if value is not _NOT_GIVEN}
    run = run_scenario(scenario_of_arguments(scenario, changes))
    writers = {
        ".xlsx": lambda: run_as_workbook(run),
        ".tex": lambda: scenario_as_latex_document(run.scenario),
        ".zip": lambda: results_section(run.scenario, *saved_fit_and_choices(scenario)),
    }
    rows = daily_result_rows(run)
    return Result.of(run, run.to_json(), rows, lambda: simulation_chart(run), writers=writers)
