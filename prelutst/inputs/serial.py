"""A remark for rows that seem to follow one another in time. It never changes the test."""

import math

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
_FEWEST_RARE_PAIRS = 4


def _steps(values: Floats, runs: Integers) -> Floats:
    """The changes between neighbours in one run, where there are any."""
    steps = np.diff(values)[np.diff(runs) == 0]
    return steps[np.abs(steps) > 0]


def _is_sorted(steps: Floats) -> bool:
    return max(np.sum(steps > 0), np.sum(steps < 0)) >= _SORTED_SHARE * len(steps)


def _column(variable: Variable, values: Floats) -> Floats | None:
    """Ranks, or an indicator of the commonest level; None if too few rows stand apart."""
    distinct, counts = np.unique(values, return_counts=True)
    if (len(values) - counts.max()) ** 2 < _FEWEST_RARE_PAIRS * len(values):
        return None
    is_category = variable.kind == "category"
    return 1.0 * (values == distinct[counts.argmax()]) if is_category else midranks(values)


def _excess_correlations(columns: Floats, runs: Integers) -> tuple[Floats, float]:
    """How much more alike neighbours are than rows a few places apart, and its standard error.

    Sorting by anything makes nearby rows alike too, but all about equally.
    """
    from_here = np.flatnonzero(runs[: -_FAR_LAGS[-1]] == runs[_FAR_LAGS[-1] :])
    if len(from_here) < _FEWEST_PAIRS:
        return np.zeros(columns.shape[1]), 1.0
    near, *far = (
        np.mean((columns[from_here + lag] - columns[from_here]) ** 2, axis=0)
        for lag in (1, *_FAR_LAGS)
    )
    error = math.sqrt((1 + 1 / len(far)) / len(from_here))
    return 1 - (near + 1e-9) / (np.mean(far, axis=0) + 1e-9), error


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
    columns = {}
    for variable in tested:
        values = variable.values[rows]
        if _is_sorted(_steps(values, runs)):
            # Its ties may be sorted by the next column, or be in time order.
            runs = np.cumsum(np.r_[0, (np.diff(runs) != 0) | (np.abs(np.diff(values)) > 0)])
        elif (column := _column(variable, values)) is not None:
            columns[variable.name] = column
    if not columns:
        return []
    excess, error = _excess_correlations(standardised(np.array([*columns.values()]).T), runs)
    least = max(_LEAST_CORRELATION, -error * ndtri(_FALSE_ALARMS / len(columns)))
    if excess.max() < least:
        return []
    return [
        f"Neighbouring rows resemble each other in {[*columns][excess.argmax()]!r}, as in a time "
        "series, so the p-value may be far too small. If the rows follow one another in time, give "
        "their dates or positions as `time`."
    ]
