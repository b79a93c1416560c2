"""Optimal control: the references, the gradient, other kinds of problem, and the strategies."""

import itertools
import math

import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import minimize_scalar

import fracdengue
from models import MODELS, InputError, resolve, simulate
from models.control import optimum
from models.control.discretised import DiscretisedControl, problem_with_objective
from models.control.editing import example_problem, with_problem
from models.control.result import optimal_control
from models.control.strategies import Strategy, control_subsets, with_cost_effectiveness
from tests.models.typed.papers import PRINTED, typed
from tests.research import REFERENCES, THREE_CONTROLS, VACCINE, by_product_trapezoid

SIR = (
    "alpha = 1\nS' = -0.4*S*I/1000 - u*S\nI' = 0.4*S*I/1000 - 0.15*I\n"
    "u = 0\nS(0) = 990, I(0) = 10\n"
)


def problem(minimise, **ranges):
    return {"ranges": ranges, "minimise": minimise}


@pytest.mark.parametrize("name", [name for name in REFERENCES if name.startswith("control")])
def test_the_references_are_met_for_every_strategy(name):
    found = fracdengue.optimise(REFERENCES[name]["scenario"], strategies=True)
    expected = REFERENCES[name]["expected"]
    for key in ("objective", "objective_without", "cases_without"):
        assert found[key] == pytest.approx(expected[key], rel=2e-4)
    for ours, theirs in zip(found["strategies"], expected["strategies"], strict=True):
        assert ours["controls"] == theirs["controls"]
        assert ours["objective"] == pytest.approx(theirs["objective"], rel=2e-4)
        assert ours["cases"] == pytest.approx(theirs["cases"], rel=3e-3)
        assert ours["averted"] == found["cases_without"] - ours["cases"]
    for own, values in expected["controls"].items():
        assert np.array(found["controls"][own])[expected["time"]] == pytest.approx(
            values, abs=0.006
        )
    assert found["warnings"] == [] and found["local_optima"] == [found["objective"]]
    assert fracdengue.optimise(REFERENCES[name]["scenario"])["controls"] == found["controls"]


def test_running_the_controls_again_gives_the_printed_objective_and_cost():
    found = fracdengue.optimise(VACCINE)
    for again in (
        fracdengue.simulate(found["run"]["scenario"]),
        fracdengue.simulate(VACCINE, controls=found["controls"]),
    ):
        assert (
            again["objective"] == found["objective"] and again["states"] == found["run"]["states"]
        )

    def control(t):
        return np.interp(t, range(101), found["controls"]["v"])

    def rates(t, y):
        force, moved = 0.4 * y[2] / 1e4, control(t) * y[0]
        return np.array(
            [
                -force * y[0] - moved,
                moved - 0.2 * force * y[1],
                force * (y[0] + 0.2 * y[1]) - 0.15 * y[2],
            ]
        )

    times, states = by_product_trapezoid(rates, [0.85] * 3, [9950, 0, 50], 100, 2000)
    cost = np.trapezoid(50000 * control(times) ** 2, times)
    assert found["cost"] == pytest.approx(cost, rel=1e-5)
    assert found["objective"] == pytest.approx(np.trapezoid(states[2], times) + cost, rel=5e-5)


AWKWARD = {
    "caputo": {},
    "order 1": {"alpha": 1},
    "two orders": {"orders": {"mosquitoes": 0.6}},
    "caputo_fabrizio": {"operator": "caputo_fabrizio", "orders": {"mosquitoes": 0.8}},
    "atangana_baleanu": {"operator": "atangana_baleanu"},
    "a season and actions": {
        "operator": "atangana_baleanu",
        "season": {"strength": 0.5, "peak_day": 20},
        "interventions": [
            {"parameter": "gamma", "value": 0.3, "start": 10.25, "end": 20},
            {"action": "source_reduction", "coverage": 0.5, "start": 5},
        ],
    },
    "weeks": {
        "equations": "time: weeks\n" + THREE_CONTROLS["equations"],
        "orders": {"people": 0.8},
    },
    "a cost in the state": {
        "control": problem(
            "new_cases + exp(-t/50)*(90*u2*I + 4000*sqrt(u1 + 0.1))", u1=[0, 0.6], u2=[0, 0.2]
        )
    },
}


@pytest.mark.parametrize("case", AWKWARD)
def test_the_gradient_is_that_of_differences_and_the_mesh_agrees_with_the_solver(case):
    scenario = resolve(THREE_CONTROLS | {"days": 30} | AWKWARD[case])
    control, knots = scenario.control_problem, np.array([0.0, 1, 2, 7, 15, 29, 30])
    mesh = DiscretisedControl(problem_with_objective(scenario, control), control, knots, 1, 3)
    values = np.random.default_rng(1).uniform(0.1, 0.9, (len(knots), len(control.ranges)))
    objective, gradient = mesh.objective_and_gradient(values)
    nudges = 1e-4 * np.eye(values.size).reshape(-1, *values.shape)
    differences = [
        (mesh.objective(values + own) - mesh.objective(values - own)) / 2e-4 for own in nudges
    ]
    assert gradient.ravel() == pytest.approx(differences, rel=1e-5, abs=1e-7 * abs(gradient).max())
    daily = {
        name: np.interp(range(31), knots, high * shares).tolist()
        for (name, (_, high)), shares in zip(control.ranges.items(), values.T, strict=True)
    }
    assert objective == pytest.approx(
        simulate(scenario.replace(controls=daily)).objective, rel=2e-4
    )


def test_a_linear_cost_gives_the_best_single_switch():
    found = fracdengue.optimise(SIR, days=80, control=problem("I + 1500*u", u=[0, 0.05]))

    def objective(switch):
        y = [990, 10, 0]
        for span, u in (((0, switch), 0.05), ((switch, 80), 0.0)):

            def rates(t, y, u=u):
                return (
                    -0.4e-3 * y[0] * y[1] - u * y[0],
                    0.4e-3 * y[0] * y[1] - 0.15 * y[1],
                    y[1] + 1500 * u,
                )

            y = solve_ivp(rates, span, y, rtol=1e-9, atol=1e-9).y[:, -1]
        return y[2]

    best, daily = minimize_scalar(objective, bounds=(1, 79)), np.array(found["controls"]["u"])
    assert found["objective"] == pytest.approx(best.fun, rel=2e-4)
    assert (daily[: int(best.x) - 1] == 0.05).all() and (daily[int(best.x) + 2 :] == 0).all()


@pytest.mark.parametrize(("unit", "days"), [("days", 1), ("weeks", 7), ("years", 365.25)])
def test_a_linear_quadratic_problem_has_riccatis_optimum_in_the_texts_unit_of_time(unit, days):
    text = (
        f"alpha = 1\ntime: {unit}\nx' = -u\nx(0) = 10\ncontrol: u -5 to 5\nminimize = x^2 + 100*u^2"
    )
    found = fracdengue.optimise(text, days=round(20 * days), parameters={"u": 0})
    assert found["objective"] == pytest.approx(1000 * math.tanh(2), rel=1e-5)
    assert found["objective_without"] == pytest.approx(2000)
    assert found["controls"]["u"][round(10 * days)] == pytest.approx(
        math.sinh(1) / math.cosh(2), rel=3e-3
    )
    assert any("every 7 days" in words for words in found["warnings"]) == (unit == "years")


def test_a_text_states_the_same_problem_and_an_unused_control_keeps_its_value():
    lines = (
        "control: u1 0 to 0.6, u2 from 0 to 1/5\nA = 4000\n"
        "cost = A*u1^2\nminimise = (2*I + 2*cost + 40000*u2^2)/2"
    )
    fields = {"alpha": 0.9, "days": 120, "parameters": {"u3": 0.01}}
    by_text = fracdengue.optimise(THREE_CONTROLS["equations"] + lines, **fields)
    control = problem("I + 4000*u1^2 + 20000*u2^2", u1=[0, 0.6], u2=[0, 0.2])
    by_key = fracdengue.optimise(THREE_CONTROLS["equations"], control=control, **fields)
    for key in ("objective", "objective_without", "cost", "cases"):
        assert by_text[key] == pytest.approx(by_key[key], rel=1e-4)
    assert by_text["warnings"] == [] and by_text["run"]["scenario"]["format"] == 4
    assert (
        by_text["cases_without"]
        == fracdengue.simulate(THREE_CONTROLS, **fields)["summary"]["cases"]
    )


def test_a_helper_called_minimise_is_still_a_helper_in_a_text_with_no_controls():
    run = fracdengue.simulate(SIR + "minimise = 2*I\ncases = minimise")
    assert "objective" not in run and run["summary"]["cases"] > 0


def test_starts_that_end_apart_are_told_and_the_best_is_kept():
    found = fracdengue.optimise(
        SIR, days=20, control=problem("1 + 1e4*u^2*(u - 0.1)^2 - 0.5*u", u=[0, 0.1])
    )
    assert min(found["controls"]["u"]) > 0.099 and len(found["local_optima"]) > 1
    assert "ended apart" in found["warnings"][0]


@pytest.mark.parametrize("alpha", [1, 0.9])
@pytest.mark.parametrize("weight", [15000, 19000, 22000])
def test_holding_an_outbreak_down_is_found_where_letting_it_run_is_nearer(alpha, weight):
    control = problem(f"ill + {weight}*(b - 0.5)^2", b=[0.15, 0.5])
    fields = {"model": "travellers", "alpha": alpha, "control": control}
    days = resolve(fields).days
    campaigns = [
        fracdengue.simulate(fields, controls={"b": [level] * int(share * days) + [0.5]})[
            "objective"
        ]
        for level in (0.15, 0.2, 0.25)
        for share in (0.7, 0.8, 0.9)
    ]
    assert fracdengue.optimise(fields)["objective"] < min(campaigns)


@pytest.mark.parametrize(
    ("minimise", "cost_of"),
    [
        ("I + 50*(0.4 - b)", lambda b: 50 * (0.4 - b)),
        ("(I + 50*(1 - (b/0.4)^2))/2", lambda b: 25 * (1 - (b / 0.4) ** 2)),
        ("b*S*I/1000 + 50*(0.4 - b)", lambda b: 50 * (0.4 - b)),
    ],
)
def test_the_cost_keeps_its_brackets_and_leaves_out_infections(minimise, cost_of):
    text = SIR.replace("0.4*", "b*") + "b = 0.4"
    found = fracdengue.optimise(text, days=60, control=problem(minimise, b=[0.1, 0.4]))
    days = np.linspace(0, 60, 6001)
    daily = np.interp(days, range(61), found["controls"]["b"])
    assert found["cost"] == pytest.approx(np.trapezoid(cost_of(daily), days), rel=1e-4)
    assert found.computed.no_control.cost == 0 < found["cost"]


def test_no_control_outside_the_range_or_at_a_cost_is_pointed_out():
    control = problem("I + 100*u", u=[0, 0.1])
    found = fracdengue.optimise(SIR, days=60, control=control, parameters={"u": 0.2})
    said = " ".join(found["warnings"])
    assert "u is 0.2, which is outside its range" in said and "no control is 1,200" in said


def test_an_objective_below_zero_is_minimised_too():
    plain, shifted = (
        fracdengue.optimise(SIR, days=50, control=problem(f"I + 9000*u^2 - {shift}", u=[0, 0.2]))
        for shift in (0, 200)
    )
    assert shifted["objective"] == pytest.approx(plain["objective"] - 200 * 50, abs=0.5)


@pytest.mark.parametrize(
    "fields",
    [
        *({"model": model} for model in MODELS),
        *(
            pytest.param({"model": model, "preset": "paper"}, marks=pytest.mark.slow)
            for model in MODELS
        ),
        *(
            pytest.param(typed(each.text, alpha=0.9), marks=pytest.mark.slow)
            for each in PRINTED.values()
        ),
    ],
)
def test_every_model_has_a_worked_example_that_no_steady_control_beats(fields):
    scenario = resolve(fields)
    stated = with_problem(scenario, example_problem(scenario))
    found = optimal_control(stated)
    assert found.best.objective < 0.999 * found.no_control.objective
    ranges = found.problem.ranges
    for levels in itertools.product(*(np.linspace(*ends, 3) for ends in ranges.values())):
        steady = stated.replace(
            controls={n: [float(v)] for n, v in zip(ranges, levels, strict=True)}
        )
        assert found.best.objective <= simulate(steady).objective * (1 + 1e-5)


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        ({"control": problem("J + u^2", u=[0, 1])}, 'Unknown name in what to minimise "J"'),
        ({"control": problem("I + 2u", u=[0, 1])}, "cannot be read at its character"),
        (
            {"control": problem("I", u=[0.5, 0.1])},
            "range of u must rise, but it goes from 0.5 to 0.1",
        ),
        ({"control": problem("I", u=[-1, 1])}, "a number of 0 or more, not -1"),
        ({"control": problem("I", u=0.5)}, "lowest and its highest value"),
        ({"control": problem("I", w=[0, 1])}, 'Unknown control "w"'),
        ({"control": problem("I", alpha=[0.5, 1])}, "order of a derivative"),
        ({"control": {"minimise": "I"}}, "needs both ranges and minimise"),
        ({"control": {"ranges": {"u": [0, 1]}, "minimize": "I"}}, "did you mean minimise"),
        ({"control": problem("I + 1/u", u=[0, 1])}, "no finite value"),
        ({}, "no control problem to solve"),
        (
            {
                "control": problem("I", u=[0, 1]),
                "interventions": [{"parameter": "u", "value": 1, "start": 3}],
            },
            "an action changes it too",
        ),
        ({"controls": {"u": [0, -1]}}, r"controls.u\) must be"),
        (
            {"equations": SIR + "control: u 1 to 0\nminimise = I"},
            "Line 6, column 10: The range of u must rise",
        ),
        (
            {"equations": SIR + "control: u 0 to 1\nminimise = Q"},
            'Line 7, column 1: Unknown name in what to minimise "Q"',
        ),
        ({"equations": SIR + "control: u 0 to 1"}, "controls need something to minimise"),
        ({"equations": SIR + "control: u\nminimise = I"}, "like control: u 0 to 0.6"),
        ({"equations": SIR + "control: z 0 to 1\nminimise = I"}, "z is in no equation"),
    ],
)
def test_a_wrong_problem_is_named(fields, words):
    with pytest.raises(InputError, match=words):
        fracdengue.optimise(typed(SIR, days=30) | fields)


def test_a_search_that_does_not_settle_gives_no_number(monkeypatch):
    with pytest.raises(InputError, match="does not converge"):  # the ill can be made to blow up
        fracdengue.optimise(
            "alpha = 1\nI' = u*I^2\nu = 0\nI(0) = 1", days=20, control=problem("-I", u=[0, 1])
        )
    monkeypatch.setattr(optimum, "_ITERATIONS_A_ROUND", 1)
    monkeypatch.setattr(optimum, "_MOST_ROUNDS", 1)
    with pytest.raises(InputError, match="does not converge: the objective is still falling"):
        fracdengue.optimise(THREE_CONTROLS)


def test_dominance_and_icers_are_those_of_the_cheapest_choice_at_each_price_of_a_case():
    rng, kinds = np.random.default_rng(1), set()
    nothing = Strategy((), 0.0, 1000.0, 0.0, 5.0)
    for _ in range(200):
        pairs = rng.uniform([-100, 6], [900, 500], (rng.integers(1, 8), 2)).round()
        given = [
            Strategy((str(k),), 0.0, 1000 - averted, averted, cost)
            for k, (averted, cost) in enumerate(pairs)
        ]
        judged = with_cost_effectiveness(given, nothing)
        by_name = {each.controls: each for each in (nothing, *judged)}
        for each in judged:
            kinds.add(each.dominance)
            others = [other for other in by_name.values() if other is not each]
            # The prices of a case between which this strategy has the least net cost.
            floor = max(
                (
                    (each.cost - o.cost) / (each.averted - o.averted)
                    for o in others
                    if o.averted < each.averted
                ),
                default=math.inf,
            )
            ceiling = min(
                (
                    (o.cost - each.cost) / (o.averted - each.averted)
                    for o in others
                    if o.averted > each.averted
                ),
                default=math.inf,
            )
            is_beaten = any(o.averted >= each.averted and o.cost <= each.cost for o in others)
            assert each.dominance == (
                "strong" if is_beaten else "extended" if floor > ceiling else None
            )
            assert each.icer == (None if each.dominance else pytest.approx(floor))
    assert kinds == {None, "strong", "extended"}


def test_subsets_stop_at_four_controls_and_end_with_all():
    assert len(control_subsets("abcd")) == 15
    assert [*map(len, control_subsets("abcdef"))][-2:] == [4, 6]
