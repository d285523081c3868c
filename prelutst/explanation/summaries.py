"""The groups' own figures for each variable, as in a paper's Table 1. No design counts."""

import itertools
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from prelutst.arrays import Floats
from prelutst.columns.ranks import standardised
from prelutst.explanation.columns import Column
from prelutst.explanation.marginal import SKEWED
from prelutst.explanation.reading import Reading

# An ordered factor with more levels is summarised by its steps alone.
_MOST_ORDERED_LEVELS = 12


def by_group(column: Column, n_groups: int) -> list[Floats]:
    """The values, with ordered levels as steps from 1."""
    values = column.variable.values + (column.variable.kind == "ordered")
    groups = column.layout.groups if len(values) else np.empty(0)
    return [values[groups == group] for group in range(n_groups)]


def is_skewed(column: Column, n_groups: int) -> bool:
    if column.has_levels or not column.varies or column.variable.kind == "ordered":
        return False
    parts = (each / column.standard[2] for each in by_group(column, n_groups) if len(each))
    centred = np.concatenate([each - each.mean() for each in parts])
    return bool(abs(np.mean(standardised(centred) ** 3)) > SKEWED)


def shown_levels(column: Column) -> Floats:
    is_short = column.variable.kind == "ordered" and len(column.distinct[0]) <= _MOST_ORDERED_LEVELS
    return (
        column.level_values if column.has_levels else column.distinct[0][: None if is_short else 0]
    )


def _of_two(column: Column, first: Floats, second: Floats) -> float:
    """Over the root of the mean variance. For several levels, Yang and Dalton's, with no sign."""
    if not column.has_levels:
        first, second = first / column.standard[2], second / column.standard[2]
        gap, variance = first.mean() - second.mean(), (first.var(ddof=1) + second.var(ddof=1)) / 2
        return float(gap / np.sqrt(variance)) if variance > 0 else np.nan
    levels = column.distinct[0][1:] + (column.variable.kind == "ordered")
    shares = [np.mean(each[:, None] == levels, axis=0) for each in (first, second)]
    spread, gaps = sum(np.diag(p) - np.outer(p, p) for p in shares) / 2, shares[0] - shares[1]
    solved = np.linalg.pinv(spread, hermitian=True) @ gaps
    if not np.allclose(spread @ solved, gaps, atol=1e-9):
        return np.nan
    return float(np.sqrt(abs(gaps @ solved)) * (np.sign(gaps[0]) if len(levels) == 1 else 1))


def standardised_difference(column: Column, n_groups: int) -> float:
    """The first group less the second. Of more groups, the mean size over all pairs."""
    groups = [each for each in by_group(column, n_groups) if len(each) > 1]
    if len(groups) < 2 or not column.varies or len(shown_levels(column)) > 500:
        return np.nan
    pairs = [_of_two(column, *pair) for pair in itertools.combinations(groups, 2)]
    return pairs[0] if n_groups == 2 else float(np.mean(np.abs(pairs)))


def _rows(reading: Reading, column: Column) -> Iterator[dict[str, Any]]:
    labels, (_, _, unit) = reading.sample.labels, column.standard if column.varies else (0, 0, 1.0)
    groups = by_group(column, len(labels))
    shared = {
        "variable": column.name,
        "label": column.title,
        "n_missing": reading.result.n_missing.get(column.name, 0),
        "smd": standardised_difference(column, len(labels)),
    }
    for label, values in zip(labels, groups, strict=True):
        own = shared | {"group": label, "n": len(values)}
        if len(values) and not column.has_levels:
            figures = dict(
                zip(("q1", "median", "q3"), np.quantile(values, [0.25, 0.5, 0.75]), strict=True)
            )
            deviation = unit * (values / unit).std(ddof=1) if len(values) > 1 else np.nan
            yield own | figures | {"mean": unit * (values / unit).mean(), "sd": deviation}
        every = column.distinct[0] if len(shown_levels(column)) else ()
        for level in every:
            count = int(np.sum(values == level + (column.variable.kind == "ordered")))
            percent = 100 * count / len(values) if len(values) else np.nan
            yield own | {"level": column.value_text(level), "count": count, "percent": percent}


def summaries(reading: Reading) -> pd.DataFrame:
    """A row for each variable or level, and group."""
    names = "variable label level group n n_missing count percent mean sd median q1 q3 smd"
    rows = [row for column in reading.columns.values() for row in _rows(reading, column)]
    return pd.DataFrame(rows, columns=names.split())
