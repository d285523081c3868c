"""The design for an interaction: no rows are exchangeable, so residuals change sign instead."""

import numpy as np

from prelutst.arrays import Floats, Integers
from prelutst.designs.base import Design
from prelutst.designs.levels import Level
from prelutst.linear.projection import Projection
from prelutst.messages import cannot_reject

# Ten blocks give 512 distinct flips, enough for a p-value at the usual levels.
_FEWEST_BLOCKS_TO_FLIP = 10
# Strata this small on average are taken for subjects; larger ones, for sites of independent rows.
_LARGEST_STRATUM_TO_FLIP = 10
# Of a squared length that was 1 before the projection.
_NO_LENGTH = 1e-9


class SignFlips(Design):
    """A wild bootstrap with Rademacher's signs, which leaves each unit its own variance.

    `columns` (units x k, orthonormal) are what the term adds to the others, and `projection` is the
    fit on those others with weights 1 / `spreads`^2. Under signs e, column c has the contrast
    R(c * spreads * e) / spreads at length 1, where R takes the residuals of that fit. The observed
    signs are all 1, and give c itself. A labelling has a 1 for each set of units that is flipped.
    """

    is_approximate, noun = True, "sign flip"
    # Three copies of an entry in float64.
    bytes_per_entry = 24

    def __init__(
        self, columns: Floats, spreads: Floats, projection: Projection, level: Level, *,
        in_clusters: bool,
    ) -> None:  # fmt: skip
        """With subjects enough, each one's rows flip as one, whatever their correlations."""
        self._columns, self._spreads, self._projection = columns, spreads, projection
        self.level, self.n_rows, self.compared = level, level.n_units, range(columns.shape[1])
        n_blocks = len(level.unit_blocks.sizes)
        are_subjects = in_clusters or level.n_units <= _LARGEST_STRATUM_TO_FLIP * n_blocks
        self.flips_blocks = are_subjects and _FEWEST_BLOCKS_TO_FLIP <= n_blocks < level.n_units
        self.units = level.unit_blocks.codes if self.flips_blocks else np.arange(level.n_units)
        self.observed = np.zeros(int(self.units.max()) + 1, dtype=np.int8)

    def random_labellings(self, rng: np.random.Generator, count: int) -> Integers:
        return rng.integers(2, size=(len(self.observed), count), dtype=np.int8).T

    def contrasts(self, labellings: Integers, group: int, dtype: type = np.float32) -> Floats:
        """units x count, in float64 whatever is asked."""
        signs = (1 - 2 * labellings.T)[self.units]
        contrasts = np.multiply(self._columns[:, [group]] / self._spreads, signs, order="C")
        contrasts = self._projection.balanced(contrasts)
        contrasts *= self._spreads
        # The projection shortens flipped contrasts, and not the observed one.
        contrasts /= np.sqrt(np.maximum(np.einsum("ij,ij->j", contrasts, contrasts), _NO_LENGTH))
        return contrasts

    def doubts(self, alpha: float) -> list[str]:
        # Flipping every sign leaves the statistic as it was.
        smallest = 0.5 ** (len(self.observed) - 1)
        return [cannot_reject(smallest, alpha, enumerated=True)] * (smallest > alpha)
