"""The form of fit settings for the open place, and running a fit with those settings."""

import re

from dash import html
from dash.development.base_component import Component

from dashboard.cases.lateness import reporting_delay_settings
from dashboard.cases.population import POPULATION_OPTION, population_field, user_entered_population
from dashboard.cases.series import (
    CHANGES_TO_CLEAR_SHOWN_FIT,
    FIT_SERIES_DEPENDENCY_PATHS,
    UPLOAD_PENDING_OPTION,
    current_case_counts,
    series_in_fit_window,
)
from dashboard.explore.options import MODEL_TITLES
from dashboard.fit.freed import (
    FREED_BOUNDS_OPTION,
    FREED_VALUES_OPTION,
    ONLY_FREED_OPTION,
    freed_and_held_values,
    freed_value_rows,
    offer_to_hold_explored_values,
)
from dashboard.library.fitting import fit
from dashboard.library.sources import CountsFromDashboard
from dashboard.ui.options import Option, option_for_field
from dashboard.ui.registry import region
from dashboard.ui.request import TYPED_EQUATIONS_PATHS, Request, parse_percent_as_fraction
from dashboard.ui.widgets import button, form_row, note, select, switch, text_field
from models import MODELS, InputError
from models.core.declaration import Model
from models.fitting import Fit, FitOptions
from models.fitting.model_values import own_population
from models.fitting.priors import DEFAULT_REPORTED_SHARE_PRIOR
from models.fitting.unknowns import ESTIMATE_LABELS, MAX_IMMUNE_SHARE
from models.language import localised_number, msg
from models.number_format import format_percent, parse_number
from models.resolution import preset_scenario
from models.typed.model import typed_model

FIT_MODEL_OPTION = option_for_field("place.fitting.model")
HELD_BACK_PERIODS_OPTION = option_for_field("place.fitting.held_back")
ESTIMATE_SEASONALITY_OPTION = option_for_field("place.fitting.season")
DENGUE_HISTORY_OPTION = option_for_field("place.fitting.immunity")
PERCENT_IMMUNE_OPTION = option_for_field("place.fitting.immune")
REPORTED_SHARE_RANGE_OPTIONS = [
    Option(f"place.fitting.reported.{end}", "") for end in ("low", "high")
]
FIXED_VALUE_OPTIONS_BY_PARAMETER = {
    name: Option(f"place.fitting.fixed.{name}", "")
    for name in ESTIMATE_LABELS
    if name != "immune_share"
}
FIT_DEPENDENCY_PATHS = (
    *FIT_SERIES_DEPENDENCY_PATHS,
    POPULATION_OPTION.path,
    "place.fitting",
    *TYPED_EQUATIONS_PATHS,
)
_DENGUE_HISTORY_LABELS = {
    "unknown": msg("I don’t know"),
    "new": msg("Dengue is new here"),
    "endemic": msg("It has been here for years"),
}


def _selectable_model_titles(request: Request) -> dict[str, str]:
    """Return the titles, by id, of the built-in models and of the user's own if there is one."""
    return {
        name: title
        for name, title in MODEL_TITLES.items()
        if name in MODELS or request.last_valid_typed_equations
    }


def model_to_fit(request: Request) -> Model:
    """Return the model chosen for the fit: a built-in one or the user's own. Raises InputError."""
    return MODELS.get(
        request.choice(FIT_MODEL_OPTION, _selectable_model_titles(request))
    ) or typed_model(request.last_valid_typed_equations)


def _fit_setting_field(request: Request, option: Option, label: str, placeholder: str) -> Component:
    """Return a text field for a fit setting. Changing it clears the fit that the page shows."""
    return text_field(
        request.option_for_open_place(option),
        label,
        "wide",
        placeholder=placeholder,
        also=CHANGES_TO_CLEAR_SHOWN_FIT,
    )


def immunity_dropdown(request: Request) -> Component:
    """Return the dropdown on existing immunity. A typed percentage shows as its selected item."""
    items = _DENGUE_HISTORY_LABELS
    option = DENGUE_HISTORY_OPTION
    if typed := request.get(PERCENT_IMMUNE_OPTION).replace("%", "").strip():
        items = {"typed": msg("{typed}%, as typed", typed=typed)} | _DENGUE_HISTORY_LABELS
        option = DENGUE_HISTORY_OPTION._replace(default="typed")
    also = CHANGES_TO_CLEAR_SHOWN_FIT | request.changes_for_open_place(
        {PERCENT_IMMUNE_OPTION.path: ""}
    )
    return select(request.option_for_open_place(option), msg("Immunity"), items, "wide", also=also)


def immune_and_reported_share_fields(request: Request) -> list[Component]:
    """Return the fields for the percentage of people immune and the percentage of cases reported.

    The counts cannot identify these, so the user may give them from a study.
    """
    immune = text_field(
        request.option_for_open_place(PERCENT_IMMUNE_OPTION),
        msg("Immune at the start, %"),
        "wide",
        placeholder=msg("like 40, or 30 to 50"),
        also=CHANGES_TO_CLEAR_SHOWN_FIT
        | request.changes_for_open_place({DENGUE_HISTORY_OPTION.path: None}),
    )
    ends = zip(
        REPORTED_SHARE_RANGE_OPTIONS,
        (msg("Cases reported, at least, %"), msg("Cases reported, at most, %")),
        DEFAULT_REPORTED_SHARE_PRIOR.interval_90,
        strict=True,
    )
    reported = [
        _fit_setting_field(request, end, label, localised_number(100 * usual, ".2g"))
        for end, label, usual in ends
    ]
    return [immune, *reported]


def _entered_immune_share_or_range(request: Request) -> list[float]:
    """Return the typed percentage immune as fractions: [], [share] or [low, high].

    Raises InputError if it is not a number within the allowed range.
    """
    ends = re.split(
        r"\s*(?:[^\W\d]+(?=\s*\d)|[-–:])\s*", request.get(PERCENT_IMMUNE_OPTION).strip(), maxsplit=1
    )
    return [
        parse_percent_as_fraction(end, msg("Immune at the start"), 0, 100 * MAX_IMMUNE_SHARE)
        for end in (ends if any(ends) else ())
    ]


def _population_to_fit(request: Request) -> float | None:
    """Return the user's population, the file's, or the model's if all else is kept as it has it."""
    given = user_entered_population(request) or current_case_counts(request).population
    if given or not request.get(ONLY_FREED_OPTION):
        return given
    return own_population(preset_scenario(model_to_fit(request)))


def fit_options(request: Request) -> FitOptions:
    """Return the open place's fit settings as `FitOptions`.

    Raises InputError if a value is invalid, or neither the user nor the file gives a population.
    """
    cases = current_case_counts(request)
    if not (population := _population_to_fit(request)):
        raise InputError(
            msg("A fit needs the population; type how many people live in this place.")
        )
    fixed = {
        name: parse_number(request.get(option), ESTIMATE_LABELS[name])
        for name, option in FIXED_VALUE_OPTIONS_BY_PARAMETER.items()
        if request.get(option).strip()
    }
    immune: str | tuple[float, float] = request.choice(
        DENGUE_HISTORY_OPTION, _DENGUE_HISTORY_LABELS
    )
    match _entered_immune_share_or_range(request):
        case [share]:
            fixed["immune_share"] = share
            immune = DENGUE_HISTORY_OPTION.default
        case [low, high]:
            immune = low, high
    freed, bounds, held = freed_and_held_values(request)
    return FitOptions(
        population,
        held | fixed,
        freed,
        int(
            request.number(
                HELD_BACK_PERIODS_OPTION, msg("The periods to hold back"), 0, 1000, whole=True
            )
        ),
        season=request.get(ESTIMATE_SEASONALITY_OPTION),
        reported=_entered_reported_share_range(request),
        lateness=reporting_delay_settings(request, cases),
        immune=immune,
        bounds=bounds,
        only_freed=request.get(ONLY_FREED_OPTION),
    )


def _entered_reported_share_range(request: Request) -> tuple[float, float] | None:
    """Return the typed (low, high) share of cases reported, or None if both are blank.

    The shares are fractions. One blank end takes the default that its field shows. Raises
    InputError if an end is invalid, or low is not below high.
    """
    typed = [request.get(end).strip() for end in REPORTED_SHARE_RANGE_OPTIONS]
    if not any(typed):
        return None
    labels = msg("The lowest share reported"), msg("The highest share reported")
    ends = zip(typed, labels, DEFAULT_REPORTED_SHARE_PRIOR.interval_90, strict=True)
    low, high = (
        parse_percent_as_fraction(text, label, 0.0001, 100) if text else default
        for text, label, default in ends
    )
    if low >= high:
        raise InputError(
            msg(
                "The range of the share reported must rise, but it goes from {low} to {high}.",
                low=format_percent(low),
                high=format_percent(high),
            )
        )
    return low, high


@region(
    "fit-settings",
    FIT_MODEL_OPTION.path,
    *TYPED_EQUATIONS_PATHS,
    "dataset.series.period",
    "dataset.series.population",
    UPLOAD_PENDING_OPTION.path,
    PERCENT_IMMUNE_OPTION.path,
    FREED_VALUES_OPTION.path,
    ONLY_FREED_OPTION.path,
    pausable=False,
)
def fit_settings_region(request: Request) -> list[Component]:
    """Return the form of fit settings, with the buttons that fit one model or rank all five.

    It is empty while a new file is being read, as typing would go to the place in use before.
    """
    if request.get(UPLOAD_PENDING_OPTION):
        return []
    model = model_to_fit(request)
    titles, is_only_freed = _selectable_model_titles(request), request.get(ONLY_FREED_OPTION)
    if_blank = msg("as in the model") if is_only_freed else msg("estimate it")
    choices = [
        form_row(
            *immune_and_reported_share_fields(request),
            text_field(
                request.option_for_open_place(HELD_BACK_PERIODS_OPTION),
                msg("Last periods to hold back"),
                "wide",
                also=CHANGES_TO_CLEAR_SHOWN_FIT,
            ),
        ),
        note(
            msg(
                "The counts cannot tell the shares immune and reported, and both change what an "
                "action averts. Take them from a serosurvey or a study of under-reporting if you "
                "have one; give a range that you are 90% sure of."
            )
        ),
        form_row(
            *(
                _fit_setting_field(request, option, ESTIMATE_LABELS[name], if_blank)
                for name, option in FIXED_VALUE_OPTIONS_BY_PARAMETER.items()
            )
        ),
        *freed_value_rows(request, model),
        switch(
            request.option_for_open_place(ONLY_FREED_OPTION),
            msg("Estimate only these, and keep all else as the model has it"),
            also=CHANGES_TO_CLEAR_SHOWN_FIT,
        ),
        note(
            msg(
                "Type a value to hold it fixed. All other values are those of the model's "
                "outbreak preset, or of your text. The peak day counts from the window's first "
                "day. A parameter with no bounds goes from a tenth to ten times its value, and "
                "one with equal bounds is held there."
            )
        ),
    ]
    also = CHANGES_TO_CLEAR_SHOWN_FIT | request.changes_for_open_place(
        {FREED_VALUES_OPTION.path: None, FREED_BOUNDS_OPTION.path: None}
    )
    chosen = select(
        request.option_for_open_place(FIT_MODEL_OPTION),
        msg("Model to fit"),
        titles,
        "wide",
        also=also,
    )
    return [
        form_row(chosen, population_field(request), immunity_dropdown(request)),
        form_row(
            button(msg("Fit this model"), "primary", set={"session.fit": "one"}),
            button(msg("Rank all five"), set={"session.fit": "all"}),
            None
            if is_only_freed
            else switch(
                request.option_for_open_place(ESTIMATE_SEASONALITY_OPTION),
                msg("Estimate the season"),
                also=CHANGES_TO_CLEAR_SHOWN_FIT,
            ),
        ),
        html.Details(
            [html.Summary(msg("Give, fix or free values")), html.Div(choices, className="stack")],
            className="extra",
        ),
    ]


@region("fit-left-out", "scenario", *FIT_DEPENDENCY_PATHS, reads=("dataset.table",), pausable=False)
def values_left_out_of_fit_region(request: Request) -> list[Component]:
    """Say which of Explore's own values the fit leaves out, if Explore has the model to fit."""
    try:
        if request.has_model_of(preset_scenario(model_to_fit(request))):
            return offer_to_hold_explored_values(request, _population_to_fit(request))
    except InputError:  # the page that has the fault says so
        pass
    return []


def fit_current_cases(request: Request) -> Fit:
    """Fit the chosen model to the open place's counts, as a background job. Raises InputError."""
    series = series_in_fit_window(request)
    options = fit_options(request)
    request.require_background_job()
    as_of, delay, read_on = options.lateness
    result = fit(
        CountsFromDashboard(series, read_on, request.progress),
        population=options.population,
        model=model_to_fit(request),
        fix=options.fixed,
        free={name: options.bounds.get(name) for name in options.freed},
        only_freed=options.only_freed,
        hold_back=options.held_back,
        no_season=not options.season,
        reported=options.reported,
        immune=options.immune,
        draws=options.draws,
        as_of=as_of or "",
        delay=delay,
    )
    return result.computed
