"""The dengue models and what is computed from them. Knows nothing of Dash."""

from models.catalogue import MODELS
from models.errors import InputError
from models.resolution import resolve
from models.runs.run import Run, simulate
from models.scenario import Scenario

__all__ = ["MODELS", "InputError", "Run", "Scenario", "resolve", "simulate"]
