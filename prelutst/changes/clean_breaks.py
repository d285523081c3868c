"""Breaks that leave no doubt: a column stays long on either side of a gap that no noise spans.

Scores and blocks would blunt them, since both are made so that a few odd times cannot count.
"""

import numpy as np

from prelutst.arrays import Floats, Integers

# Empirical: the fewest times on one side of a gap, and at one value of a column without noise.
_SHORTEST_EPISODE, _SHORTEST_SETTING = 5, 8
# Of the times beyond a gap, those that may lie outside the episodes.
_STRAY_SHARE = 0.2


def _runs(classes: Floats) -> tuple[Integers, Integers]:
    """Their first places, and their lengths."""
    firsts = np.flatnonzero(np.r_[True, np.abs(np.diff(classes)) > 1e-9])
    return firsts, np.diff(firsts, append=len(classes))


def _beyond_a_gap(values: Floats) -> Floats | None:
    """1 on the rarer side of the widest gap, if that is wider than the bulk of the other side."""
    ordered, least = np.sort(values), _SHORTEST_EPISODE
    if len(values) < 2 * least:
        return None
    gaps = np.diff(ordered)[least - 1 : 1 - least]
    n_below = least + int(gaps.argmax())
    bulk = max(np.split(ordered, [n_below]), key=len)
    low, high = np.quantile(bulk, [0.05, 0.95])
    # Where the bulk is one value, a gap is no sign of anything.
    if high - low < 1e-9 or gaps.max() <= high - low or len(np.unique(bulk.round(9))) < least:
        return None
    return 1.0 * ((values >= ordered[n_below]) == (2 * n_below >= len(values)))


def clean_breaks(values: Floats) -> list[int]:
    """The first place after each, in one standardised column."""
    firsts, lengths = _runs(values)
    if lengths.min() >= _SHORTEST_SETTING:
        return firsts[1:].tolist()
    if (sides := _beyond_a_gap(values)) is None:
        return []
    firsts, lengths = _runs(sides)
    is_far, is_long = sides[firsts] > 0, lengths >= _SHORTEST_EPISODE
    if lengths[is_far & ~is_long].sum() > _STRAY_SHARE * sides.sum() or not is_long[~is_far].all():
        return []
    ends = np.r_[firsts[is_far & is_long], (firsts + lengths)[is_far & is_long]]
    return sorted({*ends.tolist()} - {0, len(values)})
