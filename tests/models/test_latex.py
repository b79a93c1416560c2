"""The LaTeX of any model compiles within the margins, and says what a reader needs to solve it."""

import math
import random
import re
import subprocess

import numpy as np
import pytest
from scipy.optimize import fsolve

from models import MODELS, resolve, simulate
from models.paper.documents import scenario_as_latex_document
from models.scenario import model_as_equations_text
from models.storage.latex_notation import escape_latex
from tests.harness import program
from tests.models.typed.papers import PRINTED, own_text, typed


def latex_of(scenario):
    return scenario_as_latex_document(resolve(scenario)).decode()


def long_model(seed):
    """Many classes, with sums in brackets, in fractions and in functions, and long products."""
    chance = random.Random(seed)
    names = [f"{chance.choice(['I', 'Inf', 'W'])}_{k}" for k in range(chance.randint(12, 90))]
    total = " + ".join(names)
    weighted = " + ".join(f"{chance.choice(['beta', '0.25', '1e-3'])}*{name}" for name in names)
    product = "*".join(chance.choice(["beta", "(1 - mu_host)", "2"]) for _ in range(40))
    force = chance.choice([f"({weighted})/(S + {total})", f"tanh({weighted})*1e-3"])
    lines = [
        f"N = S + {total}",
        f"S' = mu_host*({total}) - S*{force} - 1e-15*{product}*S/N",
        f"{names[0]}' = S*{force} - mu_host*{names[0]}",
        *(f"{name}' = -mu_host*{name}" for name in names[1:]),
        f"alpha = 1, beta = 0.3, mu_host = 0.1, S(0) = 1000, {names[0]}(0) = 1",
    ]
    return "\n".join(lines)


@pytest.mark.slow
@pytest.mark.parametrize(
    "scenario",
    [
        *({"model": model, "operator": "atangana_baleanu"} for model in MODELS),
        typed(own_text("hard/forty_strains")),
        *(typed(each.text) for each in PRINTED.values()),
        *(typed(long_model(seed)) for seed in range(6)),
    ],
    ids=[*MODELS, "forty_strains", *PRINTED, *range(6)],
)
def test_the_equations_compile_within_the_margins(scenario, tmp_path):
    (tmp_path / "model.tex").write_text(latex_of(scenario))
    flags = ["-halt-on-error", "-interaction=nonstopmode", "-no-shell-escape"]
    done = subprocess.run([program("pdflatex"), *flags, "model"], cwd=tmp_path, capture_output=True)
    log = done.stdout.decode(errors="replace")
    assert done.returncode == 0, log[-1500:]
    assert [float(points) for points in re.findall(r"Overfull \\hbox \(([\d.]+)pt", log)] == []


@pytest.mark.parametrize("seed", range(3))
def test_the_shortened_equations_pasted_back_give_the_same_curves(seed):
    text = long_model(seed)
    equations = re.search(r"\\begin\{align\}.*\\end\{align\}", latex_of(typed(text)), re.DOTALL)[0]
    assert "w_{1} &=" in equations
    pasted = simulate(typed(f"{equations}\n{text.splitlines()[-1]}", days=30))
    np.testing.assert_allclose(
        pasted.series("S"), simulate(typed(text, days=30)).series("S"), rtol=1e-6
    )


def test_raised_and_lowered_characters_stay_so():
    assert escape_latex("per 10⁵, day⁻¹, R₀") == (
        r"per 10\textsuperscript{5}, day\textsuperscript{$-$1}, R\textsubscript{0}"
    )


@pytest.mark.parametrize("model", MODELS)
def test_an_edited_model_keeps_its_papers_credit_and_its_units(model):
    scenario = resolve({"model": model})
    latex = latex_of(typed(model_as_equations_text(scenario)))
    paper = scenario.declaration.paper
    assert escape_latex(paper.authors) in latex and escape_latex(paper.title) in latex
    death_rate = scenario.declaration.parameter[scenario.declaration.actions.mosquito_death]
    assert f"& {escape_latex(death_rate.unit)} &" in latex


def solved_as_printed(operator, alpha, rates, start, end, steps):
    """The printed integral equation, by the product rectangle rule."""
    is_power_law = operator == "atangana_baleanu"
    scale = 1 - alpha + alpha / math.gamma(alpha) if is_power_law else 1
    power = alpha if is_power_law else 1
    weights = np.diff((np.arange(steps + 1) * end / steps) ** power) / math.gamma(power + 1)
    slopes, state = np.zeros((steps, len(start))), start
    for k in range(steps):
        known = start + (alpha * weights[k:0:-1] @ slopes[:k] - (1 - alpha) * rates(start)) / scale
        weight = (1 - alpha + alpha * weights[0]) / scale
        state = fsolve(lambda y, known=known, w=weight: known + w * rates(y) - y, state)
        slopes[k] = rates(state)
    return state


@pytest.mark.parametrize(("unit", "days"), [("days", 1), ("weeks", 7)])
@pytest.mark.parametrize("operator", ["caputo_fabrizio", "atangana_baleanu"])
def test_the_printed_convention_gives_the_curves(operator, unit, days):
    text = f"time: {unit}\nS' = -0.6*S*I/1000\nI' = 0.6*S*I/1000 - 0.2*I\nS(0) = 900, I(0) = 100"
    scenario = typed(text, operator=operator, alpha=0.7, days=10 * days)
    latex = latex_of(scenario)
    assert f"with time in {unit}" in latex and r"\bigl(f(t) - f(0)\bigr)" in latex
    assert (r"B(\alpha) = 1$" in latex) == (operator == "caputo_fabrizio")

    def rates(y):
        return np.array([-0.6e-3 * y[0] * y[1], 0.6e-3 * y[0] * y[1] - 0.2 * y[1]])

    coarse, fine = (
        solved_as_printed(operator, 0.7, rates, np.array([900.0, 100]), 10, n) for n in (200, 400)
    )
    run = simulate(scenario)
    assert [run.states[name][-1] for name in "SI"] == pytest.approx(2 * fine - coarse, rel=2e-4)
