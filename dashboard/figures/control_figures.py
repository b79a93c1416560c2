"""Charts of controls over time, and of a series with and without them."""

from collections.abc import Mapping, Sequence
from itertools import cycle

import numpy as np

from dashboard.figures.basics import Curve, Json, time_series_figure
from dashboard.figures.palette import (
    ACCENT_COLOUR,
    CATEGORICAL_COLOURS,
    LINE_DASH_STYLES,
    MUTED_GREY,
)
from models.control.result import OptimalControl
from models.core.domains import quantity_label
from models.language import msg
from models.runs.run import series_label
from models.scenario import Scenario

_COMPARABLE_PEAKS = 20  # controls whose ranges end further apart than this cannot share an axis


def control_label(scenario: Scenario, name: str) -> str:
    """Return a parameter's label with its name after it, unless the label has that already."""
    label = quantity_label(scenario.declaration, name)
    return (
        label
        if label == name or f"({name})" in label
        else msg("{label} ({name})", label=label, name=name)
    )


def controls_figure(scenario: Scenario, ranges: Mapping[str, Sequence[float]]) -> Json:
    """Return a chart of the controls, or of their effort if their ranges differ widely.

    The effort goes from 0 at the end nearer the scenario's value, to 100% at the other end.
    """
    tops = [high for _, high in ranges.values()]
    in_shares = (
        max(tops) > _COMPARABLE_PEAKS * min(tops) or min(low for low, _ in ranges.values()) < 0
    )
    curves, styles = [], zip(cycle(CATEGORICAL_COLOURS), cycle(LINE_DASH_STYLES))
    for (name, values), style in zip((scenario.controls or {}).items(), styles, strict=False):
        rest, full = sorted(ranges[name], key=lambda end: abs(end - scenario.parameters[name]))
        shown = 100 * (np.array(values) - rest) / (full - rest) if in_shares else np.array(values)
        # A legend cannot set a subscript.
        label = (
            quantity_label(scenario.declaration, name)
            if "_" in name
            else control_label(scenario, name)
        )
        curves.append(Curve(shown, label, *style))
    return time_series_figure(
        scenario, curves, msg("% of the full effort") if in_shares else msg("Value of the control")
    )


def with_and_without_figure(found: OptimalControl, series: str) -> Json:
    """Return a class or a total over time, without the controls and under the best ones."""
    curves = [
        Curve(found.run_without.series(series), msg("No control"), MUTED_GREY, "dash"),
        Curve(found.run.series(series), msg("Best controls"), ACCENT_COLOUR),
    ]
    return time_series_figure(found.run.scenario, curves, series_label(found.run.model, series))
