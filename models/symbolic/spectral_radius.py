"""The spectral radius of F V⁻¹ in symbols, for each block into which the matrices split."""

import math
import random
from itertools import combinations
from typing import NamedTuple

import numpy as np
import sympy
from scipy.sparse.csgraph import connected_components

from models.symbolic.algebra import Formula


class BlockRadius(NamedTuple):
    """A block's radius R, where x = R^power solves x = first, or x² = first·x + second.

    The power is the number of generations in a cycle, such as 2 from person to mosquito and back.
    Each coefficient is a list of terms to add up.
    """

    places: list[int]  # the block's rows of F and V
    power: int
    first: list[Formula]
    second: list[Formula]


def _blocks(new: sympy.Matrix, transitions: sympy.Matrix) -> list[list[int]]:
    """Return the rows of each set of classes that lead to one another, and infect one another."""
    pattern = np.array([[each != 0 for each in m] for m in (new, transitions)]).any(axis=0)
    count, labels = connected_components(pattern.reshape(new.shape), connection="strong")
    blocks = sorted(np.flatnonzero(labels == label).tolist() for label in range(count))
    return [rows for rows in blocks if any(each != 0 for each in new[rows, rows])]


def _next_generation_matrix(new: sympy.Matrix, transitions: sympy.Matrix) -> sympy.Matrix:
    """Return F V⁻¹ on the classes that infections enter. The rest adds only eigenvalues of 0."""
    entered = [row for row in range(new.rows) if any(each != 0 for each in new[row, :])]
    times = transitions.LUsolve(sympy.eye(new.rows)[:, entered], iszerofunc=lambda each: each == 0)
    return (new[entered, :] * times).applyfunc(sympy.factor)


def _characteristic_terms(matrix: sympy.Matrix, size: int) -> list[Formula]:
    """Return the terms of the characteristic polynomial's coefficient of λ^(n − size), negated."""
    minors = (
        matrix[rows, rows].det(method="laplace")
        for rows in map(list, combinations(range(matrix.rows), size))
    )
    return [term for minor in minors if (term := sympy.factor((-1) ** (size + 1) * minor)) != 0]


def _block_radius(
    new: sympy.Matrix, transitions: sympy.Matrix, rows: list[int]
) -> BlockRadius | None:
    matrix = _next_generation_matrix(new[rows, rows], transitions[rows, rows])
    # Exact arithmetic at one random point shows which coefficients vanish for all values.
    rng, symbols = random.Random(1), sorted(matrix.free_symbols, key=str)
    sample = matrix.xreplace({each: sympy.Integer(rng.randrange(10**6, 10**7)) for each in symbols})
    if not all(each.is_Rational for each in sample):
        return None
    sizes = [size for size, own in enumerate(sample.charpoly().all_coeffs()) if size and own != 0]
    power = math.gcd(*sizes) or 1
    if max(sizes, default=0) > 2 * power:
        return None
    second = _characteristic_terms(matrix, 2 * power) if 2 * power in sizes else []
    return BlockRadius(rows, power, _characteristic_terms(matrix, power), second)


def block_radii(new: sympy.Matrix, transitions: sympy.Matrix) -> list[BlockRadius] | None:
    """Return the radius of each block of F V⁻¹, or None if one needs more than a quadratic.

    R0 is the largest of them, and 0 if there are none.
    """
    radii = []
    for rows in _blocks(new, transitions):
        try:
            radius = _block_radius(new, transitions, rows)
        except ValueError:  # V is singular, as nobody leaves some class
            return None
        if radius is None:
            return None
        radii.append(radius)
    return radii
