"""The Explore page's card about the model: its flow diagram, equations, paper and limitations."""

from dash import html
from dash.development.base_component import Component
from markupsafe import Markup

from dashboard.explore.order_controls import ORDERS_OPTION
from dashboard.figures.diagram import flow_diagram_html
from dashboard.figures.equations import (
    describe_forces_of_infection,
    model_equations_mathml,
    r0_formulas_mathml,
    season_equations_mathml,
)
from dashboard.figures.mathml import symbol_html, text_with_symbols_html
from dashboard.ui.options import Option
from dashboard.ui.registry import MODEL_IDENTITY_PATHS, region
from dashboard.ui.request import Request
from dashboard.ui.widgets import button, html_widget, join_html, message_html, note
from models.core.declaration import MODEL_FORM_LABELS, TIME_UNIT_LABELS, Model, Paper
from models.errors import join_with_conjunction
from models.language import msg

ABOUT_TAB_OPTION = Option("view.about", "diagram")
ABOUT_TAB_LABELS = {
    "diagram": msg("Flow diagram"),
    "equations": msg("Equations"),
    "paper": msg("Paper and limits"),
}

MODEL_LIMITATIONS = (
    msg(
        "This is a scenario, not a forecast. It shows what follows from the values that were "
        "chosen."
    ),
    msg("Everyone mixes evenly. There are no ages, neighbourhoods or chance events."),
    msg(
        "A season is one smooth wave in the bites, the same each year. It knows no rainfall or "
        "heat."
    ),
    msg("Cases are all people who fall ill, and surveillance reports only some of them."),
    msg(
        "The order α describes the model's memory. It is not something that a programme can change."
    ),
    msg(
        "Where mosquitoes pass the virus on, R counts one step, from person to mosquito or back. "
        "Its square counts person to person."
    ),
)


def citation_html(paper: Paper) -> Markup:
    """Return a paper's authors and title as HTML, with a link to its DOI if it has one."""
    title = Markup("<cite>{}</cite>").format(paper.title)
    if paper.doi:
        link = Markup('<a href="https://doi.org/{}" target="_blank" rel="noreferrer">{}</a>')
        title = link.format(paper.doi, title)
    return Markup("{}, {}").format(paper.authors, title)


def paper_and_limitations_html(model: Model) -> Markup:
    """Return HTML with a model's citation, our departures from its paper, and the limitations.

    The limitations are the same for all models. A model that the user typed has no paper, so its
    text is shown instead.
    """

    def bullets(items: tuple[str, ...]) -> Markup:
        return Markup("<ul>{}</ul>").format(
            join_html(Markup("<li>{}</li>").format(text_with_symbols_html(item)) for item in items)
        )

    limits = Markup("<h3>{}</h3>{}").format(
        msg("What this model cannot tell"), bullets(MODEL_LIMITATIONS)
    )
    if not model.has_paper:
        words = msg("This model was typed, and no paper vouches for it.")
        return Markup("<p>{}</p><pre>{}</pre>{}").format(words, model.text, limits)
    return Markup("<p>{}.</p><h3>{}</h3>{}{}").format(
        citation_html(model.paper),
        msg("Where we depart from the paper"),
        bullets(model.paper.departures),
        limits,
    )


@region("closed-forms", "scenario.parameters", "scenario.alpha", "scenario.form")
def r0_formulas_region(request: Request) -> list[Component]:
    """Render the model's closed-form formulas for R0, with their values in the current scenario."""
    hint = msg(
        "The gauges come from the flows. These agree with them wherever the levers that they omit "
        "are 0. All are at a contact factor of 1."
    )
    return [
        html.H3(msg("Closed forms")),
        note(hint),
        html_widget(r0_formulas_mathml(request.scenario)),
    ]


@region(
    "about",
    *MODEL_IDENTITY_PATHS,
    ABOUT_TAB_OPTION.path,
    "revision",
    pausable=False,
    titled_by=("scenario.model", ABOUT_TAB_OPTION.path),
)
def about_model_region(request: Request) -> list[Component] | Component:
    """Render the chosen tab about the model: its flow diagram, its equations or its paper."""
    model = request.model
    form = request.preset.form
    tab = request.choice(ABOUT_TAB_OPTION, ABOUT_TAB_LABELS)
    if tab == "paper":
        return html_widget(paper_and_limitations_html(model), "prose")
    if tab == "equations":
        hint = msg(
            "The {form} form, with time in days. Highlighted terms are added, and vanish at 0.",
            form=MODEL_FORM_LABELS[form],
        )
        if model.text:
            hint = msg(
                "As typed, with time in {unit}.", unit=TIME_UNIT_LABELS[model.reading["time"]]
            )
        season = msg(
            "The contact factor c(t) multiplies the bites, after any intervention. The curve is "
            "straight in its logarithm between knots. With no season and no curve, c(t) is 1."
        )
        written = [
            html.H3(msg("Equations")),
            note(hint),
            html_widget(model_equations_mathml(model, form, tuple(request.get(ORDERS_OPTION)))),
        ]
        to_formula = button(msg("R0 in symbols"), set={"view.analysis": "formula"}, page="analyse")
        written.append(html.Div(to_formula, className="buttons"))
        if model.actions.bites:
            written += [
                html.H4(msg("The season")),
                note(season),
                html_widget(season_equations_mathml(model)),
            ]
        if not model.forms[form].formulas:
            return html.Div(written)
        return html.Div([html.Div(written), r0_formulas_region.placeholder()], className="halves")
    hints = [
        msg("Labels are rates for each member of the class that an arrow leaves."),
        msg("Orange arrows are new infections.")
        if not model.has_paper
        else msg("Orange arrows are new infections and dashed parts are added."),
    ]
    if rates := [*filter(None, (model.natural_death, model.actions.mosquito_death))]:
        named = [*map(symbol_html, rates)]
        both = message_html(join_with_conjunction(named, "and")) if len(named) > 1 else named[0]
        hints.append(message_html(msg("Natural deaths, at {rates}, are not drawn.", rates=both)))
    if drivers := describe_forces_of_infection(model, form):
        hints.append(Markup("{}.").format(drivers))
    return [
        html_widget(flow_diagram_html(model, form)),
        html_widget(Markup(" ").join(hints), "hint"),
    ]
