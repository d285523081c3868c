"""Remarks on the pooled rows. They never see the labels, and never change the test."""

from collections.abc import Iterator, Sequence

import numpy as np

from prelutst.arrays import Floats
from prelutst.columns.variables import Variable
from prelutst.diagnostics.strata import spread_between_strata
from prelutst.messages import listing
from prelutst.samples.encoding import Encoding, is_constant
from prelutst.samples.sample import Blocks

# A normal variable has 3 and an exponential one 9.
_HEAVY_KURTOSIS = 10
_FEWEST_ROWS_FOR_THE_LIMIT = 50
_BALANCED_SHARE = 0.4
_MOST_EXCESS = 0.25
_VALUES_AT_ONCE = 2**17
# Two columns reach this at a correlation of 0.87.
_MOST_INFLATION = 4
_ROWS_FOR_CORRELATIONS, _MOST_CORRELATED = 500, 50


def _standardised(variables: Sequence[Variable], step: int = 1) -> Floats:
    """P x N, from every `step`th row. A constant variable gives zeros."""
    values = np.array([variable.values[::step] for variable in variables])
    values /= np.maximum(np.abs(values).max(axis=1, keepdims=True), 1e-300)
    values -= values.mean(axis=1, keepdims=True)
    spread = np.sqrt(np.einsum("ij,ij->i", values, values) / values.shape[1])
    values /= np.where(spread > 1e-15, spread, np.inf)[:, None]
    return values


def _kurtoses(variables: Sequence[Variable]) -> Iterator[tuple[Variable, float]]:
    """For a category, the kurtosis of the length of its centred indicators."""
    numeric = [variable for variable in variables if variable.kind != "category"]
    length = max(1, _VALUES_AT_ONCE // len(variables[0].values))
    for some in (numeric[first : first + length] for first in range(0, len(numeric), length)):
        squares = np.square(_standardised(some))
        yield from zip(
            some, np.einsum("ij,ij->i", squares, squares) / squares.shape[1], strict=True
        )
    for variable in variables:
        if variable.kind == "category" and not is_constant(variable):
            shares = np.bincount(codes := variable.values.astype(np.intp)) / len(codes)
            squares = 1 - 2 * shares[codes] + np.sum(shares**2)
            yield variable, float(np.mean(squares**2) / np.mean(squares) ** 2)


def _has_tails(variable: Variable) -> bool:
    values = variable.values
    is_binary = np.all((values == values.min()) | (values == values.max()))
    return variable.kind != "category" and not is_binary


def constant_column_notes(variables: Sequence[Variable], encoding: Encoding) -> list[str]:
    kept = {block.source for block in encoding.blocks}
    constant = [variable.name for variable in variables if variable.name not in kept]
    if not kept:
        return ["Every variable is constant, so the groups cannot differ."]
    return [f"Left out as constant: {listing(constant)}."] if constant else []


def _collinear(variables: Sequence[Variable]) -> list[str]:
    """The numeric variables that the others all but determine."""
    step = -(-len(variables[0].values) // _ROWS_FOR_CORRELATIONS)
    n_rows = len(variables[0].values[::step])
    numeric = [v for v in variables if v.kind != "category"][: min(_MOST_CORRELATED, n_rows // 5)]
    if len(numeric) < 2:
        return []
    columns = _standardised(numeric, step)
    correlations = columns @ columns.T / n_rows
    np.fill_diagonal(correlations, 1 + 1e-9)
    # The variance inflation factors, less what fitting so many columns gives by chance.
    inflation = np.linalg.inv(correlations).diagonal() * (1 - len(numeric) / n_rows)
    return [v.name for v, each in zip(numeric, inflation, strict=True) if each > _MOST_INFLATION]


def advice(variables: Sequence[Variable], strata: Blocks | None) -> list[str]:
    """What costs a single neuron its power."""
    causes = []
    if heavy := [v.name for v, k in _kurtoses(variables) if k > _HEAVY_KURTOSIS and _has_tails(v)]:
        causes.append(f"heavy tails or outliers in {listing(heavy, 4)}")
    if collinear := _collinear(variables):
        causes.append(f"strong correlations of {listing(collinear, 4)}")
    if apart := spread_between_strata(variables, strata):
        causes.append(
            f"far larger differences between strata than within them, in {listing(apart, 4)}"
        )
    if not causes:
        return []
    cause = ", and ".join(causes) + "," * (len(causes) > 1 or bool(apart))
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
    uneven = [v.name for v, k in _kurtoses(variables) if (k - 3) / smaller > _MOST_EXCESS]
    if not uneven:
        return None
    return f"With unequal groups, and rare or extreme values in {listing(uneven, 4)}, {remedy}"
