"""Numerics for fractional differential equations. Knows nothing of dengue or Dash."""

from solvers.adaptive import solve_adaptive
from solvers.problem import Failure, Problem, Solution, SolverError
from solvers.system import System, compile_system

__all__ = [
    "Failure",
    "Problem",
    "Solution",
    "SolverError",
    "System",
    "compile_system",
    "solve_adaptive",
]
