"""A remark for rows that seem to follow one another in time. It never changes the test."""

import math
from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from prelutst.arrays import Floats, Integers, Mask
from prelutst.columns.ranks import midranks
from prelutst.columns.variables import Variable
from prelutst.samples.sample import Sample

_MOST_ROWS, _MOST_VARIABLES, _FEWEST_PAIRS = 600, 32, 30
_FAR_LAGS = (4, 5, 6, 7)
# Below this, a test at 5% of one variable rejects at most about 9% of the time.
_LEAST_CORRELATION = 0.15
_FALSE_ALARMS = 0.005
# A series rises about as often as it falls. A column by which rows were sorted does not.
_SORTED_SHARE = 0.75
_PLAIN_KURTOSIS = 5


def _sort_keys(
    variables: Sequence[Variable], values: Floats, runs: Integers
) -> tuple[Mask, Integers]:
    """Which of the d x N `values` the rows are sorted by, and runs that tie on all of those."""
    later, earlier, ends = values[:, 1:], values[:, :-1], np.diff(runs) != 0
    rises, falls, is_key = later > earlier, later < earlier, np.zeros(len(values), dtype=bool)
    while True:
        n_up, n_down = (np.count_nonzero(steps & ~ends, axis=1) for steps in (rises, falls))
        is_sorted = np.maximum(n_up, n_down) >= _SORTED_SHARE * (n_up + n_down)
        for j, variable in enumerate(variables):
            if variable.kind == "category":
                # Its levels may come in any order, each in one stretch of a run.
                n_cells = len(np.unique(runs * len(variable.levels) + values[j]))
                is_sorted[j] = runs[-1] + 1 + n_up[j] + n_down[j] <= n_cells
        if not (is_sorted & ~is_key).any():
            return is_key, runs
        is_key |= is_sorted
        ends |= np.any(rises[is_key] | falls[is_key], axis=0)
        runs = np.cumsum(np.r_[0, ends])


def _as_numbers(variables: Sequence[Variable], values: Floats) -> Floats:
    """d x N, changed in place: a category becomes an indicator of its commonest level."""
    for j, variable in enumerate(variables):
        if variable.kind == "category":
            levels, counts = np.unique(values[j], return_counts=True)
            values[j] = values[j] == levels[counts.argmax()]
    return values


def _tamed(values: Floats) -> Floats:
    """d x N from 0 to 1, with the outer tenths clipped: nearly as robust as ranks, and faster."""
    in_order, each = np.sort(values, axis=1), np.arange(len(values))
    last = np.count_nonzero(in_order == in_order, axis=1) - 1
    low, high = (in_order[each, place, None] / 2 for place in (last // 10, last - last // 10))
    shares = (np.clip(values / 2, low, high) - low) / np.where(high > low, high - low, np.inf)
    shares = shares.astype(np.float32)
    shares[np.isnan(shares)] = 0.5
    return np.asarray(shares)


def _excess_correlations(columns: Floats, runs: Integers) -> tuple[Floats, float]:
    """How much more alike neighbours are than rows a few places apart, and its standard error.

    Sorting by anything makes nearby rows alike too, but all about equally, or by a steady drift.
    """
    size = len(runs) - _FAR_LAGS[-1]
    in_run = (runs[:size] == runs[-size:]).astype(np.float32)
    if (n_pairs := in_run.sum()) < _FEWEST_PAIRS:
        return np.zeros(len(columns)), 1.0
    changes = (
        np.array([columns[:, lag : lag + size] for lag in (1, *_FAR_LAGS)]) - columns[:, :size]
    )
    mean = in_run / n_pairs
    changes -= (changes @ mean)[:, :, None]
    variances = np.square(changes, out=changes) @ mean + 1e-9
    near, far = variances[0], variances[1:].mean(axis=0)
    # Where few rows differ from the rest, two of them side by side would pass for a pattern.
    kurtosis = (np.square(changes, out=changes) @ mean)[1:].mean(axis=0) / far**2
    is_steady = kurtosis <= max(_PLAIN_KURTOSIS, math.sqrt(n_pairs) / 4)
    return (1 - near / far) * is_steady, math.sqrt((1 + 1 / len(_FAR_LAGS)) / n_pairs)


def serial_notes(sample: Sample, rows: Integers) -> list[str]:
    """`rows` are those to be tested, in the caller's order."""
    if sample.time or sample.clusters or len(rows) <= _FEWEST_PAIRS:
        return []
    series = sample.groups[rows]
    if sample.strata:
        series = series + len(sample.labels) * sample.strata.codes[rows]
    order = np.argsort(series, kind="stable")
    if len(order) > _MOST_ROWS:
        order = np.r_[order[: _MOST_ROWS // 2], order[-_MOST_ROWS // 2 :]]
    rows, runs = rows[order], np.cumsum(np.r_[0, np.diff(series[order]) != 0])
    tested = sample.variables[:: -(-len(sample.variables) // _MOST_VARIABLES)]
    values = np.array([variable.values[rows] for variable in tested])
    is_key, runs = _sort_keys(tested, values, runs)
    if not (unsorted := [each for each, key in zip(tested, is_key, strict=True) if not key]):
        return []
    values = _as_numbers(unsorted, values[~is_key])
    excess, error = _excess_correlations(_tamed(values), runs)
    least = max(_LEAST_CORRELATION, -error * NormalDist().inv_cdf(_FALSE_ALARMS / len(unsorted)))
    if len(suspects := np.flatnonzero(excess > 0.7 * least)):
        # In ranks, the drift of a column that follows an unseen sort key is a straight line.
        ranks = np.array([midranks(values[j]) / len(rows) for j in suspects], dtype=np.float32)
        excess[suspects] = _excess_correlations(ranks, runs)[0]
    if excess.max() < least:
        return []
    remedy = "If the rows follow one another in time, give their dates or positions as `time`."
    remedy = (
        "If they were sampled together, give their units as `cluster`."
        if sample.weights
        else remedy
    )
    return [
        f"Neighbouring rows resemble each other in {unsorted[excess.argmax()].name!r}, as in a "
        f"time series, so the p-value may be far too small. {remedy}"
    ]
