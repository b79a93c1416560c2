"""The fit's settings, and the plan that they make."""

import re

from dash import html
from dash.development.base_component import Component

from dashboard.cases.lateness import lateness_of
from dashboard.cases.population import EXAMPLE_POPULATION, population_field, typed_population
from dashboard.cases.series import OF_WINDOW, WITHDRAW, cases_of
from dashboard.explore.options import MODEL_TITLES
from dashboard.explore.population_controls import parameter_items
from dashboard.ui.registry import region
from dashboard.ui.widgets import button, form_row, note, select, switch, text_field
from dashboard.ui.workspace import OF_OWN_MODEL, Option, Visit
from models import MODELS, InputError
from models.core.declaration import Model
from models.fitting import FitOptions
from models.fitting.priors import USUAL_SHARE_PRIOR
from models.fitting.unknowns import LABELS, MOST_FREED, MOST_IMMUNE
from models.language import msg, numeral
from models.number_format import parse_number, percent
from models.typed.model import typed_model

MODEL = Option("fitting.model", "carriers")
HELD_BACK = Option("fitting.held_back", "0")
SEASONAL = Option("fitting.season", True)
IMMUNITY = Option("fitting.immunity", "unknown")
IMMUNE = Option("fitting.immune", "")  # a share or a range, which takes the place of that answer
REPORTED = [Option(f"fitting.reported.{end}", "") for end in ("low", "high")]
FIXED = {name: Option(f"fitting.fixed.{name}", "") for name in LABELS if name != "immune_share"}
_FREED = [Option(f"fitting.freed.slot{slot}", "") for slot in range(MOST_FREED)]
OF_FIT = (*OF_WINDOW, EXAMPLE_POPULATION.path, "fitting", *OF_OWN_MODEL)
_IMMUNITY = {
    "unknown": msg("I don’t know"),
    "new": msg("Dengue is new here"),
    "endemic": msg("It has been here for years"),
}


def _offered_models(visit: Visit) -> dict[str, str]:
    return {
        name: title for name, title in MODEL_TITLES.items() if name in MODELS or visit.own_equations
    }


def fitted_model(visit: Visit) -> Model:
    """Return the model to fit: one of the five, or the user's own. Raises InputError."""
    return MODELS.get(visit.choice(MODEL, _offered_models(visit))) or typed_model(
        visit.own_equations
    )


def _field(option: Option, label: str, placeholder: str) -> Component:
    """Return a text field that withdraws the fit when it is changed."""
    return text_field(option, label, "wide", placeholder=placeholder, also=WITHDRAW)


def immunity_field(visit: Visit) -> Component:
    """Return the question on immunity, which shows a typed share where there is one."""
    items, option = _IMMUNITY, IMMUNITY
    if typed := visit.get(IMMUNE).replace("%", "").strip():
        items = {"typed": msg("{typed}%, as typed", typed=typed)} | _IMMUNITY
        option = IMMUNITY._replace(default="typed")
    return select(option, msg("Immunity"), items, "wide", also=WITHDRAW | {IMMUNE.path: ""})


def knowledge_fields() -> list[Component]:
    """Return the fields for what a study may have found, and the counts cannot tell."""
    immune = text_field(
        IMMUNE,
        msg("Immune at the start, %"),
        "wide",
        placeholder=msg("like 40, or 30 to 50"),
        also=WITHDRAW | {IMMUNITY.path: None},
    )
    ends = zip(
        REPORTED,
        (msg("Cases reported, at least, %"), msg("Cases reported, at most, %")),
        USUAL_SHARE_PRIOR.range,
        strict=True,
    )
    reported = [_field(end, label, numeral(100 * usual, ".2g")) for end, label, usual in ends]
    return [immune, *reported]


def _immune(visit: Visit) -> list[float]:
    """Return the typed share immune: no number, one, or the two ends of a range."""
    ends = re.split(r"\s*(?:[^\W\d]+(?=\s*\d)|[-–:])\s*", visit.get(IMMUNE).strip(), maxsplit=1)
    return [
        Visit({"end": end}).percentage(
            Option("end", ""), msg("Immune at the start"), 0, 100 * MOST_IMMUNE
        )
        for end in (ends if any(ends) else ())
    ]


def fit_options(visit: Visit) -> FitOptions:
    """Return the settings as a fit takes them. Raises InputError."""
    cases = cases_of(visit)
    if not (population := typed_population(visit) or cases.population):
        raise InputError(
            msg("A fit needs the population; type how many people live in this place.")
        )
    fixed = {
        name: parse_number(visit.get(option), LABELS[name])
        for name, option in FIXED.items()
        if visit.get(option).strip()
    }
    immune: str | tuple[float, float] = visit.choice(IMMUNITY, _IMMUNITY)
    match _immune(visit):
        case [share]:
            fixed["immune_share"], immune = share, IMMUNITY.default
        case [low, high]:
            immune = low, high
    freed = [name for option in _FREED if (name := visit.get(option))]
    return FitOptions(
        population,
        fixed,
        freed,
        int(visit.number(HELD_BACK, msg("The periods to hold back"), 0, 1000, whole=True)),
        season=visit.get(SEASONAL),
        reported=_reported(visit),
        lateness=lateness_of(visit, cases),
        immune=immune,
    )


def _reported(visit: Visit) -> tuple[float, float] | None:
    if not any(visit.get(end).strip() for end in REPORTED):
        return None
    low = visit.percentage(REPORTED[0], msg("The lowest share reported"), 0.0001, 100)
    high = visit.percentage(REPORTED[1], msg("The highest share reported"), 0.0001, 100)
    if low >= high:
        raise InputError(
            msg(
                "The range of the share reported must rise, but it goes from {low} to {high}.",
                low=percent(low),
                high=percent(high),
            )
        )
    return low, high


@region(
    "fit-settings",
    MODEL.path,
    *OF_OWN_MODEL,
    "cases.period",
    "cases.population",
    IMMUNE.path,
    pausable=False,
)
def fit_settings(visit: Visit) -> list[Component]:
    """Return the fit's fields, and the buttons that start it."""
    model, titles = fitted_model(visit), _offered_models(visit)
    parameters = {"": msg("None"), **parameter_items(model, model.presets[model.usual_preset].form)}
    freed = [
        select(option, msg("Also estimate ({slot})", slot=slot), parameters, "wide", also=WITHDRAW)
        for slot, option in enumerate(_FREED, 1)
    ]
    choices = [
        form_row(
            *knowledge_fields(),
            text_field(HELD_BACK, msg("Last periods to hold back"), "wide", also=WITHDRAW),
        ),
        note(
            msg(
                "The counts cannot tell the shares immune and reported, and both change what an "
                "action averts. Take them from a serosurvey or a study of under-reporting if you "
                "have one; give a range that you are 90% sure of."
            )
        ),
        form_row(
            *(_field(option, LABELS[name], msg("estimate it")) for name, option in FIXED.items())
        ),
        form_row(*freed),
        note(
            msg(
                "Type a value to hold it fixed. All other values are those of the model's "
                "outbreak preset, or of your text. The peak day counts from the window's first "
                "day."
            )
        ),
    ]
    chosen = select(
        MODEL, msg("Model to fit"), titles, "wide", also={**WITHDRAW, "fitting.freed": {}}
    )
    return [
        form_row(chosen, population_field(visit), immunity_field(visit)),
        form_row(
            button(msg("Fit this model"), "primary", set={"session.fit": "one"}),
            button(msg("Rank all five"), set={"session.fit": "all"}),
            switch(SEASONAL, msg("Estimate the season"), also=WITHDRAW),
        ),
        html.Details(
            [html.Summary(msg("Give, fix or free values")), html.Div(choices, className="stack")],
            className="extra",
        ),
    ]
