"""The outlook's scores on four real series, and what the model and its memory add to them."""

from functools import partial

import numpy as np

from models import MODELS
from models.outlook.forecast import (
    backtest_forecasts,
    build_forecast_calibration,
    ensemble_log_forecasts,
    forecast_quantiles_at_origin,
    transmission_model_log_forecasts,
)
from models.outlook.periods import CountHistory
from models.outlook.regression import regression_log_forecasts
from models.outlook.transmission import TransmissionForecaster
from tests.benchmarks.timing import report
from tests.outlook_series import SURVEILLANCE, scored_series


def modelled(history, model="carriers", alpha=1.0):
    return transmission_model_log_forecasts(
        history, TransmissionForecaster(history, model, None, alpha)
    )


VARIANTS = {
    "the regression alone": regression_log_forecasts,
    "the model alone": modelled,
    **{
        f"both, α = {alpha}": lambda h, alpha=alpha: ensemble_log_forecasts(
            h, modelled(h, alpha=alpha)
        )
        for alpha in (0.95, 0.9, 0.8)
    },
    **{
        f"both, {model}": lambda h, model=model: ensemble_log_forecasts(h, modelled(h, model))
        for model in MODELS
        if model != "carriers"
    },
}


def skills(histories, central):
    def of(history):
        calibration = build_forecast_calibration(history, central(history))
        at_origin = partial(forecast_quantiles_at_origin, history, calibration)
        return backtest_forecasts(history, at_origin).skills

    return [*map(of, histories)]


def means(found):
    return np.exp(np.log([[skill.relative_wis for skill in each[:2]] for each in found]).mean(0))


def main():
    if not SURVEILLANCE.is_dir():
        print(f"  The series are not in {SURVEILLANCE}, so nothing is scored.")
        return
    histories = {name: CountHistory.from_series(series) for name, series in scored_series().items()}
    found = skills(
        histories.values(), lambda history: ensemble_log_forecasts(history, modelled(history))
    )
    for name, (near, far, whole) in zip(histories, found, strict=True):
        held = f"90% held {whole.held_90:.1%}, 50% held {whole.held_50:.1%}"
        report(f"relative WIS, weeks 1 to 4, {name}", near.relative_wis, 1, held)
        report("  weeks 5 to 8", far.relative_wis, 1)
    near, far = means(found)
    report("their geometric mean, weeks 1 to 4", near, 0.8, f"{near:.3f}")
    report("  weeks 5 to 8", far, 0.76, f"{far:.3f}")
    for name, central in VARIANTS.items():
        near, far = means(skills(histories.values(), central))
        print(f"  {name:24} {near:.3f}  {far:.3f}", flush=True)
