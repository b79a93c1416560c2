"""Several orders and optimal control: a run's cost, a gradient's, and a sweep on pycaputo."""

import statistics
from functools import partial

import numpy as np
from pycaputo.controller import make_fixed_controller
from pycaputo.derivatives import CaputoDerivative
from pycaputo.events import StepCompleted
from pycaputo.fode import caputo
from pycaputo.stepping import evolve

from models import MODELS, resolve, simulate
from models.control.discretised import DiscretisedControl, problem_with_objective
from models.control.result import optimal_control
from models.runs.solving import initial_value_problem
from solvers import solve_adaptive
from tests.benchmarks.release import asking, unpacked
from tests.benchmarks.timing import medians, report
from tests.harness import ROOT
from tests.research import REFERENCES, THREE_CONTROLS

LAST_COMMIT_WITH_ONE_ORDER = "eb75994"
_WHOLE_RUNS = """
import itertools, os, time
if hasattr(os, "sched_setaffinity"):
    os.sched_setaffinity(0, {min(os.sched_getaffinity(0))})
from models import MODELS, simulate

nudges = itertools.count(1)

def answer(model):
    name = MODELS[model].actions.bites[0]
    usual, started = MODELS[model].presets["outbreak"].parameters[name], time.process_time()
    for _ in range(20):
        run = simulate({"model": model, "parameters": {name: usual * (1 + 1e-9 * next(nudges))}})
        run.reproduction, run.summary
    return time.process_time() - started
"""


def one_order_against_the_commit_before():
    """Where a process lies in memory moves its time by a few per cent, so there are nine pairs."""
    ratios = {model: [] for model in MODELS}
    with unpacked(LAST_COMMIT_WITH_ONE_ORDER) as folder:
        for _ in range(9):
            with asking(ROOT, _WHOLE_RUNS) as ours, asking(folder, _WHOLE_RUNS) as theirs:
                for model, found in ratios.items():
                    found.append(
                        statistics.median([ours(model) / theirs(model) for _ in range(31)][1:])
                    )
    for model, found in ratios.items():
        spread = f"{min(found):.2f} to {max(found):.2f}"
        report(
            f"a run with one order over {LAST_COMMIT_WITH_ONE_ORDER}'s, {model}",
            statistics.median(found),
            1.03,
            spread,
        )


def whole_run(fields):
    run = simulate(fields)
    return run.reproduction, run.summary


def two_orders_against_one():
    cases = {model: {"model": model, "orders": {"mosquitoes": 0.7}} for model in MODELS}
    cases["orders-both"] = REFERENCES["orders-both"]["scenario"]
    for name, fields in cases.items():
        two, one = medians(
            partial(whole_run, fields), partial(whole_run, fields | {"orders": None}), rounds=301
        )
        report(f"a run with two orders over one, {name}", two / one, 1.5, f"{1e3 * two:.2f} ms")


def on_daily_knots(days):
    """The problem on a mesh of half days, and controls that fall over the horizon."""
    scenario = resolve(THREE_CONTROLS | {"days": days})
    control, knots = scenario.control_problem, np.arange(days + 1.0)
    mesh = DiscretisedControl(problem_with_objective(scenario, control), control, knots, 1, 1)
    return scenario, mesh, np.outer(0.5 * np.cos(1.5 * knots / days), np.ones(3))


def gradients():
    scenario, mesh, values = on_daily_knots(120)
    daily = dict(zip(scenario.control.ranges, (mesh.width * values).T.tolist(), strict=True))
    problem = initial_value_problem(scenario.replace(controls=daily))
    _, longer, longer_values = on_daily_knots(1200)
    gradient, forward, adaptive, long_gradient = medians(
        partial(mesh.objective_and_gradient, values),
        partial(mesh.objective, values),
        partial(solve_adaptive, problem, np.arange(121.0)),
        partial(longer.objective_and_gradient, longer_values),
        rounds=301,
    )
    report(
        "a gradient over a run on its own mesh", gradient / forward, 4, f"{1e3 * gradient:.2f} ms"
    )
    report("a gradient over the default solver's run", gradient / adaptive, 4)
    report("a gradient at ten times the horizon", long_gradient / gradient, 15)


def by_pycaputo(rates, start, steps):
    stepper = caputo.PECE(
        ds=(CaputoDerivative(0.9),) * len(start),
        control=make_fixed_controller(120 / steps, tstart=0.0, nsteps=steps),
        source=rates,
        y0=(np.array(start, float),),
        corrector_iterations=1,
    )
    events = evolve(stepper, dtinit=120 / steps)
    return np.array([event.y for event in events if isinstance(event, StepCompleted)])[: steps + 1]


def forward_backward_sweep(steps, mixing):
    """The objective and the number of sweeps, once they pass Lenhart and Workman's usual test.

    That asks the controls, states and costates to change by under 0.1%. The costates solve a
    right-sided equation, which is a left-sided one in reversed time.
    """
    people, mosquitoes, bites, sigma, gamma, mu, nu = (
        1e5,
        2e5,
        0.2e-5,
        1 / 6,
        1 / 6,
        1 / 25550,
        1 / 12,
    )
    weights, highest, controls = (
        np.array([4e3, 2e4, 6e4]),
        [0.6, 0.2, 0.2],
        np.zeros((steps + 1, 3)),
    )

    def place(t):
        return min(round(t * steps / 120), steps)

    def forward(t, y):
        (s, e, i, m, v), (u1, u2, u3) = y, controls[place(t)]
        new, bitten = (1 - u1) * bites * s * v, (1 - u1) * bites * m * i
        of_people = (
            mu * (people - s) - new,
            new - (sigma + mu) * e,
            sigma * e - (gamma + u2 + mu) * i,
        )
        return np.array(
            [*of_people, nu * mosquitoes - bitten - (nu + u3) * m, bitten - (nu + u3) * v]
        )

    def backward(t, costates):
        (s, _, i, m, v), (u1, u2, u3) = states[steps - place(t)], controls[steps - place(t)]
        (ps, pe, pi, pm, pv), rate = costates, (1 - u1) * bites
        by_ill = 1 - (gamma + u2 + mu) * pi + rate * m * (pv - pm)
        of_people = rate * v * (pe - ps) - mu * ps, sigma * pi - (sigma + mu) * pe, by_ill
        return np.array(
            [
                *of_people,
                rate * i * (pv - pm) - (nu + u3) * pm,
                rate * s * (pe - ps) - (nu + u3) * pv,
            ]
        )

    last = np.inf
    for sweep in range(1, 101):
        states = by_pycaputo(forward, [people - 400, 0, 400, mosquitoes, 0], steps)
        objective = np.trapezoid(states[:, 2] + controls**2 @ weights, dx=120 / steps)
        costates = by_pycaputo(backward, [0] * 5, steps)[::-1]
        (s, _, i, m, v), (ps, pe, pi, pm, pv) = states.T, costates.T
        gains = np.array([bites * (s * v * (pe - ps) + m * i * (pv - pm)), i * pi, m * pm + v * pv])
        controls += mixing * (np.clip(gains.T / (2 * weights), 0, highest) - controls)
        now = np.c_[controls, states, costates]
        if (abs(now - last).sum(axis=0) <= 1e-3 * abs(now).sum(axis=0)).all():
            return objective, sweep
        last = now
    return np.inf, sweep


def against_a_sweep_on_pycaputo(share):
    """The sweep gets the coarsest grid and the fastest mixing that bring it within this share."""
    scenario, goal = resolve(THREE_CONTROLS), REFERENCES["control-three"]["expected"]["objective"]
    assert abs(optimal_control(scenario).best.objective / goal - 1) <= share
    reached, steps = [], 60
    while not reached:
        steps *= 2
        for mixing in (0.2, 0.3, 0.5):
            objective, sweeps = forward_backward_sweep(steps, mixing)
            reached += [(sweeps, mixing)] if abs(objective / goal - 1) <= share else []
    sweeps, mixing = min(reached)
    theirs, ours = medians(
        partial(forward_backward_sweep, steps, mixing), partial(optimal_control, scenario), rounds=9
    )
    detail = (
        f"{1e3 * ours:.0f} ms; {sweeps} sweeps of {steps} steps, mixing {mixing}, {theirs:.2f} s"
    )
    what = f"times faster than a sweep on pycaputo, to {share:.3%}"
    report(what, theirs / ours, 30, detail, at_least=True)


def main():
    two_orders_against_one()
    gradients()
    for share in (2e-5, 2e-3):  # our own error, and the references' tolerance
        against_a_sweep_on_pycaputo(share)
    one_order_against_the_commit_before()
