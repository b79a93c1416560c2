"""Compile the kernels, or load them from disk, before anyone waits for them."""

import sys
import threading

from models.catalogue import MODELS
from models.core.declaration import TYPED_ID
from models.resolution import resolve
from models.runs.batch import run_together
from models.runs.run import simulate
from models.runs.schemes import SCHEMES
from models.typed.writing import example_text


def load_kernels() -> None:
    """Compile every kernel, or load it from disk."""
    for model in MODELS:
        simulate({"model": model, "days": 1}).to_json()
    simulate({"model": TYPED_ID, "equations": example_text(), "days": 1}).to_json()
    simulate(
        {"model": TYPED_ID, "equations": example_text(), "days": 1, "solver": {"method": "nsfd"}}
    )
    for method, scheme in SCHEMES.items():
        solved_by = {"operator": scheme.operator, "solver": {"method": method}}
        simulate({"model": "carriers", "days": 1, **solved_by})
    run_together([resolve({"model": "carriers", "days": 1})])


def prepare_kernels() -> None:
    """Do as `load_kernels`, with a word to whoever waits."""
    message = "FracDengue is compiling its solver, which takes up to a minute the first time…"
    notice = threading.Timer(2.0, print, [message], {"file": sys.stderr, "flush": True})
    notice.start()
    try:
        load_kernels()
    finally:
        notice.cancel()
        notice.join()
