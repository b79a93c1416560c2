"""A fit as the workspace keeps it, on its way to the plan or to an export."""

import hashlib

from dashboard.cases.series import cases_of, place_of, read_series
from dashboard.fit.settings import fit_options, fitted_model
from dashboard.ui.workspace import Json, Observed, Visit
from models.fitting import Fit
from models.fitting.record import FitRecord
from models.planning.draws import DrawTable


def fit_key(visit: Visit) -> str:
    """Return a digest of all that the fit in use is made from. Raises InputError."""
    starts, model = read_series(visit).starts, fitted_model(visit)
    named = model.typed.text if model.typed else model.id
    given = (cases_of(visit).model_dump_json(), starts[0], starts[-1], fit_options(visit), named)
    return hashlib.sha256(repr((given, place_of(visit))).encode()).hexdigest()[:16]


def fit_parts(fit: Fit, source: str, place: str = "") -> Json:
    """Return the workspace's `fit`, `draws` and `observed`."""
    record, series = FitRecord.of(fit, place), fit.reported or fit.series
    edges = series.edges
    known = [(k, count) for k, count in enumerate(series.cases) if count is not None]
    observed = Observed(
        days=[(edges[k] + edges[k + 1] + 1) / 2 for k, _ in known],  # a day's cases plot at its end
        daily=[count / (edges[k + 1] - edges[k]) for k, count in known],
        reported_share=record.reported_share,
        background=record.background,
        source=source[:2000],
    )
    return {
        "fit": record.model_dump(),
        "draws": DrawTable.of(record.centre, fit.draws).to_json(),
        "observed": observed.to_json(),
    }


def use_fit_order(visit: Visit, fit: Fit) -> Json:
    """Return the command that carries a fit to the Plan page."""
    return {"name": "use_fit", **fit_parts(fit, cases_of(visit).source, place_of(visit))}
