"""The gallery, which recomputes each figure of the five papers and tests the claim made for it."""

import re

from dash import html
from dash.development.base_component import Component
from markupsafe import Markup

from dashboard.analyse.common import ACTIVE_ANALYSIS_TAB_OPTION
from dashboard.analyse.page import ANALYSIS_TABS
from dashboard.explore.about import citation_html
from dashboard.explore.opening import open_scenario_reply
from dashboard.explore.options import TRAJECTORY_TAB_OPTION
from dashboard.explore.trajectories import trajectory_figure
from dashboard.figures.mathml import text_with_symbols_html
from dashboard.ui.options import Option
from dashboard.ui.registry import command, region
from dashboard.ui.request import Request
from dashboard.ui.widgets import (
    button,
    chart,
    chart_legend,
    data_attributes,
    html_widget,
    join_html,
)
from models import MODELS, resolve
from models.claims import CLAIMS
from models.claims.figure_numbers import location_in_paper
from models.claims.judging import Claim, ClaimCheckResult
from models.core.declaration import Model
from models.errors import unknown_name_error
from models.language import join_sentences, msg, uncapitalised
from models.workspace.parts import JsonObject
from models.workspace.workspace import editable_scenario_json

PAPER_TAB_OPTION = Option("view.paper", "saturation")
PAPER_TAB_LABELS = {
    name: model.title
    for name, model in MODELS.items()
    if any(c.scenario["model"] == name for c in CLAIMS.values())
}
# The CSS class and the label of each verdict on a claim.
_VERDICT_BADGES = {
    "holds": ("holds", msg("holds")),
    "holds in part": ("part", msg("holds in part")),
    "fails": ("fails", msg("fails")),
}
# The symbol, tooltip and CSS class for a check that passed, failed or was inconclusive.
_CLAIM_CHECK_ICONS = {
    True: ("✓", msg("as claimed"), "passed"),
    False: ("✗", msg("not as claimed"), "failed"),
    None: ("–", msg("too close to tell"), ""),
}
_TRAJECTORY_TAB_BY_CLAIM_VIEW = {"explore": "people", "fit": "new_cases"}


def _claim_charts(request: Request, claim: Claim) -> list[Component]:
    """Run a claim's scenario, and return the charts that reproduce the paper's figure."""
    workspace = {"scenario": resolve(claim.scenario).to_json(), "choices": dict(claim.options)}
    claim_request = Request(workspace, request.runner, is_job=request.is_job)
    if claim.view in ANALYSIS_TABS:
        analysis = ANALYSIS_TABS[claim.view]
        return (analysis.figures or analysis.result)(claim_request)
    drawn = trajectory_figure(
        claim_request, claim_request.run(), None, _TRAJECTORY_TAB_BY_CLAIM_VIEW[claim.view]
    )
    return [chart_legend(drawn), chart(drawn, claim.title)]


def _html_with_symbols_labelled(model: Model, text: str) -> Markup:
    """Return the text as HTML, with each compartment or parameter shown as "label (symbol)"."""

    def with_label(word: re.Match[str]) -> str:
        if not (named := model.compartment.get(word[0]) or model.parameter.get(word[0])):
            return word[0]
        return f"{uncapitalised(named.label) if word.start() else named.label} ({word[0]})"

    return text_with_symbols_html(re.sub(r"\w+", with_label, str(text)))


def _claim_check_html(model: Model, check: ClaimCheckResult) -> Markup:
    """Return an HTML list item for one check of a claim: a mark and the evidence.

    The mark says whether the check passed, failed or was inconclusive.
    """
    sign, words, kind = _CLAIM_CHECK_ICONS[None if check.passed is None else bool(check.passed)]
    item = Markup('<li class="{}"><b title="{}">{}</b> {}</li>')
    return item.format(kind, words, sign, _html_with_symbols_labelled(model, check.evidence))


def _claim_card(request: Request, claim: Claim) -> Component:
    """Return the card for one of a paper's claims: its statement, verdict, evidence and charts."""
    verdict, checks = claim.judge()
    page = msg("Analyse") if claim.view in ANALYSIS_TABS else msg("Explore")
    buttons = [
        button(msg("Open in {page}", page=page), command={"name": "open_claim", "claim": claim.id})
    ]
    if claim.view == "fit":
        link = html.A(
            msg("Fit a case file"), href="fit", className="button", **data_attributes(page="fit")
        )
        buttons.append(link)
    model = MODELS[claim.scenario["model"]]
    kind = f"badge {_VERDICT_BADGES[verdict][0]}"
    is_slight = verdict == "holds" and all(check.slight for check in checks)
    evidence = join_html(_claim_check_html(model, check) for check in checks)
    badge = html.Span(
        msg("holds, barely") if is_slight else _VERDICT_BADGES[verdict][1], className=kind
    )
    text = [
        html.H3([f"{claim.title} ", badge]),
        html.P([html.B(f"{location_in_paper(claim.id)}: "), claim.statement]),
        html_widget(_html_with_symbols_labelled(model, claim.setting), "hint"),
        html_widget(Markup('<ul class="evidence">{}</ul>').format(evidence)),
        html.Div(buttons, className="buttons"),
    ]
    figures = html.Div(_claim_charts(request, claim), className="stack")
    return html.Article(
        [html.Div(text, className="stack"), figures], className="claim", id=claim.id
    )


@region("gallery", PAPER_TAB_OPTION.path, pausable=False, titled_by=(PAPER_TAB_OPTION.path,))
def paper_claims_region(request: Request) -> list[Component]:
    """Render the chosen paper's citation, and a card that tests each of the paper's claims."""
    model = MODELS[request.choice(PAPER_TAB_OPTION, PAPER_TAB_LABELS)]
    claims = [claim for claim in CLAIMS.values() if claim.scenario["model"] == model.id]
    if any(claim.view in ("sensitivity", "numerics") for claim in claims):
        request.require_background_job()
    cards = []
    for index, claim in enumerate(claims):
        request.progress(index / len(claims))
        cards.append(_claim_card(request, claim))
    basis = msg(
        "Verdicts are computed from these runs. Where the paper omits a value we assume one, so "
        "curves match in kind and a verdict may depend on it."
    )
    return [html_widget(Markup("{}. {}").format(citation_html(model.paper), basis), "hint"), *cards]


def _is_unchanged_gallery_scenario(request: Request) -> bool:
    """Return whether the current scenario is that of one of the papers' figures, unchanged."""
    figures = (editable_scenario_json(resolve(claim.scenario)) for claim in CLAIMS.values())
    return request.workspace.scenario in figures and not request.workspace.ranges


@command
def open_claim(request: Request, claim: str) -> JsonObject:
    """Open the scenario behind a paper's claim in Explore or Analyse. Raises InputError."""
    if claim not in CLAIMS:
        raise unknown_name_error("figure", claim, CLAIMS)
    chosen = CLAIMS[claim]
    is_analysis = chosen.view in ANALYSIS_TABS
    view = (
        {ACTIVE_ANALYSIS_TAB_OPTION.path: chosen.view}
        if is_analysis
        else {TRAJECTORY_TAB_OPTION.path: _TRAJECTORY_TAB_BY_CLAIM_VIEW[chosen.view]}
    )
    words = msg("Opened: {title}.", title=chosen.title)
    answer = open_scenario_reply(request, resolve(chosen.scenario), words, "gallery")
    # Gallery scenarios are not saved under "Earlier work", where they would push out the user's.
    if _is_unchanged_gallery_scenario(request):
        answer["earlier"] = None
    elif answer["earlier"]:
        answer["undo"] = join_sentences(
            answer["undo"], msg("Your own is under File, Earlier work.")
        )
    answer["set"] |= {"choices": dict(chosen.options), **view}
    return answer | {"page": "analyse" if is_analysis else "explore"}
