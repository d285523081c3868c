"""Sums and means over the rows that share a code, for many columns at once."""

import numpy as np

from prelutst.arrays import Floats, Integers


class Partition:
    """Rows split by `codes`, which run from 0 without gaps. All values are N x d."""

    def __init__(self, codes: Integers) -> None:
        self.codes, self.sizes = codes, np.bincount(codes)
        if len(self.sizes) > 1:
            from scipy.sparse import csr_array

            members = np.ones(len(codes), dtype=np.float32), (codes, np.arange(len(codes)))
            self._members = csr_array(members)

    def totals(self, values: Floats) -> Floats:
        if len(self.sizes) == 1:
            # Not a matrix product, whose threads would vie with those that share the resamples.
            return np.asarray(np.einsum("i...->...", values))[None]
        return np.asarray(self._members @ values)

    def means(self, values: Floats) -> Floats:
        return self.totals(values) / self.sizes[:, None].astype(values.dtype)

    def spread(self, by_code: Floats) -> Floats:
        """One row for each code, repeated for its rows. A single one is left to broadcast."""
        return by_code if len(self.sizes) == 1 else by_code[self.codes]

    def centred(self, values: Floats, mass: Floats | None = None) -> Floats:
        """Less the means, which a `mass` for each row may weight."""
        if mass is None:
            return values - self.spread(self.means(values))
        return values - self.spread(
            self.totals(mass[:, None] * values) / self.totals(mass[:, None])
        )
