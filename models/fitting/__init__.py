"""Fitting a model to a series of case counts."""

from models.fitting.fit import Fit, fit_model, rank_models
from models.fitting.unknowns import FitOptions

__all__ = ["Fit", "FitOptions", "fit_model", "rank_models"]
