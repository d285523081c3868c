"""A remark for rows that seem to follow one another in time. It never changes the test."""

import math
from dataclasses import replace

import numpy as np

from prelutst.arrays import Floats, Integers
from prelutst.inputs.ranks import midranks, standardised
from prelutst.inputs.sample import Sample
from prelutst.inputs.variables import Variable

_MOST_ROWS, _MOST_VARIABLES, _FEWEST_PAIRS = 2000, 32, 30
_FAR_LAGS = (4, 5, 6, 7)
# Below this, a test at 5% of one variable rejects at most about 9% of the time.
_LEAST_CORRELATION = 0.15
_FALSE_ALARMS = 0.005
# A series rises about as often as it falls. A column by which rows were sorted does not.
_SORTED_SHARE = 0.75
_PLAIN_KURTOSIS = 5


def _is_sorted(variable: Variable, runs: Integers) -> bool:
    """Within runs. The levels of a category may come in any order, each in one stretch."""
    steps = np.diff(variable.values)[np.diff(runs) == 0]
    n_up, n_down = np.count_nonzero(steps > 0), np.count_nonzero(steps < 0)
    if variable.kind == "category":
        n_stretches = runs[-1] + 1 + n_up + n_down
        return bool(n_stretches <= len(np.unique(runs * len(variable.levels) + variable.values)))
    return bool(max(n_up, n_down) >= _SORTED_SHARE * (n_up + n_down))


def _without_sorting(variables: list[Variable], runs: Integers) -> tuple[list[Variable], Integers]:
    """The variables by which the rows are not sorted, and runs that tie on all the others."""
    is_key = [_is_sorted(variable, runs) for variable in variables]
    if not any(is_key):
        return variables, runs
    keys = [each.values for each, key in zip(variables, is_key, strict=True) if key]
    ends = np.any(np.abs(np.diff([runs, *keys])) > 0, axis=0)
    others = [each for each, key in zip(variables, is_key, strict=True) if not key]
    return _without_sorting(others, np.cumsum(np.r_[0, ends]))


def _column(variable: Variable) -> Floats:
    """Ranks, or an indicator of the commonest level."""
    if variable.kind != "category":
        return midranks(variable.values)
    levels, counts = np.unique(variable.values, return_counts=True)
    return np.asarray(variable.values == levels[counts.argmax()], dtype=np.float64)


def _excess_correlations(columns: Floats, runs: Integers) -> tuple[Floats, float]:
    """How much more alike neighbours are than rows a few places apart, and its standard error.

    Sorting by anything makes nearby rows alike too, but all about equally, or by a steady drift.
    """
    from_here = np.flatnonzero(runs[: -_FAR_LAGS[-1]] == runs[_FAR_LAGS[-1] :])
    if len(from_here) < _FEWEST_PAIRS:
        return np.zeros(columns.shape[1]), 1.0
    changes = np.array([columns[from_here + lag] - columns[from_here] for lag in (1, *_FAR_LAGS)])
    squares = (changes - changes.mean(axis=1, keepdims=True)) ** 2 + 1e-9
    near, far = squares[0].mean(axis=0), squares[1:].mean(axis=(0, 1))
    # Where few rows differ from the rest, two of them side by side would pass for a pattern.
    kurtosis = np.mean(squares[1:] ** 2, axis=(0, 1)) / far**2
    is_steady = kurtosis <= max(_PLAIN_KURTOSIS, math.sqrt(len(from_here)) / 4)
    return (1 - near / far) * is_steady, math.sqrt((1 + 1 / len(_FAR_LAGS)) / len(from_here))


def serial_notes(sample: Sample, rows: Integers) -> list[str]:
    """`rows` are those to be tested, in the caller's order."""
    from scipy.special import ndtri

    if sample.time or sample.clusters or len(rows) <= _FEWEST_PAIRS:
        return []
    series = sample.groups[rows] + len(sample.labels) * (
        sample.strata.codes[rows] if sample.strata else 0
    )
    order = np.argsort(series, kind="stable")
    if len(order) > _MOST_ROWS:
        order = np.r_[order[: _MOST_ROWS // 2], order[-_MOST_ROWS // 2 :]]
    rows, runs = rows[order], np.cumsum(np.r_[0, np.diff(series[order]) != 0])
    tested = sample.variables[:: -(-len(sample.variables) // _MOST_VARIABLES)]
    unsorted, runs = _without_sorting([replace(v, values=v.values[rows]) for v in tested], runs)
    if not unsorted:
        return []
    excess, error = _excess_correlations(
        standardised(np.array([_column(v) for v in unsorted]).T), runs
    )
    least = max(_LEAST_CORRELATION, -error * ndtri(_FALSE_ALARMS / len(unsorted)))
    if excess.max() < least:
        return []
    return [
        f"Neighbouring rows resemble each other in {unsorted[excess.argmax()].name!r}, as in a "
        "time series, so the p-value may be far too small. If the rows follow one another in time, "
        "give their dates or positions as `time`."
    ]
