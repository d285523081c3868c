"""What a finding says, before it is put into words."""

from typing import Literal, NamedTuple

import numpy as np

from prelutst.arrays import Floats
from prelutst.explanation.layout import Layout

Kind = Literal[
    "shift", "spread", "shape", "distribution", "category", "missing", "relation", "joint"
]


class Claim(NamedTuple):
    kind: Kind
    variables: tuple[str, ...]
    group: int
    """The group that is set against the others."""
    is_more: bool
    """Whether that group has more of what was measured."""
    p_value: float
    """Already divided by the test's share of the error rate, so it may exceed 1."""
    values: tuple[float | None, ...] = (None,)
    """For each variable, the level or the recurring value that is meant, if one is."""
    figures: tuple[float, ...] = ()
    """A ratio of spreads, the two sides' correlations, or a joint shift's sign."""
    detail: str = ""


class Best(NamedTuple):
    """The smallest of a family's p-values, after Bonferroni's correction for the family."""

    p_value: float
    comparison: int
    feature: int
    group: int


def best_of(layout: Layout, p_values: Floats, shares: Floats | None = None) -> Best:
    """`p_values` is comparisons x features. `shares` splits the error rate over the features."""
    n_comparisons, n_features = p_values.shape
    corrected = p_values * n_comparisons * (n_features if shares is None else 1 / shares)
    comparison, feature = map(int, np.unravel_index(corrected.argmin(), corrected.shape))
    return Best(
        float(corrected[comparison, feature]), comparison, feature, layout.compared[comparison]
    )
