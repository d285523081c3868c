"""Remarks on the pooled rows. They never see the labels, and never change the test."""

from collections.abc import Sequence

import numpy as np

from prelutst.inputs.encoding import Encoding, is_constant
from prelutst.inputs.sample import Sample
from prelutst.inputs.variables import Variable
from prelutst.messages import listing

# A normal variable has 3 and an exponential one 9.
_HEAVY_KURTOSIS = 10
_FEWEST_ROWS_FOR_THE_LIMIT = 50
_BALANCED_SHARE = 0.4
_MOST_EXCESS = 0.25


def _kurtosis(variable: Variable) -> float:
    """For a category, that of the length of its centred indicators."""
    values = variable.values
    if is_constant(variable):
        return 0.0
    if variable.kind == "category":
        shares = np.bincount(codes := values.astype(np.intp)) / len(values)
        squares = 1 - 2 * shares[codes] + np.sum(shares**2)
    else:
        scaled = values / np.abs(values).max()
        squares = (scaled - scaled.mean()) ** 2
    return float(np.mean(squares**2) / np.mean(squares) ** 2)


def _is_heavy_tailed(variable: Variable) -> bool:
    values = variable.values
    if variable.kind == "category" or np.all((values == values.min()) | (values == values.max())):
        return False
    return _kurtosis(variable) > _HEAVY_KURTOSIS


def constant_column_notes(variables: Sequence[Variable], encoding: Encoding) -> list[str]:
    kept = {block.name for block in encoding.blocks}
    constant = [variable.name for variable in variables if variable.name not in kept]
    if not kept:
        return ["Every variable is constant, so the groups cannot differ."]
    return [f"Left out as constant: {listing(constant)}."] if constant else []


def heavy_tail_notes(variables: Sequence[Variable]) -> list[str]:
    heavy = [v.name for v in variables if _is_heavy_tailed(v)]
    if not heavy:
        return []
    return [
        f"Heavy tails or outliers in {listing(heavy, 4)} cost this test power. "
        '`variant="adaptive"` is robust to them.'
    ]


def doubt_about_the_limit(sample: Sample) -> str | None:
    """Why the Gaussian limit may give too small a p-value here, if it may."""
    smaller = min(sample.sizes)
    remedy = 'the asymptotic p-value may be too small. `calibration="permutation"` is exact.'
    if smaller < _FEWEST_ROWS_FOR_THE_LIMIT:
        return f"With under {_FEWEST_ROWS_FOR_THE_LIMIT} rows in a group {remedy}"
    if smaller >= _BALANCED_SHARE * sum(sample.sizes):
        return None
    # The mean of the smaller group keeps about 1 / size of a column's excess kurtosis.
    uneven = [v.name for v in sample.variables if (_kurtosis(v) - 3) / smaller > _MOST_EXCESS]
    if not uneven:
        return None
    return f"With unequal groups, and rare or extreme values in {listing(uneven, 4)}, {remedy}"
