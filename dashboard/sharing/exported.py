"""What Share, File and Export act on: the fit or the plan that the page shows."""

from dashboard.plan.assumptions import as_scenario
from dashboard.plan.subject import CountsSubject, Subject, is_barred, required_subject
from dashboard.ui.workspace import Option, Visit
from models import InputError
from models.language import msg

_SHOWN = Option("session.shown", {})  # the order of the Fit page's main button
PAGE = Option("session.page", "")


def _alone(visit: Visit, counts: CountsSubject) -> Visit:
    saved = [scenario.to_json() for scenario in counts.saved]
    view = counts.get(Option("view", {})) | {"subject": Subject.name}
    changes = as_scenario(visit, counts) | {"saved": saved, "view": view}
    return Visit(visit.workspace | changes, visit.runner)


def exported(visit: Visit, needs_fit: bool = False) -> Visit:
    """Return a visit whose scenario is the one that the page shows. Raises InputError."""
    if visit.get(PAGE) == "plan":
        if is_barred(subject := required_subject(visit)):
            raise InputError(msg("There is no plan to pass on, as the fit is poor."))
        if isinstance(subject, CountsSubject):
            return _alone(visit, subject)
        view = visit.get(Option("view", {})) | {"subject": Subject.name}
        return Visit(visit.workspace | {"view": view}, visit.runner)
    if visit.get(PAGE) == "fit" and (shown := visit.get(_SHOWN)):
        parts = {key: shown.get(key) for key in ("fit", "draws", "observed")}
        return _alone(visit, CountsSubject(parts))
    if visit.get(PAGE) == "fit" and needs_fit:
        raise InputError(
            msg(
                "This page shows no fit to export; fit a model, or export the scenario from "
                "Explore."
            )
        )
    return visit
