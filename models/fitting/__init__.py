"""Fitting a model to a series of case counts."""

from models.fitting.fit import Fit, fit_model, rank_models
from models.fitting.unknowns import FitPlan

__all__ = ["Fit", "FitPlan", "fit_model", "rank_models"]
