"""R0 in symbols, against the papers' own formulas and against formulas derived by hand."""

import math
import sys
import time

import numpy as np
import pytest

from models import MODELS, InputError, resolve
from models.core.expressions import evaluate_expressions
from models.core.grammar import parse_expression
from models.core.rates import formula_value
from models.runs.reproduction import reproduction_number
from models.symbolic import derivation
from models.symbolic.formula import r0_in_symbols
from models.symbolic.time_limit import within_seconds
from models.symbolic.words import r0_passages
from tests.models.typed.papers import PRINTED, own_text, typed
from tests.research import THREE_CONTROLS, VACCINE


def value_of_text(formulas, key, values):
    """A formula's value from its printed text alone, as a reader would work it out."""
    known = dict(values)
    for name, text in [*formulas["where"].items(), (key, formulas[key])]:
        known[name] = float(evaluate_expressions([parse_expression(text)], known)[0])
    return known[key]


def words_of(scenario, found):
    return " ".join(str(passage.text) for passage in r0_passages(scenario, found))


@pytest.mark.parametrize(
    ("model", "form"), [(m.id, form) for m in MODELS.values() for form in m.forms]
)
def test_the_five_models_own_formulas_are_found(model, form):
    added = {each.name: 0 for each in MODELS[model].parameters if each.added}  # no paper has them
    scenario = resolve({"model": model, "form": form, "parameters": added})
    found, rng = r0_in_symbols(scenario), np.random.default_rng(5)
    own = [each for each in MODELS[model].forms[form].formulas if each.equals]
    assert own and found.checks > 10 and not found.equilibrium_shortfall and not found.assumed
    formulas = found.to_json()
    for _ in range(5):
        values = {name: value * rng.uniform(0.6, 1) for name, value in scenario.values.items()}
        for each in own:
            if (
                ours := formulas["r0"]
                if each.equals == "r0"
                else formulas["parts"].get(each.equals)
            ):
                value = value_of_text(formulas | {"own": ours}, "own", values)
                assert value == pytest.approx(formula_value(each, values), rel=1e-9)
        moved = scenario.with_values(values)
        assert value_of_text(formulas, "r0", values) == pytest.approx(
            reproduction_number(moved), rel=1e-5
        )


@pytest.mark.parametrize("name", PRINTED)
def test_the_models_of_other_papers_have_formulas(name):
    scenario = resolve(typed(PRINTED[name].text))
    found = r0_in_symbols(scenario)
    starts = {f"{own}(0)": size for own, size in scenario.initial.items()}
    value = evaluate_expressions(
        [found.formula], found.with_symbol_values(scenario.values | starts)
    )
    assert value[0] == pytest.approx(PRINTED[name].r0, rel=1e-5)


def test_it_is_written_as_a_paper_would_and_says_which_is_the_square():
    scenario = resolve(THREE_CONTROLS)
    found = r0_in_symbols(scenario)
    formulas = found.to_json()
    assert formulas["r0_squared"] == "V*b^2*nu*p^2*sigma*(1 - u1)^2/(k_1*k_2*k_3^2*H)"
    assert [formulas["where"][f"k_{k}"] for k in (1, 2, 3)] == [
        "mu + sigma",
        "gamma + mu + u2",
        "nu + u3",
    ]
    assert formulas["disease_free"] == {"S": "H", "R": "0", "M": "V*nu/k_3"}
    assert formulas["V"] == [["k_1", "0", "0"], ["-sigma", "k_2", "0"], ["0", "0", "k_3"]]
    assert formulas["F"][0] == ["0", "0", "b*p*S_star*(1 - u1)/H"]
    assert "R0 is 2.399 and its square is 5.757" in words_of(scenario, found)
    strains = r0_in_symbols(resolve({"model": "two_strain"}))
    assert [part.name for part in strains.parts] == ["R01", "R02"] and strains.formula.kind == "max"


STARTS = "\nS(0) = 900, I(0) = 10"
BY_HAND = {
    "direct and by mosquitoes": (
        "people: S susceptible, I ill\nmosquitoes: M susceptible, Y infectious\n"
        "S' = L - (a*Y + d*I)*S - m*S\nI' = (a*Y + d*I)*S - (g + m)*I\n"
        "M' = P - c*M*I - n*M\nY' = c*M*I - n*Y\n"
        "L = 1, a = 1e-4, d = 1e-4, m = 0.001, g = 0.2, P = 100, c = 2e-4, n = 0.1, M(0) = 1000"
        + STARTS,
        "(d*L/m/(g + m) + sqrt((d*L/m/(g + m))^2 + 4*a*L/m*c*P/n/n/(g + m)))/2",
    ),
    "relapse": (
        "S' = L - b*S*I - m*S\nI' = b*S*I - (g + m)*I + r*R\nR' = g*I - (r + m)*R\n"
        "L = 10, b = 1e-4, m = 0.01, g = 0.2, r = 0.02" + STARTS,
        "b*L/m*(r + m)/((g + m)*(r + m) - g*r)",
    ),
    "an eliminated class in years": (
        "time: years\nI' = b*I*(H - I)/H - g*I\nb = 50, g = 20, H = 1000, I(0) = 1",
        "b/g",
    ),
    "a chance to survive": (
        "S' = L - b*S*I - m*S\nI' = b*S*I*exp(-m*w) - g*I\nL = 10, b = 1e-3, m = 0.01, g = 0.2, w "
        "= 8" + STARTS,
        "b*L/m*exp(-m*w)/g",
    ),
    "a quadratic equilibrium": (
        "people: S susceptible, I ill\nS' = L - m*S - c*S^2 - b*S*I\nI' = b*S*I - g*I\n"
        "L = 10, b = 1e-3, m = 0.01, g = 0.2, c = 1e-5" + STARTS,
        "b*(sqrt(m^2 + 4*c*L) - m)/(2*c*g)",
    ),
    "a growing population": (
        "N = S + I + R\nS' = a*N - b*S*I/N - m*S\nI' = b*S*I/N - (g + m)*I\nR' = g*I - m*R\n"
        "a = 0.002, m = 0.001, b = 0.5, g = 0.2" + STARTS,
        "b/(g + m)",
    ),
}


@pytest.mark.parametrize("name", BY_HAND)
def test_formulas_derived_by_hand_are_found(name):
    text, by_hand = BY_HAND[name]
    scenario, rng = resolve(typed(text)), np.random.default_rng(3)
    formulas = r0_in_symbols(scenario).to_json()
    for _ in range(3):
        values = {own: value * rng.uniform(0.5, 2) for own, value in scenario.values.items()}
        true = evaluate_expressions([parse_expression(by_hand)], values)[0]
        assert value_of_text(formulas, "r0", values) == pytest.approx(true, rel=1e-9)


def test_what_a_formula_takes_as_given_is_said():
    scenario = resolve(VACCINE)
    found = r0_in_symbols(scenario)
    assert found.to_json()["r0"] == "beta/gamma" and "take v = 0" in words_of(scenario, found)
    vaccinated = r0_in_symbols(scenario.with_values({"v": 0.01})).to_json()
    assert vaccinated["r0"] == "beta*(1 - e)/gamma" and vaccinated["assumed"] == {}
    balanced = (
        "S' = a*(S + I) - b*S*I - m*S\nI' = b*S*I - (g + m)*I\n"
        "a = 0.01, m = 0.01, b = 1e-3, g = 0.2"
    )
    assert r0_in_symbols(resolve(typed(balanced + STARTS))).to_json()["assumed"] == {"m": "a"}


def test_with_no_closed_form_the_matrices_are_given_and_that_is_said():
    groups = range(3)
    lines = [f"b{i}{j} = {1e-4 * (1 + i + 2 * j * j)}" for i in groups for j in groups]
    for i in groups:
        force = "(" + " + ".join(f"b{i}{j}*I{j}" for j in groups) + f")*S{i}"
        lines += [
            f"S{i}' = 1 - 0.01*S{i} - {force}",
            f"I{i}' = {force} - 0.2*I{i}",
            f"S{i}(0) = 90, I{i}(0) = 1",
        ]
    scenario = resolve(typed("\n".join(lines)))
    found = r0_in_symbols(scenario)
    assert found.formula is None and len(found.new_infections) == 3
    assert "R0 has no closed form" in words_of(scenario, found)
    odd = (
        "people: S susceptible, I ill\nS' = 10*exp(-S/900) - m*S - b*S*I\n"
        "I' = b*S*I - g*I\nm = 0.01, b = 1e-3, g = 0.2"
    )
    scenario = resolve(typed(odd + STARTS))
    found = r0_in_symbols(scenario)
    assert found.to_json()["r0"] == "b*S_star/g" and "known only as a number" in words_of(
        scenario, found
    )


def test_a_wrong_formula_is_never_shown(monkeypatch):
    right = derivation.Derivation._coefficient
    monkeypatch.setattr(
        derivation.Derivation, "_coefficient", lambda *given: right(*given) * 1001 / 1000
    )
    with pytest.raises(InputError, match="agrees with its numerical value"):
        r0_in_symbols(resolve(THREE_CONTROLS))
    with pytest.raises(InputError, match="no R0"):
        r0_in_symbols(resolve(typed("x' = -x\nx(0) = 1")))


def test_sympy_is_stopped_at_the_limit_and_the_matrices_remain(monkeypatch):
    import sympy

    def endless(*_):
        while True:
            sympy.expand((sympy.Dummy() + 1) ** 5)

    before, shares, started = sys.gettrace(), [], time.thread_time()
    assert within_seconds(0.2, endless, shares.append) is None
    assert (
        shares == sorted(shares) != []
        and time.thread_time() - started >= 0.2
        and sys.gettrace() is before
    )
    monkeypatch.setattr(derivation, "block_radii", endless)
    scenario = resolve(typed(own_text("sir")))
    found = r0_in_symbols(scenario, seconds=0.5)
    assert (
        found.formula is None
        and math.isfinite(found.r0)
        and "in the time allowed" in words_of(scenario, found)
    )
