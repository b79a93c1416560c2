"""The delays that are assumed where a series shows none of its own."""

from typing import NamedTuple

import numpy as np

from solvers.system import Floats

_AGES = [0, 1, 2, 3, 4, 8, 16, 26]  # in weeks since a week ended
_LEAST_SHARE = 1e-3


class Profile(NamedTuple):
    prior: float
    shares: list[float]  # of a week's cases that are known, at each of _AGES
    variances: list[float]  # of the share's logarithm, at the first three

    def known(self, ages: Floats) -> Floats:
        """Return the share known at these ages. A week under way has an age from -1 to 0."""
        first, passed = self.shares[0], np.clip(1 + ages, 0, 1)
        under_way = first * passed ** (2 - first)
        return np.where(ages < 0, under_way, np.interp(ages, _AGES, self.shares))

    def share(self, ages: Floats, weeks: int) -> Floats:
        """Return the share known of periods of this many weeks, by the age of their last week."""
        each = self.known(ages[..., None] + np.arange(weeks))
        return np.maximum(each.mean(axis=-1), _LEAST_SHARE)

    def variance(self, ages: Floats, weeks: int) -> Floats:
        """Return the variance of the logarithm of that share."""
        first, second, third = self.variances
        middle = ages + (weeks - 1) / 3
        return np.interp(middle, [-1, 0, 1, 2, 8], [2 * first, first, second, third, third / 3])


NONE = Profile(0.15, [1] * 8, [0.01, 0.01, 0.01])
PROMPT = Profile(0.2, [0.55, 0.95, 0.99, 1, 1, 1, 1, 1], [0.15, 0.02, 0.01])
USUAL = Profile(0.4, [0.15, 0.6, 0.82, 0.9, 0.93, 0.97, 0.99, 1], [0.6, 0.1, 0.03])
SLOW = Profile(0.25, [0.06, 0.35, 0.58, 0.7, 0.77, 0.88, 0.96, 1], [1, 0.2, 0.08])
PROFILES = (NONE, PROMPT, USUAL, SLOW)
