"""An order for each species or class: in scenarios, in texts, in the schemes and in stability."""

import numpy as np
import pytest

import fracdengue
from models import MODELS, InputError, resolve, simulate
from models.analysis.equilibria import scenario_equilibria
from models.runs.batch import run_batch
from models.runs.comparison import reason_not_comparable
from models.typed.editing import with_reading_stated
from solvers.mixed_orders import count_growing_modes
from tests.models.typed.papers import typed
from tests.random_scenarios import peak_error
from tests.research import ISLAND, REFERENCES, by_product_trapezoid, with_derivatives

TEXT = ISLAND["equations"]
NAMED = with_derivatives(TEXT, S="alpha_h", I="alpha_h", R="alpha_h", M="alpha_m", Y="alpha_m")
NAMED += "alpha_h = 1, alpha_m = 0.77\n"
NUMBERED = with_derivatives(TEXT, S=1, I=1, R=1, M=0.77, Y=0.77)


def rows(text=TEXT, **fields):
    return simulate(typed(text, days=120, **fields)).rows


@pytest.mark.parametrize("name", ["orders-both", "orders-island"])
def test_the_references_are_met(name):
    run, expected = simulate(REFERENCES[name]["scenario"]), REFERENCES[name]["expected"]
    for own, values in expected["states"].items():
        assert abs(run.states[own][expected["time"]] - values).max() < 1e-4 * expected["peaks"][own]
    assert abs(run.cases[expected["time"]] - expected["cases"]).max() < 1e-4 * expected["cases"][-1]
    assert run.warnings == [] and run.scenario.format == 4
    assert run.to_json()["orders"]["Y"] == REFERENCES[name]["scenario"]["orders"]["mosquitoes"]


MOSQUITOES_FIRST = "\n".join(sorted(NAMED.splitlines(), key=lambda line: "D^alpha_m" not in line))
SAME_MODEL = {
    "numbers": typed(NUMBERED),
    "names": typed(NAMED),
    "a prime beside two spellings": typed(with_derivatives(TEXT, S=1, M=0.77, Y="(0.770)")),
    "mosquitoes first": typed(MOSQUITOES_FIRST),
    "alpha for the mosquitoes": typed(NUMBERED.replace("D^0.77", "D^alpha") + "alpha = 0.77"),
    "by class": typed(TEXT, alpha=1, orders={"M": 0.77, "Y": 0.77}),
    "the people's": typed(TEXT, alpha=0.77, orders={"people": 1}),
    "a class wins": typed(TEXT, alpha=1, orders={"M": 0.77, "mosquitoes": 0.5, "Y": 0.77}),
    "parameters": typed(
        NAMED.replace("= 1, alpha_m = 0.77", "= 0.5, alpha_m = 0.6"),
        parameters={"alpha_h": 1, "alpha_m": 0.77},
    ),
    "orders over a name": typed(NAMED.replace("0.77", "0.6"), orders={"mosquitoes": 0.77}),
    "orders over a number": typed(NUMBERED.replace("0.77", "0.6"), orders={"mosquitoes": 0.77}),
}


@pytest.mark.parametrize("way", SAME_MODEL)
def test_every_way_to_say_it_gives_one_answer(way):
    true, run = simulate(ISLAND), simulate(SAME_MODEL[way] | {"days": 120})
    assert (
        peak_error(
            np.array([*map(run.states.get, true.states), run.cases]),
            np.array([*true.states.values(), true.cases]),
        )
        < 1e-4
    )
    assert run.warnings == []
    assert resolve(run.scenario.to_json()) == run.scenario


def test_a_pasted_list_of_orders_and_pasted_latex_keep_them():
    script = """
    alpha = [1 0.77];
    f = @(t, y) [-0.1*y(1); -0.1*y(2)];
    [t, y] = fde_pi12_pc(alpha, f, 0, 50, [100; 100], 0.01);
    """
    latex = r"""
    D^{\alpha_1} x &= -0.1 x \\ D^{\alpha_2} y &= -0.1 y \\
    \alpha_1 = 1, \alpha_2 = 0.77, x(0) = 100, y(0) = 100
    """
    for text in (script, latex):
        assert [*fracdengue.simulate(text)["orders"].values()] == [1, 0.77]


def test_a_text_with_one_order_keeps_it_and_alpha_overrides_it():
    one = with_derivatives(TEXT, M=0.77, Y=0.77)
    assert np.array_equal(rows(one), rows(alpha=0.77))
    assert np.array_equal(rows(one, alpha=0.9), rows(alpha=0.9))
    assert "write its derivative with D^1" in simulate(typed(one)).warnings[0]


def test_alpha_and_the_editors_order_move_only_the_peoples():
    for text in (NUMBERED, NAMED):
        true = rows(alpha=0.9, orders={"mosquitoes": 0.77})
        assert np.array_equal(rows(text, alpha=0.9), true)
        assert np.array_equal(rows(with_reading_stated(text, "order", "0.9")), true)


def test_a_named_order_acts_in_the_rates_too():
    raised = NAMED.replace("- nu*Y", "- nu^alpha_m*Y")
    plain = TEXT.replace("- nu*Y", "- nu^0.6*Y")
    true = rows(plain, alpha=1, orders={"mosquitoes": 0.6})
    assert peak_error(rows(raised, orders={"mosquitoes": 0.6}), true) < 1e-9


@pytest.mark.parametrize("operator", ["caputo", "caputo_fabrizio", "atangana_baleanu"])
@pytest.mark.parametrize("unit", ["days", "weeks"])
def test_classes_that_do_not_meet_each_run_as_they_would_alone(operator, unit):
    text = f"time: {unit}\nA' = -0.2*A\nB' = 3 - 0.1*B\nA(0) = 100, B(0) = 5"
    both = rows(text, operator=operator, alpha=0.9, orders={"B": 0.6})
    alone = [rows(text, operator=operator, alpha=alpha)[k] for k, alpha in enumerate((0.9, 0.6))]
    assert peak_error(both[:2], np.array(alone)) < 2e-4


@pytest.mark.parametrize(
    ("method", "operator", "error"),
    [
        ("pece", "caputo", 1e-3),
        ("l1", "caputo", 0.02),
        ("nsfd", "caputo", 0.03),
        ("adams_bashforth", "caputo_fabrizio", 0.02),
    ],
)
def test_the_papers_schemes_take_them_too(method, operator, error):
    weekly = "time: weeks\n" + TEXT.replace("b = 0.7", "b = 1.5")
    fields = {"alpha": 0.95, "orders": {"mosquitoes": 0.7}, "operator": operator}
    found, true = (
        rows(weekly, solver={"method": method, "step": 0.05}, **fields),
        rows(weekly, **fields),
    )
    assert (
        peak_error(found, true)
        < error
        < peak_error(rows(weekly, operator=operator, alpha=0.95), true)
    )


def test_a_daily_killing_rate_means_the_same_in_any_unit_of_time():
    weekly = "time: weeks\n" + TEXT.replace("b*p*S*Y/H", "7*b*p*S*Y/H").replace(
        "b*p*M*I/H", "7^0.7*b*p*M*I/H"
    )
    weekly = (
        weekly.replace("1/3", "7/3")
        .replace("1/(70*365)", "7/(70*365)")
        .replace("nu = 0.1", "nu = 0.1*7^0.7")
    )
    fields = {"alpha": 1, "orders": {"mosquitoes": 0.7}}
    fields["interventions"] = [{"action": "kill_mosquitoes", "strength": 0.1, "start": 10}]
    assert peak_error(rows(weekly, **fields), rows(**fields)) < 2e-4


def test_a_class_of_its_own_order_agrees_with_another_solver_and_is_warned_of():
    text = "S' = -0.4*S*I/1000\nI' = 0.4*S*I/1000 - 0.15*I\nR' = 0.15*I\nS(0) = 990, I(0) = 10"
    run = simulate(typed(text, alpha=0.9, orders={"I": 0.7}, days=60))

    def rates(t, y):
        return np.array([-0.4e-3 * y[0] * y[1], 0.4e-3 * y[0] * y[1] - 0.15 * y[1], 0.15 * y[1]])

    _, true = by_product_trapezoid(rates, [0.9, 0.7, 0.9], [990, 10, 0], 60, 1200)
    assert peak_error(run.rows[:3], true[:, ::20]) < 1e-4
    assert "(S → I and I → R)" in run.warnings[0] and "not conserved" in run.warnings[0]
    with pytest.raises(InputError, match="closed population has classes of different orders"):
        scenario_equilibria(
            resolve(
                typed(
                    text.replace("R' = 0.15*I", "R' = 0.15*I - R").replace("S' = ", "S' = R "),
                    orders={"I": 0.7},
                )
            )
        )


@pytest.mark.parametrize("model", MODELS)
def test_a_batch_and_a_single_run_agree_and_other_orders_are_no_baseline(model):
    scenarios = [resolve({"model": model, "orders": {"mosquitoes": own}}) for own in (0.8, 0.95, 1)]
    for scenario, run in zip(scenarios, run_batch(scenarios), strict=True):
        assert np.array_equal(run.rows, simulate(scenario).rows)
    assert np.array_equal(simulate(scenarios[1]).rows, simulate({"model": model}).rows)
    assert reason_not_comparable(*scenarios[:2]) == "another α"


@pytest.mark.parametrize(
    ("fields", "words"),
    [
        (
            typed(TEXT, orders={"mosquitoes": 1.2}),
            r"Order of the mosquitoes \(orders.mosquitoes\) must be .* 0.01 to 1, not 1.2",
        ),
        (typed(TEXT, orders={"I": 0}), "Order of I .* from 0.01 to 1"),
        (typed(TEXT, orders={"mosquito": 0.5}), "did you mean mosquitoes"),
        (typed(TEXT, orders=[0.5]), "orders must be an object"),
        (typed("I' = -I", orders={"mosquitoes": 0.5}), "use people or I"),
        (typed(NAMED, parameters={"alpha_m": 1.5}), "from 0.01 to 1"),
        (typed(NAMED, parameters={"alpha_h": 0}), "from 0.01 to 1"),
        (
            typed(NAMED, interventions=[{"parameter": "alpha_m", "value": 1, "start": 5}]),
            "cannot change during a run",
        ),
        (typed(NUMBERED.replace("0.77", "1.77")), "Line 7.* from 0.01 to 1"),
        (typed(NAMED.replace(", alpha_m = 0.77", "")), "the order alpha_m has no value"),
        (typed(NAMED + "alpha = 0.5"), "alpha is the order, but no class has it"),
        (typed(NAMED.replace("- nu*Y", "- nu^alpha*Y")), "alpha is not defined"),
        (typed(NUMBERED.replace("D^1 R", "D R")), "give R its own too"),
    ],
)
def test_a_wrong_order_is_named(fields, words):
    with pytest.raises(InputError, match=words):
        resolve(fields)


def growing_roots_by_polynomial(jacobian, tenths):
    """With orders in tenths, det(s^α − J) is a polynomial in s^0.1, whose roots a companion has."""
    starts = np.cumsum([0, *tenths])
    companion = np.eye(starts[-1], k=1)
    for row, end in enumerate(starts[1:]):
        companion[end - 1] = 0
        companion[end - 1, starts[:-1]] = jacobian[row]
    return int((abs(np.angle(np.linalg.eigvals(companion))) < np.pi / 20).sum())


def test_growing_modes_are_counted_as_the_criterion_for_rational_orders_counts_them():
    rng, counts = np.random.default_rng(1), set()
    for _ in range(150):
        size = rng.integers(2, 6)
        jacobian = rng.normal(size=(size, size)) * 10.0 ** rng.uniform(-3, 1, (size, 1))
        tenths = rng.integers(1, 11, size)
        count = count_growing_modes(jacobian, "caputo", [*tenths / 10])
        assert count == growing_roots_by_polynomial(jacobian, tenths)
        counts.add(count)
    assert counts >= {0, 1, 2, 3}


def test_a_double_pair_of_roots_near_the_axis_is_not_missed():
    for real, expected in ((1e-5, 4), (-1e-5, 0)):
        jacobian = np.zeros((5, 5))
        jacobian[:4, :4], jacobian[4, 4] = np.kron(np.eye(2), [[real, 1], [-1, real]]), -1
        assert count_growing_modes(jacobian, "caputo", [1, 1, 1, 1, 0.5]) == expected


@pytest.mark.parametrize("operator", ["caputo", "caputo_fabrizio", "atangana_baleanu"])
@pytest.mark.parametrize("orders", [(1, 0.98), (1, 0.6), (0.5, 0.9)])
def test_the_verdict_under_mixed_orders_is_what_a_run_does(operator, orders):
    text = "X' = 0.02*(X - 100) - 0.3*(Y - 100)\nY' = 0.3*(X - 100) + 0.02*(Y - 100)"
    fields = {"operator": operator, "orders": dict(zip("XY", orders, strict=True)), "days": 400}
    scenario = resolve(
        typed(text + "\nX(0) = 100.01, Y(0) = 100", solver={"tolerance": 1e-8}, **fields)
    )
    (point,) = scenario_equilibria(scenario)
    swing = np.ptp(simulate(scenario).states["X"][-100:])
    assert point.order is None and point.verdict == ("unstable" if swing > 0.02 else "stable")


def test_the_peoples_order_is_the_texts_own_where_that_is_in_the_rates():
    text = (
        "alpha_h = 0.9, alpha_m = 0.8\nD^alpha_h S = -b^alpha_h*S*Y\n"
        "D^alpha_h I = b^alpha_h*S*Y - 0.1*I\nD^alpha_m X = -b*X*I\nD^alpha_m Y = b*X*I - 0.1*Y\n"
        "b = 0.001\nS(0) = 990, I(0) = 10, X(0) = 1000\npeople: S, I\nmosquitoes: X, Y"
    )
    by_species = resolve({"model": "custom", "equations": text, "orders": {"people": 0.7}})
    assert by_species == resolve(
        {"model": "custom", "equations": text, "parameters": {"alpha_h": 0.7}}
    )
    assert by_species.alpha == 0.7
