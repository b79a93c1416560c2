"""A kept fit for the report and the workbook: what was observed, assumed and estimated."""

import numpy as np

from dashboard.figures.basics import Json
from dashboard.fit.figures import counts_figure, fitted_traces
from dashboard.ui.widgets import table
from dashboard.ui.workspace import Observed
from models.cases import CaseSeries
from models.dates import date_of, when, written
from models.fitting.likelihood import count_band
from models.fitting.record import FitRecord, StoredEstimate, estimate_label, estimate_text
from models.number_format import amount, near_one
from models.planning.draws import Estimate
from models.runs.reproduction import reproduction_number
from models.storage.tables import Rows

_MOST_PRINTED_COUNTS = 270


def observed_series(fit: FitRecord, observed: Observed | None) -> CaseSeries:
    """Return the fit's window, with no counts where the fit came in a link."""
    window, edges = fit.window, fit.window.edges
    counts = list(window.cases)
    for day, daily in zip(observed.days, observed.daily, strict=False) if observed else ():
        if 0 <= (k := int(np.searchsorted(edges, day)) - 1) < len(counts):
            counts[k] = round(daily * (edges[k + 1] - edges[k]), 6)
    return window._replace(cases=counts)


def record_figure(fit: FitRecord, observed: Observed | None) -> Json:
    """Return the chart of a kept fit's curve, with the counts if they are here."""
    series = observed_series(fit, observed)
    traces = fitted_traces(series, fit.expected(), fit.dispersion, fit.centre.alpha)
    return counts_figure(series, fit.held_back, traces)


def count_rows(fit: FitRecord, observed: Observed | None) -> Rows:
    """Return a header, and each period's count, fitted value and 90% band."""
    series, fitted = observed_series(fit, observed), fit.expected()
    held_back = ["yes" if k >= fit.periods - fit.held_back else "no" for k in range(fit.periods)]
    band = (end.tolist() for end in count_band(fitted, fit.dispersion))
    ends = "90% of counts from", "90% of counts to"
    return [
        (f"start of the {fit.period}", "observed", "fitted", *ends, "held back"),
        *zip(series.starts, series.cases, fitted.tolist(), *band, held_back, strict=True),
    ]


def _observed(fit: FitRecord, observed: Observed | None) -> list[str]:
    series = observed_series(fit, observed)
    found = [
        f"The window: {fit.periods:,} {fit.period}s, from {when(fit.centre, 0)} to "
        f"{when(fit.centre, fit.observed_days - 1)}."
    ]
    if observed is None:
        return [*found, "The counts are not here, because a link leaves them with their owner."]
    missing = series.cases.count(None)
    source = f", from {observed.source}" if observed.source else ""
    found.append(f"{amount(series.total)} reported cases{source}.")
    if missing:
        found[-1] += f" The count is missing for {missing} of the {fit.period}s."
    if fit.held_back:
        found[-1] += f" The last {fit.held_back} were held back from the fit."
    return found


def _text(fit: FitRecord, each: StoredEstimate) -> str:
    return estimate_text(fit.centre, each.name, Estimate(each.value, each.low, each.high))


def _assumed(fit: FitRecord) -> list[str]:
    """Return a sentence for each assumption. A fixed value that the draws vary is none."""
    fixed = [
        f"{estimate_label(fit.centre, each.name)}: {_text(fit, each)}."
        for each in fit.estimates
        if each.low == each.high and each.name not in fit.fitted
    ]
    return [
        f"A population at risk of {amount(fit.centre.population)} people.",
        *fixed,
        *fit.priors,
        f"The {fit.centre.declaration.title} model, with the values of its outbreak preset where "
        "none was fitted.",
    ]


def _quality(fit: FitRecord) -> list[tuple[str, float]]:
    label = "R0, in the average season" if fit.centre.has_seasons else "R0"
    return [(label, reproduction_number(fit.centre)), ("R² on the fitted counts", fit.r_squared)]


def report_parts(fit: FitRecord, observed: Observed | None) -> Json:
    """Return the fit's sentences and tables, under the names that the report's template uses."""
    rows = [
        [estimate_label(fit.centre, each.name), _text(fit, each)]
        for each in fit.estimates
        if each.low < each.high
    ]
    rows += [[label, near_one(value)] for label, value in _quality(fit)]
    series, counts = observed_series(fit, observed), None
    if observed and fit.periods <= _MOST_PRINTED_COUNTS:
        cells = [
            [written(start), "missing" if count is None else amount(count), f"{fitted:,.0f}"]
            for start, count, fitted in zip(
                series.starts, series.cases, fit.expected(), strict=True
            )
        ]
        counts = table([f"Start of the {fit.period}", "Observed", "Fitted"], cells)
    return {
        "findings": fit.findings,
        "warnings": [*fit.faults, *fit.warnings],
        "observed": _observed(fit, observed),
        "assumed": _assumed(fit),
        "estimates": table(["Value", "Estimate (90% interval)"], rows),
        "counts": counts,
    }


def fit_rows(fit: FitRecord, observed: Observed | None) -> Rows:
    """Yield the rows of the workbook's Fit sheet, the header first."""
    yield "kind", "item", "value", "90% interval from", "90% interval to"
    yield from (("finding", text) for text in fit.findings)
    yield from (("warning", text) for text in (*fit.faults, *fit.warnings))
    yield from (("observed", text) for text in _observed(fit, observed))
    yield from (("assumed", text) for text in _assumed(fit))
    for each in (each for each in fit.estimates if each.low < each.high):
        label, numbers = estimate_label(fit.centre, each.name), (each.value, each.low, each.high)
        yield "estimated", label, *numbers
        if each.name == "season_peak_day":
            yield "estimated", "The same as a date", *(date_of(fit.centre, day) for day in numbers)
    yield from (("estimated", *pair) for pair in _quality(fit))
