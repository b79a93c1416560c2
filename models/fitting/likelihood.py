"""The negative binomial likelihood, where a count of mean m has variance m + m² / size."""

import math

import numpy as np

from solvers.system import Floats

SIZE_RANGE = (0.05, 1e6)
# How far a period's true mean is taken to lie off the model's curve, as a share of it.
MODEL_ERROR = 0.2


def log_likelihood(counts: Floats, means: Floats, size: float) -> float:
    """Return the log likelihood of all the counts, given their means."""
    from scipy.special import gammaln

    constant = gammaln(counts + size) - gammaln(size) - gammaln(counts + 1)
    return float(
        np.sum(constant - size * np.log1p(means / size) + counts * np.log(means / (size + means)))
    )


def best_size(counts: Floats, means: Floats) -> float:
    """Return the most likely size within SIZE_RANGE."""
    from scipy.optimize import minimize_scalar

    found = minimize_scalar(
        lambda log_size: -log_likelihood(counts, means, np.exp(log_size)),
        bounds=np.log(SIZE_RANGE),
        method="bounded",
        options={"xatol": 1e-3},
    )
    return float(np.exp(found.x))


def deviance_residuals(counts: Floats, means: Floats, size: float) -> Floats:
    """Return residuals whose squares add up to -2 log likelihood, less a constant."""
    own = counts * np.log(np.maximum(counts, 1e-300) / means)
    half = own - (counts + size) * np.log((counts + size) / (means + size))
    return np.sign(counts - means) * np.sqrt(2 * np.maximum(half, 0.0))


def residual_slopes(counts: Floats, means: Floats, size: float) -> Floats:
    """Return each deviance residual's derivative by its mean."""
    residuals, variance = deviance_residuals(counts, means, size), means + means**2 / size
    exact = abs(residuals) > 1e-3
    slopes = (means - counts) / (variance * np.where(exact, residuals, 1.0))
    return np.where(exact, slopes, -1 / np.sqrt(variance))


def count_band(means: Floats, size: float) -> tuple[Floats, Floats]:
    """Return the range that holds 90% of counts with these means."""
    from scipy.stats import nbinom

    low, high = nbinom.ppf([[0.05], [0.95]], size, size / (size + means))
    return low, high


def streaks(residuals: Floats) -> float:
    """Return the correlation of each residual with the next."""
    return float(residuals[1:] @ residuals[:-1]) / max(float(residuals @ residuals), 1.0)


def extra_scatter(counts: Floats, means: Floats, size: float, has_curve: bool) -> float:
    """Return the factor that widens the counts' scatter, because no season is a pure cosine.

    Left at 1, a fit would read any small bend in precise counts as immunity or as memory.
    A contact curve takes up such bends itself. Residuals that run in streaks widen the scatter
    as for an AR(1), where that is more.
    """
    precision = 0.0 if has_curve else float(np.mean(1 / (1 / size + 1 / means)))
    correlation = min(max(streaks(deviance_residuals(counts, means, size)), 0.0), 0.8)
    return math.sqrt(max(1 + MODEL_ERROR**2 * precision, (1 + correlation) / (1 - correlation)))


def r_squared(counts: Floats, means: Floats) -> float:
    """Return the share of the counts' variance that the means explain, or 0 if they have none."""
    scatter = float(np.sum((counts - counts.mean()) ** 2))
    return 1 - float(np.sum((counts - means) ** 2)) / scatter if scatter else 0.0
