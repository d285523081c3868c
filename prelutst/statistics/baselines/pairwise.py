"""What the tests on all pairs of rows share: distances, centring and quadratic forms."""

import numpy as np
import torch
from torch import Tensor

from prelutst.arrays import Floats
from prelutst.engine.products import weighted_sums
from prelutst.limits import require_memory
from prelutst.statistics.base import FLOAT32_EPSILON, Scores, Statistic

_SLAB_FLOATS = 2**21
_ROWS_FOR_QUANTILES = 2000


def require_pairs(n_rows: int, bytes_per_pair: float) -> None:
    require_memory(
        bytes_per_pair * n_rows**2,
        f"Comparing all pairs of {n_rows:,} rows",
        "Take a random sample of the rows, or use `prelu_test`, whose cost is linear in them.",
    )


def distance_matrix(matrix: Floats, power: int = 2) -> Tensor:
    """Stored in float32 but computed in float64, where close rows keep their distance."""
    rows = torch.from_numpy(np.ascontiguousarray(matrix - np.median(matrix, axis=0)))
    distances = torch.empty(len(rows), len(rows), dtype=torch.float32)
    length = max(1, _SLAB_FLOATS // len(rows))
    for slab, target in zip(rows.split(length), distances.split(length), strict=True):
        exact = torch.cdist(slab, rows, p=power)
        # Through inner products, identical rows come out a rounding error apart.
        target.copy_(exact.masked_fill_(exact <= 1e-7 * slab.norm(dim=1, keepdim=True), 0))
    return distances


def distance_quantiles(distances: Tensor, levels: list[float]) -> Floats:
    """Of the distances above zero; in a large sample, among evenly spaced rows."""
    step = -(-len(distances) // _ROWS_FOR_QUANTILES)
    some = distances[::step, ::step].numpy()
    positive = some[np.triu(some > 0)]
    return np.quantile(positive if len(positive) else float(distances.max()), levels)


def centre(kernel: Tensor) -> Tensor:
    """In place. Contrasts sum to zero, so this changes no quadratic form; it saves its digits."""
    means = kernel.mean(dim=1, keepdim=True)
    return kernel.sub_(means).sub_(means.T - means.mean())


def centre_unbiased(kernel: Tensor) -> Tensor:
    """In place. With no diagonal and zero row sums, the unbiased MMD is one quadratic form."""
    size = len(kernel)
    means = kernel.fill_diagonal_(0).sum(dim=1, keepdim=True) / (size - 2)
    return kernel.sub_(means).sub_(means.T - means.sum() / (size - 1)).fill_diagonal_(0)


def effective_sizes(contrasts: Tensor) -> tuple[Tensor, Tensor]:
    """The two group sizes; with strata, those that would give the contrasts their variance."""
    first, second = (1 / side.clamp_min(0).square().sum(dim=0) for side in (contrasts, -contrasts))
    return first.clamp_min(2), second.clamp_min(2)


def unbiased_factor(contrasts: Tensor) -> Tensor:
    """What turns the quadratic form of `centre_unbiased` into the unbiased squared MMD."""
    n, m = effective_sizes(contrasts)
    return (1 / (n * (n - 1)) + 1 / (m * (m - 1)) + 2 / (n * m)) / (1 / n + 1 / m) ** 2


def quadratic_form(kernel: Tensor, contrasts: Tensor) -> Tensor:
    """B values of w' K w, for an N x N kernel and N x B contrasts."""
    return (weighted_sums(kernel, contrasts) * contrasts).sum(dim=0)


class KernelStatistic(Statistic):
    """w' K w for a symmetric N x N matrix K."""

    def __init__(self, kernel: Tensor, device: torch.device) -> None:
        self.device = device
        size = len(kernel)
        self.rounding = 32 * FLOAT32_EPSILON * float(kernel.norm()) / size**2
        self.floats_per_labelling = 2 * size
        self._kernel = kernel.to(device)

    def __call__(self, contrasts: Tensor) -> Scores:
        return Scores(quadratic_form(self._kernel, contrasts))
