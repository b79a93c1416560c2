import math

import numpy as np
import pytest

from solvers import ADAMS_BASHFORTH, L1, NSFD, PECE, Failure, SolverError
from solvers.l1 import memory_trace
from solvers.nsfd import denominator_value
from solvers.stability import is_damped, is_ill_posed
from tests.solvers import problems
from tests.solvers.test_adaptive import relaxed

END = np.array([1.0])


@pytest.mark.parametrize(
    ("power", "error"),
    [(3, 0.2146537796), (4, 0.0822679149), (5, 0.0343127652), (6, 0.0151949335), (7, 0.0069956953)],
)
def test_pece_gives_the_published_errors(power, error):
    times = np.linspace(0, 1, 2**power + 1)
    problem = problems.scalar(problems.polynomial, problems.polynomial_jacobian, 0, 0.5, 0.5)
    found = PECE.solve(problem, times, 2.0**-power).states[0]
    assert np.linalg.norm(found - (1.5 * times**0.25 - times**4) ** 2) == pytest.approx(
        error, abs=1e-10
    )


@pytest.mark.parametrize("alpha", [0.3, 0.5, 0.8, 1.0])
@pytest.mark.parametrize(
    "scheme", [PECE, L1, NSFD, ADAMS_BASHFORTH], ids=["pece", "l1", "nsfd", "ab"]
)
def test_observed_order_is_the_declared_one(scheme, alpha):
    if scheme is ADAMS_BASHFORTH:
        problem, exact = (
            problems.relaxation(1, alpha, scheme.operator),
            math.exp(-alpha / (2 - alpha)),
        )
    elif scheme is NSFD:
        problem, exact = problems.relaxation(1, alpha), relaxed(1, alpha, END)[0]
    else:
        problem, exact = (
            problems.scalar(problems.smooth, problems.smooth_jacobian, 0, alpha, alpha),
            1.0,
        )
    coarse, fine = (
        abs(scheme.solve(problem, END, step).states[0, 0] - exact) for step in (2.0**-11, 2.0**-12)
    )
    assert math.log2(coarse / fine) == pytest.approx(scheme.order(alpha), abs=0.06)


@pytest.mark.parametrize(
    ("scheme", "problem", "step", "failure"),
    [
        (PECE, problems.relaxation(1, 0.5, "caputo_fabrizio"), 0.1, Failure.WRONG_OPERATOR),
        (ADAMS_BASHFORTH, problems.relaxation(1, 0.5), 0.1, Failure.WRONG_OPERATOR),
        (L1, problems.relaxation(1, 0.5), 1e-6, Failure.STEP_LIMIT),
        (PECE, problems.relaxation(1e4, 0.9), 0.01, Failure.OVERFLOW),
        (ADAMS_BASHFORTH, problems.relaxation(3, 0.5, "caputo_fabrizio"), 1e-4, Failure.OVERFLOW),
    ],
)
def test_failures_are_named(scheme, problem, step, failure):
    with pytest.raises(SolverError) as raised:
        scheme.solve(problem, END, step)
    assert raised.value.failure == failure


@pytest.mark.parametrize(
    ("name", "alpha", "limit"),
    [
        ("step", 0.8, 1),
        ("exponential", 0.8, 1),
        ("mittag_leffler", 0.975, 1.32),
        ("mittag_leffler", 0.8, 9.1),
        ("power", 0.5, 1000),
    ],
)
def test_denominator_over_the_step_as_it_shrinks(name, alpha, limit):
    assert denominator_value(name, 1e-6, alpha, 1 / (78 * 365)) / 1e-6 == pytest.approx(
        limit, rel=0.005
    )


def test_memory_trace_is_the_sum_that_l1_subtracts():
    y = L1.solve(problems.relaxation(0.3, 0.7), np.arange(20.0), 1.0).states[0]
    assert y[1:] == pytest.approx(y[:-1] - memory_trace(y, 0.7)[1:] - math.gamma(1.3) * 0.3 * y[1:])
    assert not memory_trace(y, 1.0).any()


def test_stable_regions():
    values = np.array([-1, 0.1 + 1j, 1 + 0.1j, 3 + 0j])
    assert is_damped(values, "caputo", 1.0).tolist() == [True, False, False, False]
    assert is_damped(values, "caputo", 0.5).tolist() == [True, True, False, False]
    assert (
        is_damped(values, "caputo_fabrizio", 0.5).tolist()
        == ((values / (1 - 0.5 * values)).real < 0).tolist()
    )
    half = np.full(2, 0.5)
    assert is_ill_posed(np.diag([2.5, -1.0]), half) and not is_ill_posed(np.diag([1.9, -9.0]), half)
    assert not is_ill_posed(np.array([[3.0, -1.0], [1.0, 3.0]]), half), (
        "a complex pair has a solution"
    )
    assert not is_ill_posed(np.diag([2.5, -1.0]), np.array([0.0, 0.5])), "that row has order 1"
