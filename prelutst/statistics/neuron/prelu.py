"""The PReLU neuron, written as a * u + (1 - a) * |u| with linear share a = (1 + slope) / 2.

For contrasts that sum to zero its gap is a * L + (1 - a) * A, where L is the weighted sum of
u = direction . row + offset and A is that of |u|. Negating the neuron negates L alone, so the
best gap in absolute value is a * |L| + (1 - a) * |A|.
"""

from typing import TypeAlias

import numpy as np
import torch
from torch import Tensor

from prelutst.arrays import Floats
from prelutst.statistics.base import Neuron

Slopes: TypeAlias = tuple[float, float]

TINY = 1e-30


def linear_shares(slopes: Slopes) -> Slopes:
    return (1 + slopes[0]) / 2, (1 + slopes[1]) / 2


def best_neuron(matrix: Floats, contrast: Floats, hinge: Floats, slopes: Slopes) -> Neuron:
    """Of the neurons on this hinge, the one with the largest gap."""
    inputs = np.einsum("ij,j->i", matrix, hinge[:-1]) + hinge[-1]
    linear, folded = float(np.sum(contrast * inputs)), float(np.sum(contrast * np.abs(inputs)))
    slope = slopes[1] if abs(linear) > abs(folded) else slopes[0]
    side = -1.0 if linear * folded < 0 else 1.0
    sign = -1.0 if (folded or linear) < 0 else 1.0
    return Neuron(side * hinge[:-1], side * float(hinge[-1]), slope, sign)


def with_offset_column(matrix: Floats, device: torch.device) -> Tensor:
    """Rows with a 1 appended, so that a neuron is one vector: its direction, then its offset."""
    rows = np.ones((len(matrix), matrix.shape[1] + 1), dtype=np.float32)
    rows[:, :-1] = matrix
    return torch.from_numpy(rows).to(device)


def inner(first: Tensor, second: Tensor) -> Tensor:
    """... x 1 x B: the inner products of two ... x P x B stacks of vectors."""
    return (first * second).sum(dim=-2, keepdim=True)


def unit(vectors: Tensor) -> Tensor:
    """... x P x B vectors scaled to length 1; a zero one stays zero."""
    return vectors * inner(vectors, vectors).clamp_min_(TINY).rsqrt_()


def random_directions(rng: np.random.Generator, count: int, width: int) -> Floats:
    directions = rng.standard_normal((count, width))
    return directions / np.linalg.norm(directions, axis=1, keepdims=True)
