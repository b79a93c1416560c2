"""The references on several orders and optimal control, and a solver that is not ours."""

import json
import math
from pathlib import Path

import numpy as np

REFERENCES = {
    path.stem: json.loads(path.read_text())
    for path in sorted((Path(__file__).parent / "research").glob("*.json"))
}
ISLAND = REFERENCES["orders-island"]["scenario"]
THREE_CONTROLS = REFERENCES["control-three"]["scenario"]
VACCINE = REFERENCES["control-vaccine"]["scenario"]


def with_derivatives(text, **order_by_class):
    """The text with D^order in place of the primes of these classes."""
    for name, order in order_by_class.items():
        text = text.replace(f"\n{name}' =", f"\nD^{order} {name} =")
    return text


def by_product_trapezoid(rates, orders, start, end, steps):
    """The times and the states of D^orders y = rates(t, y) under Caputo, by fixed-point steps."""
    step, lags = end / steps, np.arange(steps + 1.0)
    power = np.array(orders)[:, None] + 1
    scale = np.array([step**own / math.gamma(own + 2) for own in orders])
    inner = (lags[1:] + 1) ** power - 2 * lags[1:] ** power + (lags[1:] - 1) ** power
    states, slopes = np.zeros((2, len(start), steps + 1))
    states[:, 0], slopes[:, 0] = start, rates(0.0, np.array(start, float))
    for n in range(1, steps + 1):
        first = (n - 1) ** power[:, 0] - (n - power[:, 0]) * n ** (power[:, 0] - 1)
        past = first * slopes[:, 0] + (inner[:, : n - 1][:, ::-1] * slopes[:, 1:n]).sum(axis=1)
        y = states[:, n - 1]
        for _ in range(8):
            y = start + scale * (past + rates(n * step, y))
        states[:, n], slopes[:, n] = y, rates(n * step, y)
    return step * lags, states
