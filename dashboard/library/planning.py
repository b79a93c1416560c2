"""The public `plan` function, which works out what measures would gain, from case counts."""

from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, Unpack

from dashboard.library.action_text import TypedAction, parse_action
from dashboard.library.charts import plan_chart
from dashboard.library.files import require_output_is_not_input
from dashboard.library.fitting import (
    parse_fit_options,
    resolve_model_argument,
    scenario_in_model_file,
    with_values_of_model_file,
)
from dashboard.library.keywords import (
    as_list,
    as_text,
    normalises_and_checks_keywords,
    parse_optional_choice,
)
from dashboard.library.plan_files import outcome_json, outcome_table_rows, write_printed_plan
from dashboard.library.reading import read_cases
from dashboard.library.result import Result
from dashboard.library.sources import (
    CaseCountsArgument,
    CaseFilesAndOptions,
    DateOrText,
    OneOrMoreNames,
    ReadingOptions,
    with_join_notes,
)
from models.cases import CaseSeries
from models.cases.series import parse_user_entered_date
from models.core.declaration import Model
from models.dates import format_date_or_day_label
from models.errors import InputError
from models.fitting.draws import MAX_STORED_DRAWS
from models.fitting.for_plan import fit_for_plan, may_end_in_late_reports
from models.fitting.stored import StoredFit
from models.fitting.unknowns import FitOptions
from models.intervention_words import describe_intervention
from models.language import as_plain_english, msg
from models.number_format import parse_number
from models.planning.assumptions import (
    action_assumptions,
    plan_assumptions,
    plan_cautions,
    plan_remarks,
)
from models.planning.beds import Hospital
from models.planning.outcome import plan_outcome
from models.planning.plan import Plan
from models.runs.warmup import load_kernels_with_notice
from models.workspace.dated_actions import UNIX_EPOCH, fit_start_epoch_day, scenario_from_dated_plan

_USUAL_DRAWS = FitOptions._field_defaults["draws"]
_MIN_DRAWS = 3


def _parse_hospital(admitted: object, stay: object, beds: object) -> Hospital:
    given = {"--admitted": admitted, "--stay": stay, "--beds": beds}
    return Hospital(
        *(
            parse_number(as_text(value), flag, whole=flag == "--beds") if as_text(value) else None
            for flag, value in given.items()
        )
    ).checked()


def _plan_on_fit(fit: StoredFit, actions: list[TypedAction], horizon: dict[str, float]) -> Plan:
    """Return the plan of these actions. One with no start begins on the day that the page suggests.

    Raises InputError for an action that is out of range, or outside the days that are counted.
    """
    assert fit.record
    record, first_day = fit.record, fit_start_epoch_day(fit.record)
    earliest = 0 if record.ends_within_window else record.first_day_after_fitted_counts
    if horizon and horizon["days"] <= first_day + earliest:
        day = format_date_or_day_label(record.central_scenario, earliest)
        raise InputError(msg("--until must be after {day}, where the plan starts.", day=day))
    plain = Plan(scenario_from_dated_plan(fit.record, horizon), fit)
    start = plain.suggested_start_day() + first_day
    entries = [each.as_dated_json(start) for each in actions]
    plan = Plan(scenario_from_dated_plan(fit.record, horizon | {"interventions": entries}), fit)
    plan.require_actions_within_horizon()
    return plan


def _warnings(plan: Plan, series: CaseSeries, options: FitOptions) -> list[str]:
    """Return the sentences that the page shows as cautions, remarks or questions."""
    assert plan.fit_record
    found = [*series.warnings, *plan.fit_record.remarks]
    if faults := plan.fit_record.faults:
        found += [msg("The fit is poor, so do not rely on this plan."), *faults]
    if may_end_in_late_reports(series, options.lateness):
        found.append(
            msg(
                "The last counts fall abruptly, and this plan takes the fall as real. If reports "
                "were still coming in, give the day of the export (--as-of)."
            )
        )
    if options.draws < _USUAL_DRAWS:
        found.append(msg("With only {draws} draws, the ranges are rough.", draws=options.draws))
    return [*found, *plan_cautions(plan), *plan_remarks(plan)]


@normalises_and_checks_keywords(also_those_of=read_cases)
def plan(
    *files: CaseCountsArgument,
    population: float | str | None = None,
    action: str | Mapping[str, Any] | Sequence[str | Mapping[str, Any]] = (),
    season: str = "this",
    until: DateOrText = "",
    admitted: float | str | None = None,
    stay: float | str | None = None,
    beds: float | str | None = None,
    print_: str | PathLike[str] | None = None,
    model: str | PathLike[str] | Model | None = None,
    fix: Mapping[str, float] | OneOrMoreNames = (),
    free: OneOrMoreNames = (),
    hold_back: int = 0,
    no_season: bool = False,
    reported: Sequence[float] | str | None = None,
    immune: Sequence[float] | str = "unknown",
    draws: int = _USUAL_DRAWS,
    **reading: Unpack[ReadingOptions],
) -> Result[Plan]:
    """Work out the reported cases and beds ahead, without and with some measures.

    It gives the numbers of the Plan page. docs/plans.md has the measures and the method.

    Args:
        files: As for `read_cases`, or a result of `read_cases`. Without `from_`, the plan stands on
            their latest season.
        population: The number of people at risk. It is needed, unless saved work holds it.
        action: A measure like "source_reduction coverage=60% from=2022-04-25 weeks=12 cost=400000",
            a dictionary with "name" and the same fields, or a list of either.
        season: "this", or "next" to plan up to the end of next season from the earlier ones.
        until: The date up to which cases are counted, by default the season's usual end.
        admitted: The share of reported cases that is admitted to hospital, by default 0.05.
        stay: The days for which they stay, by default 4.
        beds: The beds available, for the chance that they run out.
        print_: An .html file to write the plan to, as one page. It may be given as `print`.
        model: As for `fit`, but by default the plan's own model, which has incubation.
        fix: As for `fit`, and so are `free`, `hold_back`, `no_season`, `reported` and `immune`.
        draws: The number of posterior draws behind every range, up to 500.
        reading: Any keyword of `read_cases`.

    Returns:
        A result with "start" (the first day of each period ahead), and "without", "with", "beds",
        "averted" and "averted_share", each with a list by period under "low", "median" and "high"
        (5%, 50% and 95%). The last two are summed from the first period to each. "total_without"
        has those three for the whole time, and "assumptions" and "warnings" hold sentences.
        docs/plans.md lists every key. Its table has the lists.

    Raises:
        InputError: An option or a measure is wrong, the counts cannot be read or are too few, or
            the file cannot be written.
    """
    source, out = CaseFilesAndOptions(files, reading), None if print_ is None else Path(print_)
    require_output_is_not_input("--print", out, source.paths, "case")
    if out and out.suffix.lower() not in (".html", ".htm"):
        raise InputError(msg("--print writes a web page, so its name must end in .html."))
    is_next = parse_optional_choice("season", season, ("this", "next")) == "next"
    hospital, last = (
        _parse_hospital(admitted, stay, beds),
        parse_user_entered_date(as_text(until), "--until"),
    )
    source.take_dates_from_saved_work(with_first=False)
    joined = source.joined_series(latest_season=True, to_forecast=True)
    options = parse_fit_options(
        source,
        joined.saved_place,
        population,
        fix,
        free,
        hold_back,
        no_season,
        reported,
        immune,
        draws,
    )
    options = with_values_of_model_file(options, scenario_in_model_file(model))
    if not _MIN_DRAWS <= options.draws <= MAX_STORED_DRAWS:
        words = msg(
            "A plan's draws (--draws) must be from {fewest} to {most}, not {draws}.",
            fewest=_MIN_DRAWS,
            most=MAX_STORED_DRAWS,
            draws=options.draws,
        )
        raise InputError(words)
    actions = [parse_action(each, options.population) for each in as_list(action)]
    load_kernels_with_notice()
    series, whole = joined.series, joined.series.whole
    if is_next and whole and source.option_text("from_"):  # it leaves out the older seasons
        later = whole.slice_periods(whole.starts.index(series.starts[0]), len(whole.starts))
        series = series._replace(whole=later)
    fit = fit_for_plan(
        series,
        options,
        resolve_model_argument(model) if model else None,
        is_next,
        source=joined.file_names,
        place=as_plain_english(joined.place_name),
    )
    made = _plan_on_fit(fit, actions, {"days": float((last - UNIX_EPOCH).days)} if last else {})
    outcome, scenario = plan_outcome(made, hospital), made.scenario
    described = [f"{describe_intervention(scenario, each)}." for each in scenario.interventions]
    notes = [note for each in actions for note in each.notes]
    printed = outcome_json(made, outcome) | {
        "assumptions": [
            *map(str, (*described, *action_assumptions(made), *plan_assumptions(made, hospital)))
        ],
        "warnings": [*map(str, (*notes, *_warnings(made, joined.series, options)))],
    }
    if out:
        write_printed_plan(out, made, hospital, source.saved_dataset.outlook.heading)
    return Result.of(
        made,
        with_join_notes(printed, joined.changes),
        outcome_table_rows(printed),
        lambda: plan_chart(made),
    )
