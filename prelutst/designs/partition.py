"""Sums and means over the rows that share a code, for many columns at once."""

import numpy as np

from prelutst.arrays import Floats, Integers


def dense_codes(*keys: Integers | Floats) -> Integers:
    """Codes from 0 without gaps, in the order of the first key, then of the second, and so on."""
    codes = np.zeros(len(keys[0]), dtype=np.intp)
    for key in keys:
        distinct, ranks = np.unique(key, return_inverse=True)
        codes = np.unique(codes * len(distinct) + ranks, return_inverse=True)[1]
    return codes


def one_for_each(values: Integers, codes: Integers) -> Integers:
    """The value at each code, where rows that share a code agree."""
    found = np.empty(int(codes.max()) + 1, dtype=values.dtype)
    found[codes] = values
    return found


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

    def centred(self, values: Floats) -> Floats:
        return values - self.spread(self.means(values))


def as_long_as(observed: Floats, contrasts: Floats) -> Floats:
    """Each column of `contrasts` scaled in place to the length of `observed`.

    The statistic's scale then does not depend on how many rows a labelling gives each group. A
    labelling with nothing left to compare counts as the observed one, which can only raise p.
    """
    wanted = np.linalg.norm(observed)
    lengths = np.sqrt(np.einsum("ij,ij->j", contrasts, contrasts))
    is_void = lengths <= 1e-4 * lengths.max(initial=wanted)
    contrasts *= (wanted / np.where(is_void, 1, lengths)).astype(contrasts.dtype)
    contrasts[:, is_void] = observed[:, None]
    return contrasts
