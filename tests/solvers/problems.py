"""Scalar problems with exact solutions. `values[0]` is the order or the rate."""

import math

import numpy as np

from solvers import Problem, compile_system


def decay(t, y, values, structure, out):
    out[0] = -values[0] * y[0]


def decay_jacobian(t, y, values, structure, out):
    out[0] = -values[0]


def decay_balance(t, y, values, structure, out):
    out[0], out[1] = 0.0, values[0]


def polynomial(t, y, values, structure, out):
    a = values[0]
    out[0] = (
        40320 / math.gamma(9 - a) * t ** (8 - a)
        - 3 * math.gamma(5 + a / 2) / math.gamma(5 - a / 2) * t ** (4 - a / 2)
        + 9 / 4 * math.gamma(a + 1)
        + (1.5 * t ** (a / 2) - t**4) ** 3
        - abs(y[0]) ** 1.5
    )


def polynomial_jacobian(t, y, values, structure, out):
    out[0] = -1.5 * abs(y[0]) ** 0.5


def kinked(t, y, values, structure, out):
    out[0] = t**0.3 / math.gamma(1.3) - 2 * max(t - 1, 0.0) ** 1.3 / math.gamma(2.3)


def no_jacobian(t, y, values, structure, out):
    out[0] = 0.0


def smooth(t, y, values, structure, out):
    """Solved by t³."""
    out[0] = 6 * t ** (3 - values[0]) / math.gamma(4 - values[0]) + t**3 - y[0]


def smooth_jacobian(t, y, values, structure, out):
    out[0] = -1.0


def scalar(rhs, jacobian, y0, value, alpha, operator="caputo", balance=None):
    system = compile_system(rhs, jacobian, np.ones((1, 1), bool), balance=balance)
    return Problem(system, np.array([float(y0)]), np.array([[float(value)]]), operator, alpha)


def relaxation(rate, alpha, operator="caputo"):
    return scalar(decay, decay_jacobian, 1, rate, alpha, operator, decay_balance)
