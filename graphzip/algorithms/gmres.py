"""One cycle of GMRES (Saad and Schultz), whose sums do not depend on a library's threads."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from graphzip.algorithms.surfer import Vector

#: A new direction this much shorter than its source is rounding error.
_NEGLIGIBLE = 1e-13


def _dot(left: Vector, right: Vector) -> float:
    return float((left * right).sum())


def approximate_solution(apply: Callable[[Vector], Vector], right: Vector, steps: int) -> Vector:
    """Return the x with the least `right - apply(x)` in L2 that `steps` calls can reach."""
    length = math.sqrt(_dot(right, right))
    basis, hessenberg = [right / length], np.zeros((steps + 1, steps))
    for step in range(steps):
        direction = apply(basis[step])
        for row, earlier in enumerate(basis):
            hessenberg[row, step] = _dot(direction, earlier)
            direction -= hessenberg[row, step] * earlier
        hessenberg[step + 1, step] = math.sqrt(_dot(direction, direction))
        if step + 1 == steps or hessenberg[step + 1, step] < _NEGLIGIBLE:
            break
        basis.append(direction / hessenberg[step + 1, step])
    wanted = np.zeros(len(basis) + 1)
    wanted[0] = length
    factors = np.linalg.lstsq(hessenberg[: len(wanted), : len(basis)], wanted, rcond=None)[0]
    solution = np.zeros(len(right))
    for factor, vector in zip(factors, basis, strict=True):
        solution += factor * vector
    return solution
