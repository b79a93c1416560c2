import math

import numpy as np
import pytest
from pymittagleffler import mittag_leffler

from solvers import Failure, SolverError, solve_adaptive
from solvers.sparse_lu import plan_elimination
from tests.random_scenarios import peak_error
from tests.solvers import problems

TIMES = np.linspace(0, 1, 101)


def relaxed(rate, alpha, times):
    return np.real(mittag_leffler(-rate * times**alpha, alpha, 1.0))


@pytest.mark.parametrize("alpha", [0.01, 0.1, 0.5, 0.9, 0.999, 1.0])
@pytest.mark.parametrize(("rate", "horizon"), [(0.1, 365), (1, 10), (28, 1), (1e4, 100)])
def test_relaxation_follows_mittag_leffler(alpha, rate, horizon):
    found = solve_adaptive(problems.relaxation(rate, alpha), horizon * TIMES).states
    assert peak_error(found, relaxed(rate, alpha, horizon * TIMES)) < 1e-4


def test_published_value_at_a_tight_tolerance():
    found = solve_adaptive(problems.relaxation(28, 0.5), TIMES, 1e-9).states
    assert found[0, -1] == pytest.approx(0.02013680196, abs=1e-10)


@pytest.mark.parametrize("tolerance", [1e-3, 1e-4, 1e-6, 1e-8])
@pytest.mark.parametrize("alpha", [0.25, 0.5, 0.9])
def test_nonlinear_problem_meets_the_tolerance(alpha, tolerance):
    problem = problems.scalar(problems.polynomial, problems.polynomial_jacobian, 0, alpha, alpha)
    found = solve_adaptive(problem, TIMES, tolerance).states
    assert peak_error(found, (1.5 * TIMES ** (alpha / 2) - TIMES**4) ** 2) < tolerance


def test_kink_that_the_solver_is_not_told_of():
    times = 2 * TIMES
    found = solve_adaptive(problems.scalar(problems.kinked, problems.no_jacobian, 0, 0, 0.7), times)
    assert peak_error(found.states, times - np.maximum(times - 1, 0) ** 2) < 1e-4


@pytest.mark.parametrize("alpha", [0.01, 0.5, 0.9, 1.0])
@pytest.mark.parametrize("rate", [-0.1, 0.5, 500])
def test_atangana_baleanu_relaxation(alpha, rate):
    times, normal = 20 * TIMES, 1 - alpha + alpha / math.gamma(alpha)
    found = solve_adaptive(problems.relaxation(rate, alpha, "atangana_baleanu"), times).states
    slowed = alpha * rate / (normal + (1 - alpha) * rate)
    assert peak_error(found, relaxed(slowed, alpha, times)) < 1e-4


@pytest.mark.parametrize("alpha", [0.01, 0.5, 0.9])
@pytest.mark.parametrize("rate", [0.5, 500])
def test_caputo_fabrizio_relaxation(alpha, rate):
    times = 20 * TIMES
    found = solve_adaptive(problems.relaxation(rate, alpha, "caputo_fabrizio"), times).states
    assert peak_error(found, np.exp(-alpha * rate * times / (1 + (1 - alpha) * rate))) < 1e-4


def test_caputo_fabrizio_stays_continuous_at_a_switch():
    problem = problems.relaxation(1, 0.5, "caputo_fabrizio")._replace(
        values=np.array([[1.0], [0.0]]), switches=np.array([0.5])
    )
    found = solve_adaptive(problem, TIMES).states[0]
    assert found[50:] == pytest.approx(np.exp(-0.5 * 0.5 / 1.5), rel=1e-5)


def test_memory_carries_across_a_switch():
    """With its rate switched off, a Caputo decay climbs back; a restart would stay flat."""
    problem = problems.relaxation(1, 0.5)._replace(
        values=np.array([[1.0], [0.0]]), switches=np.array([0.5])
    )
    found = solve_adaptive(problem, TIMES).states[0]
    before = np.linspace(0, 0.5, 20001)
    exact = 1 - np.trapezoid(relaxed(1, 0.5, before) / np.sqrt(np.pi * (1 - before)), before)
    assert found[-1] == pytest.approx(exact, abs=1e-4)


@pytest.mark.parametrize(
    ("problem", "limit", "failure"),
    [
        (problems.relaxation(-3, 0.5, "caputo_fabrizio"), 1000, Failure.ILL_POSED),
        (problems.relaxation(1, 0.5), 5, Failure.STEP_LIMIT),
    ],
)
def test_failures_are_named(problem, limit, failure):
    with pytest.raises(SolverError) as raised:
        solve_adaptive(problem, TIMES, step_limit=limit)
    assert raised.value.failure == failure


def test_steps_grow_slower_than_the_horizon():
    short, long = (
        solve_adaptive(problems.relaxation(0.1, 0.9), days * TIMES).steps for days in (365, 36500)
    )
    assert long < 3 * short


def test_elimination_order_avoids_fill():
    arrow = np.eye(8, dtype=bool)
    arrow[0] = arrow[:, 0] = True
    assert len(plan_elimination(arrow).entries) == arrow.sum()
