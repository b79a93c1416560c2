"""Puts the stability of equilibria in words."""

from collections.abc import Sequence

from models.analysis.equilibria import Equilibrium
from models.language import join_sentences, msg
from models.runs.schemes import FRACTIONAL_OPERATOR_LABELS
from models.scenario import Scenario

STABILITY_LABELS = {
    "stable": msg("stable"),
    "unstable": msg("unstable"),
    "borderline": msg("borderline"),
    "ill-posed": msg("ill-posed"),
    "not judged": msg("not judged"),
}
_STABILITY_CONDITIONS = {
    "caputo": msg("|arg λ| > απ/2 (Matignon's condition)"),
    "caputo_fabrizio": "Re(λ / (1 − (1 − α) λ)) < 0",
    "atangana_baleanu": msg("|arg(λ / (B − (1 − α) λ))| > απ/2, with B = 1 − α + α / Γ(α)"),
}
SEARCH_CUT_SHORT_WARNING = msg(
    "The search was cut short, as this model can rest in too many ways, so points may "
    "be missing. It also started from where a long run ends."
)


def stability_rule(scenario: Scenario, points: Sequence[Equilibrium]) -> str:
    """Return the condition by which these equilibria's stability was judged."""
    if points[0].order is None:
        return msg(
            "The classes have different orders, so the eigenvalues do not decide. A point is "
            "stable if det(Z(s) − J) has no root s in the right half-plane, where J is the "
            "Jacobian and Z holds the Laplace symbol of each class's derivative."
        )
    rule = msg(
        "Under {operator} an eigenvalue λ is stable where {rule}.",
        operator=FRACTIONAL_OPERATOR_LABELS[scenario.operator],
        rule=_STABILITY_CONDITIONS[scenario.operator],
    )
    if scenario.operator != "caputo" and scenario.declaration.days_per_time_unit != 1:
        return join_sentences(rule, msg("In that rule, λ is in the text's own unit of time."))
    return rule
