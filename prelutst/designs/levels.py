"""The level at which a term varies: between strata, between clusters, or among rows."""

import numpy as np

from prelutst.arrays import Floats, Integers, dense_codes, one_for_each
from prelutst.linear.partition import Partition
from prelutst.linear.projection import Projection
from prelutst.samples.sample import Blocks

# As a share of a column's range: far above what float64 leaves after centring.
_ROUNDING = 1e-9
# With fewer, Student's t across them needs over 2.5 standard errors.
FEW_CLUSTERS = 6


class Level:
    """`units` (rows, if None) are resampled within `blocks` (freely, if None).

    The blocks are `in_clusters` if they are a sample, such as subjects, and not fixed strata.
    """

    def __init__(
        self,
        n_rows: int,
        units: Blocks | None = None,
        blocks: Blocks | None = None,
        *,
        in_clusters: bool = False,
    ) -> None:
        self.units, self.blocks, self.in_clusters = units, blocks, in_clusters
        self.unit_of_row = units.codes if units else np.arange(n_rows)
        self.clusters = Partition(units.codes) if units else None
        self.row_blocks = blocks.codes if blocks else np.zeros(n_rows, dtype=np.intp)
        self.unit_blocks = Partition(self.for_units(self.row_blocks))
        self.n_units = len(self.unit_blocks.codes)
        self.n_free = self.n_units - len(self.unit_blocks.sizes)

    @property
    def flips_clusters(self) -> bool:
        """Whether its clusters must be resampled whole. To permute a pair is already to flip it."""
        return self.in_clusters and int(self.unit_blocks.sizes.max()) > 2

    def take(self, rows: Integers) -> "Level":
        units, blocks = (each and each.take(rows) for each in (self.units, self.blocks))
        return Level(len(rows), units, blocks, in_clusters=self.in_clusters)

    def for_units(self, codes: Integers) -> Integers:
        return one_for_each(codes, self.unit_of_row)

    def means(self, columns: Floats) -> Floats:
        """N x k to units x k."""
        return self.clusters.means(columns) if self.clusters else columns

    def reduced(self, columns: Floats) -> Floats:
        """N x k to units x k: the part that this level can see."""
        return self.unit_blocks.centred(self.means(columns))

    def shared_out(self, contrasts: Floats) -> Floats:
        """units x B to N x B: each unit's entry, split evenly among its rows."""
        if self.clusters is None:
            return contrasts
        return (contrasts / self.clusters.sizes[:, None].astype(contrasts.dtype))[self.unit_of_row]

    def freed(self, columns: Floats, projection: Projection) -> Floats:
        """N x k columns, less what `projection` fits to the units' means."""
        left = projection.residuals(means := self.means(columns))
        return columns - (means - left)[self.unit_of_row] if self.clusters else left

    def sees(self, columns: Floats) -> bool:
        return _is_more_than_rounding(self.reduced(columns - columns.mean(axis=0)), columns)

    def is_constant_in_units(self, columns: Floats) -> bool:
        return not _is_more_than_rounding(columns - self.means(columns)[self.unit_of_row], columns)


def _is_more_than_rounding(part: Floats, whole: Floats) -> bool:
    return bool(np.any(np.abs(part).max(axis=0) > _ROUNDING * np.ptp(whole, axis=0) + 1e-300))


def are_nested(first: Blocks, second: Blocks) -> bool:
    """Whether either lies within the other, so that together they make no further cells."""
    return int(dense_codes(first.codes, second.codes).max()) < max(first.count, second.count)


def levels_of(n_rows: int, strata: Blocks | None, *clusters: Blocks | None) -> list[Level]:
    """The coarsest first. A term belongs to the first in whose units it is constant.

    Of two sets of blocks that cross or are the same, the one that is given later is kept.
    """
    nested: list[Blocks] = []
    for blocks in (each for each in (strata, *clusters) if each and 1 < each.count < n_rows):
        kept = [each for each in nested if are_nested(each, blocks) and each.count != blocks.count]
        nested = sorted([*kept, blocks], key=lambda each: each.count)
    return [
        Level(n_rows, units, blocks, in_clusters=blocks is not None and blocks is not strata)
        for units, blocks in zip([*nested, None], [None, *nested], strict=True)
    ]
