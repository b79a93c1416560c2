"""Compile the kernels, or load them from disk, before anyone waits for them."""

from models.catalogue import MODELS
from models.runs.run import simulate


def load_kernels() -> None:
    for model in MODELS:
        simulate({"model": model, "days": 1}).to_json()
    simulate({"model": next(iter(MODELS)), "days": 1, "operator": "caputo_fabrizio"})
