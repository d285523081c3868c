"""Clusters whose sizes go with their groups, so that they are not exchangeable as they stand.

If rows of one cluster correlate by r, the gap of a contrast w has a variance in proportion to
V(r) = (1 - r) sum w^2 + r sum W^2, where W is w's total in a cluster. Where one group has the
smaller clusters, the observed V is unlike that of a random labelling. There are two remedies.

- For a plain gap in means, `ClusterVariances` scales every labelling to the observed V. That is a
  studentised permutation test (Janssen 1997), and it uses all the rows.
- Features that are fitted to the pooled rows fit the large clusters better, which no scaling mends.
  For those, `evenly_sized` leaves out rows until the groups' clusters are alike in size.
"""

import numpy as np

from prelutst.arrays import Floats, Integers
from prelutst.designs.levels import Level
from prelutst.designs.scores import outcome_targets
from prelutst.linear.least_squares import new_directions
from prelutst.linear.partition import Partition
from prelutst.samples.sample import Sample

# Sizes count as differing beyond chance at this level, and by a tenth or more. Short of that, the
# clusters are taken to be exchangeable, sizes included, and the test stays exact.
_LEVEL, _LEAST_LOG_RATIO = 0.05, 0.1


def sizes_go_with(columns: Floats, level: Level) -> bool:
    """Whether clusters' log sizes depend on N x k `columns`, by an F test within blocks."""
    from scipy.special import fdtri

    if level.clusters is None:
        return False
    logs = level.unit_blocks.centred(np.log(level.clusters.sizes)[:, None])[:, 0]
    basis = new_directions(level.reduced(columns))
    fitted, df = basis @ (basis.T @ logs), (basis.shape[1], level.n_free - basis.shape[1])
    if np.ptp(fitted) < _LEAST_LOG_RATIO or df[1] < 1:
        return False
    least = fdtri(*df, 1 - _LEVEL) * df[0] / df[1]
    return bool(fitted @ fitted > least * np.sum((logs - fitted) ** 2))


def uneven_level(sample: Sample) -> Level | None:
    """The sample's clusters and strata, if the clusters' sizes go with their groups."""
    if sample.clusters is None:
        return None
    level = Level(sample.n_rows, sample.clusters, sample.strata)
    members = 1.0 * np.equal.outer(sample.groups, np.arange(len(sample.labels)))
    return level if sizes_go_with(members, level) else None


class ClusterVariances:
    def __init__(self, sample: Sample, level: Level) -> None:
        """Scores and their sizes each have r = 1 - variance within clusters / variance in all."""
        assert level.clusters
        self._clusters = level.clusters
        columns = Partition(level.row_blocks).centred(outcome_targets(sample))
        within = np.sum(level.clusters.centred(columns) ** 2, axis=0) / (
            len(columns) - level.n_units
        )
        total = np.mean(columns**2, axis=0)
        correlations = (1 - within[total > 0] / total[total > 0]).clip(0, 1)
        self._extremes = np.array([[correlations.min(initial=1)], [correlations.max(initial=0)]])

    def _of(self, contrasts: Floats) -> Floats:
        """2 x B: V at the least r and at the largest."""
        rows = np.einsum("ij,ij->j", contrasts, contrasts, dtype=np.float64)
        totals = self._clusters.totals(contrasts).astype(np.float64)
        return np.asarray(rows + self._extremes * (np.sum(totals**2, axis=0) - rows))

    def matched(self, observed: Floats, contrasts: Floats) -> Floats:
        """N x B `contrasts` scaled in place, by the larger factor, which can only raise p."""
        ratios = self._of(observed[:, None]) / np.maximum(self._of(contrasts), 1e-300)
        contrasts *= np.sqrt(ratios.max(axis=0)).astype(contrasts.dtype)
        return contrasts


def evenly_sized(groups: Integers, level: Level, rng: np.random.Generator) -> Integers:
    """A random choice of the rows, after which a block's groups have the same quantiles of size.

    A cluster at some quantile of its own group keeps the fewest rows that any group has there.
    """
    assert level.clusters
    sizes, labels = level.clusters.sizes, level.for_units(groups)
    order, kept = np.lexsort((rng.random(len(sizes)), sizes)), sizes.copy()
    for block in range(len(level.unit_blocks.sizes)):
        inside = order[level.unit_blocks.codes[order] == block]
        ranked = [inside[labels[inside] == label] for label in np.unique(labels[inside])]
        for own in ranked:
            shares = (np.arange(len(own)) + 0.5) / len(own)
            kept[own] = np.min(
                [sizes[each[(shares * len(each)).astype(int)]] for each in ranked], 0
            )
    rows = np.lexsort((rng.random(len(groups)), level.unit_of_row))
    places = np.arange(len(rows)) - np.repeat(np.cumsum(sizes) - sizes, sizes)
    return np.sort(rows[places < np.repeat(kept, sizes)])
