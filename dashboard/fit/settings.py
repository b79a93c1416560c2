"""The fit's settings, and the plan that they make."""

from dash import html
from dash.development.base_component import Component

from dashboard.explore.plan_controls import parameter_items
from dashboard.fit.lateness import lateness_of
from dashboard.fit.series import WITHDRAW
from dashboard.ui.registry import region
from dashboard.ui.widgets import button, form_row, note, select, switch, text_field
from dashboard.ui.workspace import Option, Visit
from models import MODELS, InputError
from models.cases.example import EXAMPLE_HINT, EXAMPLE_POPULATION
from models.fitting import FitPlan
from models.fitting.preparation import SMALLEST_POPULATION
from models.fitting.priors import USUAL_SHARE_PRIOR
from models.fitting.unknowns import LABELS, MOST_FREED, MOST_IMMUNE
from models.nowcast import Lateness
from models.planning.population import LARGEST_POPULATION
from models.wording import parse_number, percent

MODEL = Option("fitting.model", "carriers")
POPULATION = Option("fitting.population", "")
HELD_BACK = Option("fitting.held_back", "0")
SEASONAL = Option("fitting.season", True)
IMMUNE = Option("fitting.immune", "")
REPORTED = [Option(f"fitting.reported.{end}", "") for end in ("low", "high")]
FIXED = {name: Option(f"fitting.fixed.{name}", "") for name in LABELS if name != "immune_share"}
_FREED = [Option(f"fitting.freed.slot{slot}", "") for slot in range(MOST_FREED)]


def plan_of(visit: Visit) -> FitPlan:
    population: float = EXAMPLE_POPULATION
    if visit.workspace.get("cases") or visit.get(POPULATION).strip():
        population = visit.number(
            POPULATION,
            "The population at risk",
            SMALLEST_POPULATION,
            LARGEST_POPULATION,
            whole=True,
        )
    fixed = {
        name: parse_number(visit.get(option), LABELS[name])
        for name, option in FIXED.items()
        if visit.get(option).strip()
    }
    if visit.get(IMMUNE).strip():
        fixed["immune_share"] = visit.percentage(
            IMMUNE, "Immune at the start", 0, 100 * MOST_IMMUNE
        )
    freed = [name for option in _FREED if (name := visit.get(option))]
    return FitPlan(
        population,
        fixed,
        freed,
        int(visit.number(HELD_BACK, "The periods to hold back", 0, 1000, whole=True)),
        season=visit.get(SEASONAL),
        reported=_reported(visit),
        lateness=lateness_of(visit, visit.cases) if visit.cases else Lateness(),
    )


def _reported(visit: Visit) -> tuple[float, float] | None:
    if not any(visit.get(end).strip() for end in REPORTED):
        return None
    low, high = (
        visit.percentage(end, f"The {word} share reported", 0.0001, 100)
        for end, word in zip(REPORTED, ("lowest", "highest"), strict=True)
    )
    if low >= high:
        raise InputError(
            f"The range of the share reported must rise, but it goes from {percent(low)} to "
            f"{percent(high)}."
        )
    return low, high


@region("fit-settings", MODEL.path, "cases.period", pausable=False)
def fit_settings(visit: Visit) -> list[Component]:
    model = MODELS[visit.choice(MODEL, MODELS)]
    parameters = {"": "None", **parameter_items(model, model.presets["outbreak"].form)}
    titles = {name: each.title for name, each in MODELS.items()}
    example = not visit.workspace.get("cases")
    choices = [
        form_row(
            *(
                text_field(option, LABELS[name], "wide", placeholder="estimate it", also=WITHDRAW)
                for name, option in FIXED.items()
            )
        ),
        form_row(
            *(
                select(option, f"Also estimate ({slot})", parameters, "wide", also=WITHDRAW)
                for slot, option in enumerate(_FREED, 1)
            )
        ),
        note(
            "Type a value to hold it fixed. All other values are those of the model's outbreak "
            "preset. The peak day counts from the window's first day."
        ),
    ]
    return [
        form_row(
            select(
                MODEL,
                "Model to fit",
                titles,
                "wide",
                also={**WITHDRAW, "fitting.freed": {}},
            ),
            text_field(
                POPULATION,
                "Population at risk",
                "wide",
                placeholder=f"{EXAMPLE_POPULATION:,}" if example else "needed",
                also=WITHDRAW,
            ),
            text_field(HELD_BACK, "Last periods to hold back", "wide", also=WITHDRAW),
        ),
        form_row(
            text_field(
                IMMUNE,
                "How many were immune at the start? In %",
                "wide",
                placeholder="0",
                also=WITHDRAW,
            ),
            *(
                text_field(
                    end,
                    f"Share of cases reported, {word}, in %",
                    "wide",
                    placeholder=f"{100 * usual:.2g}",
                    also=WITHDRAW,
                )
                for end, word, usual in zip(
                    REPORTED, ("at least", "at most"), USUAL_SHARE_PRIOR.range, strict=True
                )
            ),
        ),
        note(
            "The counts cannot tell these two, and both change what an action averts. Take them "
            "from a serosurvey or a study of under-reporting if you have one; give a range that "
            "you are 90% sure of." + f" {EXAMPLE_HINT}" * example
        ),
        form_row(
            button("Fit this model", "primary", set={"session.fit": "one"}),
            button("Rank all five", set={"session.fit": "all"}),
            switch(SEASONAL, "Estimate the season", also=WITHDRAW),
        ),
        html.Details(
            [html.Summary("Fix or free values"), html.Div(choices, className="stack")],
            className="extra",
        ),
    ]
