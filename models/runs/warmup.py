"""Compile the kernels, or load them from disk, before anyone waits for them."""

import sys
import threading

import numpy as np

from models.catalogue import MODELS
from models.resolution import resolve
from models.runs.batch import run_batch
from models.runs.run import simulate
from models.runs.schemes import FIXED_STEP_SCHEMES
from models.runs.solving import initial_value_problem
from solvers.trapezoid import make_mesh, objective_gradient, solve_on_mesh


def _load_control_kernels() -> None:
    """Run the optimiser's solver and its adjoint, with any model's last row as the control."""
    problem = initial_value_problem(resolve({"model": "carriers", "days": 1}))
    mesh = make_mesh(problem, np.array([0.0, 0.1]), 1)
    if (states := solve_on_mesh(problem, mesh, np.zeros((2, 1)))) is not None:
        objective_gradient(problem, mesh, states, 1)


def load_kernels() -> None:
    """Compile every kernel, or load it from disk."""
    for model in MODELS:
        simulate({"model": model, "days": 1}).to_json()
    for method, scheme in FIXED_STEP_SCHEMES.items():
        solved_by = {"operator": scheme.operator, "solver": {"method": method}}
        simulate({"model": "carriers", "days": 1, **solved_by})
    _load_control_kernels()
    run_batch([resolve({"model": "carriers", "days": 1})])


def load_kernels_with_notice() -> None:
    """Call `load_kernels`, and say so on standard error if it takes over two seconds."""
    message = "FracDengue is compiling its solver, which takes up to a minute the first time…"
    notice = threading.Timer(2.0, print, [message], {"file": sys.stderr, "flush": True})
    notice.start()
    try:
        load_kernels()
    finally:
        notice.cancel()
        notice.join()
