"""Converts a fit to the form that the workspace stores, for the Plan page and for exports."""

from dashboard.cases.series import current_case_counts, current_place_name, series_in_fit_window
from dashboard.fit.settings import fit_options, model_to_fit
from dashboard.ui.request import Request
from models.core.declaration import Model
from models.fitting import Fit, FitOptions
from models.fitting.stored import StoredFit
from models.language import as_plain_english
from models.workspace.parts import JsonObject, short_hash, to_stored_json


def options_and_model_for_plan(request: Request) -> tuple[FitOptions, Model | None]:
    """Return the options of the fit behind the place's plan, and its model if the user chose one.

    No counts are held back from it. The Fit page's model, season and fixed or freed values apply
    only after "Use this fit". Raises InputError.
    """
    own = request.place.fitting
    settings = own.replace(held_back="0")
    if not own.for_plan:
        settings = settings.replace(season=True, fixed={}, freed={}, bounds={}, only_freed=False)
    dataset = request.dataset.with_open_place_settings(request.place.replace(fitting=settings))
    options = fit_options(Request.copy_of(request, dataset=dataset))
    return options, model_to_fit(request) if own.for_plan else None


def fit_inputs_digest(request: Request) -> str:
    """Return a hash of the counts, window, options, model and place name behind the place's plans.

    A stored fit is out of date if its hash differs from this. Raises InputError.
    """
    starts = series_in_fit_window(request).starts
    options, model = options_and_model_for_plan(request)
    return short_hash(
        current_case_counts(request).model_dump_json(),
        starts[0],
        starts[-1],
        options,
        model and model.identifying_scenario_fields,
        as_plain_english(current_place_name(request)),
    )


def to_stored_fit(request: Request, fit: Fit) -> StoredFit:
    """Return the fit as the workspace stores it, labelled with the counts' source and place."""
    return StoredFit.from_fit(
        fit, current_case_counts(request).source, as_plain_english(current_place_name(request))
    )


def use_fit_button_command(request: Request, fit: Fit) -> JsonObject:
    """Return the command of the "Use this fit" button, which opens the fit on the Plan page."""
    stored = to_stored_json(to_stored_fit(request, fit))
    return {"name": "use_fit", "fit": stored, "place": request.dataset.open}
