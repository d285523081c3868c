"""Remarks on the pooled rows. They never see the labels, and never change the test."""

from collections.abc import Sequence

import numpy as np

from prelutst.inputs.encoding import Encoding, is_constant
from prelutst.inputs.ranks import standardised
from prelutst.inputs.variables import Variable
from prelutst.messages import listing

# A normal variable has 3 and an exponential one 9.
_HEAVY_KURTOSIS = 10
_FEWEST_ROWS_FOR_THE_LIMIT = 50
_BALANCED_SHARE = 0.4
_MOST_EXCESS = 0.25
# Two columns reach this at a correlation of 0.87.
_MOST_INFLATION = 4
_ROWS_FOR_CORRELATIONS, _MOST_CORRELATED = 500, 50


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
    kept = {block.source for block in encoding.blocks}
    constant = [variable.name for variable in variables if variable.name not in kept]
    if not kept:
        return ["Every variable is constant, so the groups cannot differ."]
    return [f"Left out as constant: {listing(constant)}."] if constant else []


def _collinear(variables: Sequence[Variable]) -> list[str]:
    """The numeric variables that the others all but determine."""
    numeric = [v for v in variables if v.kind != "category" and not is_constant(v)]
    step = -(-len(variables[0].values) // _ROWS_FOR_CORRELATIONS)
    numeric = numeric[: min(_MOST_CORRELATED, len(variables[0].values) // step // 5)]
    if len(numeric) < 2:
        return []
    columns = np.array([v.values[::step] for v in numeric]).T
    columns = standardised(columns / np.maximum(np.abs(columns).max(axis=0), 1e-300))
    correlations = np.einsum("ij,ik->jk", columns, columns) / len(columns)
    np.fill_diagonal(correlations, 1 + 1e-9)
    # The variance inflation factors, less what fitting so many columns gives by chance.
    inflation = np.linalg.inv(correlations).diagonal() * (1 - len(numeric) / len(columns))
    return [v.name for v, each in zip(numeric, inflation, strict=True) if each > _MOST_INFLATION]


def advice(variables: Sequence[Variable]) -> list[str]:
    """What costs a single neuron its power."""
    causes = []
    if heavy := [v.name for v in variables if _is_heavy_tailed(v)]:
        causes.append(f"heavy tails or outliers in {listing(heavy, 4)}")
    if collinear := _collinear(variables):
        causes.append(f"strong correlations of {listing(collinear, 4)}")
    if not causes:
        return []
    cause = ", and ".join(causes) + "," * (len(causes) > 1)
    return [
        f"{cause[0].upper()}{cause[1:]} can cost this test power. "
        '`variant="omnibus"` allows for them.'
    ]


def doubt_about_the_limit(variables: Sequence[Variable], sizes: Sequence[int]) -> str | None:
    """Why the Gaussian limit may give too small a p-value here, if it may."""
    smaller = min(sizes)
    remedy = 'the asymptotic p-value may be too small. `calibration="permutation"` is exact.'
    if smaller < _FEWEST_ROWS_FOR_THE_LIMIT:
        return f"With under {_FEWEST_ROWS_FOR_THE_LIMIT} rows in a group {remedy}"
    if smaller >= _BALANCED_SHARE * sum(sizes):
        return None
    # The mean of the smaller group keeps about 1 / size of a column's excess kurtosis.
    uneven = [v.name for v in variables if (_kurtosis(v) - 3) / smaller > _MOST_EXCESS]
    if not uneven:
        return None
    return f"With unequal groups, and rare or extreme values in {listing(uneven, 4)}, {remedy}"
