"""Three settings of Biggs, Schrab and Gretton (2023), as samplers for `power_study`."""

import numpy as np
from numpy.random import Generator

from benchmarks.own_scenarios import Pair


def gaussian_mixture(n: int, m: int, rng: Generator) -> Pair:
    """Four unit normals at (±20, ±20). In the second group, one has standard deviation 1.6."""
    corners, noise = rng.choice([-20, 20], (n + m, 2)), rng.standard_normal((n + m, 2))
    noise[n:][(corners[n:] > 0).all(axis=1)] *= 1.6
    rows = corners + noise
    return rows[:n], rows[n:]


def _perturbed_uniform(n: int, m: int, rng: Generator, d: int, amplitude: float) -> Pair:
    """Each cell of a grid of 2 a side has a product of waves, a bump up and a bump down."""
    signs, proposals = rng.choice([-1, 1], (2,) * d), rng.random((4 * m + 100, d))
    quarters, within = np.divmod(4 * proposals, 1)
    waves = np.exp(1 - 1 / (1 - (2 * within - 1) ** 2)) * (-1) ** quarters
    density = 1 + amplitude * signs[tuple((quarters // 2).astype(int).T)] * waves.prod(axis=1)
    accepted = proposals[rng.uniform(0, 1 + amplitude, len(density)) < density]
    return rng.random((n, d)), accepted[:m]


def perturbed_line(n: int, m: int, rng: Generator) -> Pair:
    return _perturbed_uniform(n, m, rng, 1, 0.3)


def perturbed_square(n: int, m: int, rng: Generator) -> Pair:
    return _perturbed_uniform(n, m, rng, 2, 0.6)


# The best power that any test has in that paper, with 500 rows a group.
BEST_PRINTED = {gaussian_mixture: 0.675, perturbed_line: 0.605, perturbed_square: 0.485}
