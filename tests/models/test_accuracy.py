import numpy as np
import pytest
from scipy.integrate import solve_ivp

from models import MODELS, InputError, resolve, simulate
from models.runs.schemes import FIXED_STEP_SCHEMES, with_solver_settings
from models.runs.solving import initial_value_problem, solve
from solvers.stability import jacobian_at, slope_at
from tests.random_scenarios import REFERENCES, peak_error, random_scenario, reference_error

# Explicit schemes cannot run these at any affordable step.
UNSTABLE = {
    ("pece", "two_strain-paper"),
    ("pece", "aquatic-order-0.3"),
    ("adams_bashforth", "travellers-stiff"),
}


@pytest.mark.parametrize("name", REFERENCES)
def test_reference_is_matched(name):
    run, expected = simulate(REFERENCES[name]["scenario"]), REFERENCES[name]["expected"]
    assert reference_error(run, expected) < 1e-4
    assert run.reproduction.r0 == pytest.approx(expected["r0"], rel=1e-6)
    assert run.reproduction.r_start == pytest.approx(expected["r_start"], rel=1e-6)


@pytest.mark.parametrize("preset", ["outbreak", "paper"])
@pytest.mark.parametrize("model", MODELS)
def test_presets_are_the_reference_ones(model, preset):
    ours, theirs = (
        resolve({"model": model, "preset": preset}).to_json(),
        REFERENCES[f"{model}-{preset}"]["scenario"],
    )
    for key, value in theirs.items():
        assert ours[key] == (pytest.approx(value, rel=1e-14) if isinstance(value, dict) else value)


@pytest.mark.slow
@pytest.mark.parametrize("model", MODELS)
def test_random_scenarios_are_accurate_finite_and_not_negative(model):
    refused = 0
    for seed in range(300):
        scenario = random_scenario(seed, model)
        try:
            run = simulate(scenario)
        except InputError as error:
            assert "Caputo-Fabrizio" in str(error), seed
            refused += 1
            continue
        assert np.isfinite(run.rows).all() and run.rows.min() >= 0, seed
        assert peak_error(run.rows, solve(with_solver_settings(scenario, tolerance=1e-7))) < 1e-4, (
            seed
        )
    assert refused < 30


def by_scipy(scenario, days):
    """Order 1 and Caputo-Fabrizio as the ordinary system (I − (1 − α) J) y' = α f."""
    system, y0, (values,), _, alpha, *_ = initial_value_problem(scenario)

    def slope(t, y):
        return np.linalg.solve(
            np.eye(len(y)) - (1 - alpha) * jacobian_at(system, y, values),
            alpha * slope_at(system, y, values),
        )

    return solve_ivp(slope, (0, days[-1]), y0, "Radau", days, rtol=1e-7, atol=1e-9).y


@pytest.mark.parametrize("model", MODELS)
def test_random_scenarios_agree_with_scipy(model):
    compared = 0
    for seed in range(12):
        scenario = random_scenario(seed, model, "caputo_fabrizio", longest=400).replace(
            interventions=[]
        )
        try:
            rows = solve(scenario)
        except InputError as error:
            assert "Caputo-Fabrizio" in str(error), seed
            continue
        assert peak_error(rows, by_scipy(scenario, np.arange(scenario.days + 1.0))) < 1e-4, seed
        compared += 1
    assert compared >= 8


def test_a_negative_population_is_the_operators_own_and_is_refused():
    scenario = random_scenario(28).replace(days=2, interventions=[])
    assert by_scipy(scenario, np.linspace(0, 0.05, 50)).min() < -0.1
    with pytest.raises(InputError, match="below zero"):
        solve(scenario)


@pytest.mark.parametrize("model", MODELS)
def test_jacobian_is_exact(model):
    for seed in range(5):
        system, y0, values, *_ = initial_value_problem(random_scenario(seed, model))
        y = np.random.default_rng(seed).uniform(0.01, 0.1, len(y0)) * y0.max()
        steps = 1e-5 * np.diag(y)
        differences = [
            (slope_at(system, y + h, values[0]) - slope_at(system, y - h, values[0]))
            / (2 * h.max())
            for h in steps
        ]
        exact = jacobian_at(system, y, values[0])
        assert np.transpose(differences) == pytest.approx(
            exact, rel=1e-5, abs=1e-7 * abs(exact).max()
        )


@pytest.mark.parametrize("model", MODELS)
def test_people_are_conserved_when_births_match_deaths_and_dengue_kills_nobody(model):
    for seed in range(60):
        scenario = random_scenario(seed, model, "caputo").replace(
            form=list(MODELS[model].forms)[-1]
        )
        people, p = scenario.population, scenario.parameters
        deadly = [n for n in p if n in ("delta", "xi_h") or n.startswith("theta_")]
        births = people * p[MODELS[model].natural_death]
        balanced = {"X_h": births, "pi_b": births, "Lambda_h": births, "H": people, "N_h": people}
        run = simulate(
            scenario.with_values(
                dict.fromkeys(deadly, 0) | {n: v for n, v in balanced.items() if n in p}
            )
        )
        assert run.total("people") == pytest.approx(people, rel=1e-7), seed


@pytest.mark.parametrize("operator", ["caputo", "caputo_fabrizio"])
@pytest.mark.parametrize("alpha", [0.01, 0.95, 1])
@pytest.mark.parametrize("model", MODELS)
def test_a_hundred_years(model, alpha, operator):
    scenario = {"model": model, "alpha": alpha, "operator": operator}
    long, short = simulate(scenario | {"days": 36525}), simulate(scenario)
    assert np.isfinite(long.rows).all() and long.rows.min() >= 0
    assert peak_error(long.rows[:, :366], short.rows) < 2e-4  # each is within 1e-4 of the truth


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "name"),
    [
        (m, n)
        for m, s in FIXED_STEP_SCHEMES.items()
        for n, r in REFERENCES.items()
        if s.fits(r["scenario"]["operator"], r["scenario"]["alpha"])
    ],
)
def test_schemes_converge_to_the_references(method, name):
    scenario, expected = REFERENCES[name]["scenario"], REFERENCES[name]["expected"]

    def error(step):
        return reference_error(
            simulate(scenario | {"solver": {"method": method, "step": step}}), expected
        )

    if (method, name) in UNSTABLE:
        with pytest.raises(InputError, match="adaptive"):
            error(0.025)
    else:
        step = 0.025 if scenario["days"] <= 1000 else 0.04  # within the limit on steps
        coarse, fine = error(4 * step), error(step)
        # At α = 0.3 the nonstandard scheme's lag of one step costs an error of order α.
        assert fine < 0.75 * coarse and (
            fine < 0.02 or (method, name) == ("nsfd", "aquatic-order-0.3")
        )


@pytest.mark.parametrize(
    ("denominator", "converges"),
    [("exponential", True), ("power", False), ("mittag_leffler", False)],
)
def test_only_consistent_denominators_converge(denominator, converges):
    scenario, expected = REFERENCES["two_strain-paper"].values()
    runs = [
        simulate(
            scenario | {"solver": {"method": "nsfd", "step": step, "denominator": denominator}}
        )
        for step in (0.1, 0.025)
    ]
    coarse, fine = (reference_error(run, expected) for run in runs)
    assert (fine < coarse / 3) if converges else (fine > 0.95 * coarse > 0.05)
    assert any("does not converge" in warning for warning in runs[1].warnings) != converges


def test_nonstandard_scheme_stays_positive_at_a_step_of_a_day():
    run = simulate(
        {"model": "two_strain", "preset": "paper", "solver": {"method": "nsfd", "step": 1}}
    )
    assert run.rows[:, 1:].min() > 0


def test_the_travellers_papers_own_run():
    scenario, expected = REFERENCES["travellers-paper"].values()
    assert (
        reference_error(
            simulate(scenario | {"solver": {"method": "adams_bashforth", "step": 0.001}}), expected
        )
        < 1e-4
    )


@pytest.mark.parametrize("model", MODELS)
def test_atangana_baleanu_is_accurate_or_says_why_it_has_no_solution(model):
    solved = 0
    for seed in range(25):
        scenario = random_scenario(seed, model, "atangana_baleanu")
        try:
            rows, true = solve(scenario), solve(with_solver_settings(scenario, tolerance=1e-7))
        except InputError as error:
            assert "Atangana-Baleanu" in str(error), seed
            continue
        assert peak_error(rows, true) < 1e-4, seed
        solved += 1
    assert solved >= 15
