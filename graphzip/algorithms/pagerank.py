"""PageRank by power iteration.

With S the surfer's step and d the damping, the fixed point is `scores + (I - dS)^-1 residual`
throughout. A pass adds the residual to the scores and replaces it by `dS residual`. S lengthens no
vector in L1, so the scores are within `|residual| / (1 - d)` of the fixed point.
"""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import NDArray

from graphzip.algorithms.gmres import approximate_solution
from graphzip.algorithms.passes import by_rank
from graphzip.algorithms.surfer import Surfer, Vector
from graphzip.algorithms.work import Resources, Work, rank_batches, start_work
from graphzip.errors import OptionError
from graphzip.kernels.arrays import ByteArray
from graphzip.storage.ranked import Ranked

DAMPING = 0.85
#: Rounding errors grow as 1 / (1 - damping), and beyond this they would pass 1e-9.
MAX_DAMPING = 0.999999
#: Half of the promised 1e-9, which leaves the other half to rounding.
_TOLERANCE = 5e-10
#: The scores, the residual, the sums and the seeds; later the arrays that choose and sort scores.
_NODE_BYTES = 30

#: Above this damping, power iteration may need many thousands of passes, so GMRES helps it.
_SLOW_DAMPING = 0.99
#: The steps of a cycle of GMRES. Each keeps a vector, and together they take at most so many bytes.
_MOST_STEPS, _LEAST_STEPS, _BASIS_BYTES = 30, 4, 1 << 28
#: The vectors that a cycle needs besides its basis.
_MORE_VECTORS = 6


def _check_damping(damping: float) -> None:
    """Refuse a damping whose fixed point is not unique, or cannot be found accurately."""
    if not 0 <= damping < 1:
        raise OptionError(f"the damping must be at least 0 and less than 1, not {damping}")
    if damping > MAX_DAMPING:
        raise OptionError(
            f"the damping {damping} is too near 1 for accurate scores; use at most {MAX_DAMPING}"
        )


def _gmres_steps(damping: float, nodes: int) -> int:
    """Return the length of a cycle, or 0. It ignores `--memory`, which must not change a score."""
    steps = min(_MOST_STEPS, _BASIS_BYTES // (8 * max(nodes, 1)))
    return steps if damping > _SLOW_DAMPING and steps >= _LEAST_STEPS else 0


def _try_gmres(
    graph: Ranked, surfer: Surfer, scores: Vector, residual: Vector, norm: float, steps: int
) -> float:
    """Correct the scores if that shortens the residual in L1, and return the residual's norm.

    GMRES sums doubles, so it gets vectors in the order of ranks, whatever the file's ordering.
    """
    ranks = graph.outer(np.arange(len(scores)))

    def apply(vector: Vector) -> Vector:
        moved = vector[ranks]
        surfer.step(moved, float(np.abs(vector).sum()))
        return vector - by_rank(graph, moved)

    correction = approximate_solution(apply, by_rank(graph, residual), steps)
    left = by_rank(graph, residual) - apply(correction)
    if not (shorter := float(np.abs(left).sum())) < norm:
        return norm
    scores += correction[ranks]
    residual[:] = left[ranks]
    return shorter


def _iterate(work: Work, damping: float, is_seed: ByteArray, weighted: bool) -> Vector:
    surfer, steps = Surfer(work, damping, is_seed, weighted), _gmres_steps(damping, len(is_seed))
    share = 1 / np.count_nonzero(is_seed)
    scores = is_seed * share
    residual = scores.copy()
    surfer.step(residual, 1)
    np.subtract(residual, damping * share, out=residual, where=is_seed.view(np.bool_))
    norm, goal, passes, shown = 2 * damping, _TOLERANCE * (1 - damping), 0, 0
    with work.progress.phase("PageRank", 100, "%") as advance:
        while norm * damping > goal:
            norm, passes = surfer.step(residual, norm, scores), passes + 1
            if steps and passes % steps == 0 and norm > goal:
                norm = _try_gmres(work.graph, surfer, scores, residual, norm, steps)
            percent = int(100 * math.log(max(norm, goal) / 2) / math.log(goal / 2))
            advance(percent - shown)
            shown = percent
    scores += residual
    return scores


def pagerank(
    graph: Ranked,
    resources: Resources,
    damping: float = DAMPING,
    seeds: NDArray[np.bool_] | None = None,
    weights: bool = False,
) -> Vector:
    """Return the PageRank of each rank. The surfer jumps to those that `seeds` marks, or to any."""
    _check_damping(damping)
    if weights:
        graph.file.require_weights()
    if seeds is not None and not seeds.any():
        raise OptionError("there are no seeds; give at least one node to jump to")
    nodes = graph.file.nodes
    steps = _gmres_steps(damping, nodes)
    size = nodes * (_NODE_BYTES + (8 * (steps + _MORE_VECTORS) if steps else 0))
    with start_work(graph, resources, "PageRank", size, weights) as work:
        if not nodes:
            return np.zeros(0)
        is_seed = np.ones(nodes, np.uint8)
        if seeds is not None:
            for ranks in rank_batches(nodes):
                is_seed[graph.inner(ranks)] = seeds[ranks]
        scores = by_rank(graph, _iterate(work, float(damping), is_seed, weights))
    np.maximum(scores, 0, out=scores)
    scores /= scores.sum()
    return scores
