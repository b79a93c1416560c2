"""Numerics for fractional differential equations. Knows nothing of dengue or Dash."""

from solvers.adams_bashforth import ADAMS_BASHFORTH
from solvers.adaptive import solve_adaptive
from solvers.l1 import L1
from solvers.nsfd import NSFD
from solvers.pece import PECE
from solvers.problem import Failure, Problem, Solution, SolverError
from solvers.system import System, compile_system

__all__ = [
    "ADAMS_BASHFORTH",
    "L1",
    "NSFD",
    "PECE",
    "Failure",
    "Problem",
    "Solution",
    "SolverError",
    "System",
    "compile_system",
    "solve_adaptive",
]
