"""Seeded random scenarios, the reference files, and the design's measure of error."""

import json
from pathlib import Path

import numpy as np

from models import MODELS, resolve


def slider_value(rng, span, zero_allowed):
    edge = rng.random()
    if edge < 0.05:
        return span.high
    if edge < 0.1:
        return 0.0 if zero_allowed else span.low
    if span.log:
        return float(np.exp(rng.uniform(np.log(span.low), np.log(span.high))))
    return float(rng.uniform(span.low, span.high))


def random_scenario(seed, model=None, operator=None, alpha=None, longest=1500):
    """Some or all of the sliders anywhere in their range, sometimes with an intervention."""
    rng = np.random.default_rng(seed)
    model = MODELS[model or str(rng.choice(list(MODELS)))]
    preset = str(rng.choice(["outbreak", "paper"]))
    moved = rng.choice([0.1, 0.3, 1.0])

    def draw(parameter):
        span = model.slider_range(parameter.name, preset)
        return slider_value(rng, span, parameter.domain != "positive")

    orders = [1.0, 0.01, rng.uniform(0.01, 1), rng.uniform(0.7, 1), 1 - 10 ** rng.uniform(-6, -1)]
    data = {
        "model": model.id,
        "preset": preset,
        "form": str(rng.choice(list(model.forms))),
        "operator": operator or str(rng.choice(["caputo", "caputo", "caputo_fabrizio"])),
        "alpha": alpha or float(rng.choice(orders, p=[0.15, 0.05, 0.35, 0.3, 0.15])),
        "days": int(rng.integers(5, longest)),
        "parameters": {p.name: draw(p) for p in model.parameters if rng.random() < moved},
    }
    if rng.random() < 0.3:
        lever = rng.choice([i for i, p in enumerate(model.parameters) if p.lever])
        start = int(rng.integers(0, min(data["days"], 120)))
        data["interventions"] = [
            {
                "parameter": model.parameters[lever].name,
                "value": draw(model.parameters[lever]),
                "start": start,
                "end": start + int(rng.integers(1, 200)),
            }
        ]
    return resolve(data)


def random_seasonal_scenario(seed, model=None, longest=3653):
    """A season, a contact curve or both, on a preset or on sliders moved anywhere."""
    rng = np.random.default_rng([seed, 2])
    data = random_scenario(seed, model, longest=longest).to_json()
    if rng.random() < 0.5:
        preset = {"model": data["model"], "preset": str(rng.choice(["outbreak", "seasonal"]))}
        data = preset | {key: data[key] for key in ("operator", "alpha", "days")}
    kind = rng.integers(3)
    if kind != 0:
        data["season"] = {"strength": rng.uniform(0, 1.5), "peak_day": rng.uniform(0, 365)}
    if kind != 1:
        days = np.sort(rng.uniform(-20, data["days"] + 20, rng.integers(1, 80)))
        data["contact_curve"] = [[day, np.exp(rng.normal(0, 0.4))] for day in days.tolist()]
    return resolve(data)


def peak_error(found, true):
    """The largest difference in any row, over that row's peak or 0.001."""
    found, true = np.atleast_2d(found), np.atleast_2d(true)
    return (abs(found - true).max(axis=1) / np.maximum(abs(true).max(axis=1), 1e-3)).max()


REFERENCES = {
    path.stem: json.loads(path.read_text())
    for path in sorted((Path(__file__).parent / "reference").glob("*.json"))
}


def reference_error(run, expected):
    days = expected["time"]
    errors = [
        abs(run.states[name][days] - row).max() / max(expected["peaks"][name], 1e-3)
        for name, row in expected["states"].items()
    ]
    return max(*errors, abs(run.cases[days] - expected["cases"]).max() / max(expected["cases"]))


def everything_dies(scenario):
    """With a death rate of 0, a population has no point of rest."""
    model = scenario.declaration
    return all(
        scenario.parameters[name] for name in (model.natural_death, model.actions.mosquito_death)
    )
