"""The groups' own figures for each variable, as in a paper's Table 1.

Weights count, and the rest of the design does not.
"""

import itertools
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from prelutst.arrays import Floats, Mask
from prelutst.columns.weighting import Weighting, effective_size
from prelutst.explanation.columns import Column
from prelutst.explanation.gaps import linearised_errors
from prelutst.explanation.marginal import SKEWED, skewness
from prelutst.explanation.reading import Reading

# An ordered factor with more levels is summarised by its steps alone.
_MOST_ORDERED_LEVELS = 12


class Part(NamedTuple):
    """Some rows of a variable, with ordered levels as steps from 1."""

    values: Floats
    weighting: Weighting

    @property
    def size(self) -> int:
        return self.weighting.size(self.values)

    def mean_and_deviation(self, unit: float) -> tuple[float, float]:
        """Reckoned in a `unit` that keeps the squares within range."""
        scaled = self.values / unit
        return unit * self.weighting.mean(scaled), unit * self.weighting.deviation(scaled)

    def quantiles(self, *shares: float) -> Floats:
        return np.asarray(self.weighting.quantile(self.values, shares))

    def count_and_percent(self, chosen: Mask) -> tuple[int, float]:
        """The observations that are `chosen`, and their weighted share."""
        share = self.weighting.mean(chosen) if len(chosen) else np.nan
        return int(self.weighting.count(chosen)), 100 * share


def part_of(column: Column, rows: Mask) -> Part:
    values = column.variable.values + (column.variable.kind == "ordered")
    return Part(values[rows], column.weighting[rows])


def by_group(column: Column, n_groups: int) -> list[Part]:
    groups = column.layout.groups if column.present.any() else np.empty(0)
    return [part_of(column, groups == group) for group in range(n_groups)]


def is_skewed(column: Column) -> bool:
    if column.has_levels or not column.varies or column.variable.kind == "ordered":
        return False
    values, groups = column.standard[0], column.layout.groups
    centred = values - column.weighting.means_by(groups, values)[groups]
    return abs(skewness(centred, column.weighting)) > SKEWED


def shown_levels(column: Column) -> Floats:
    is_short = column.variable.kind == "ordered" and len(column.distinct[0]) <= _MOST_ORDERED_LEVELS
    return (
        column.level_values if column.has_levels else column.distinct[0][: None if is_short else 0]
    )


def _of_two(column: Column, first: Part, second: Part) -> float:
    """Over the root of the mean variance. For several levels, Yang and Dalton's, with no sign."""
    if not column.has_levels:
        unit = column.standard[2]
        means, deviations = (
            np.transpose([e.mean_and_deviation(unit) for e in (first, second)]) / unit
        )
        variance = np.mean(deviations**2)
        return float((means[0] - means[1]) / np.sqrt(variance)) if variance > 0 else np.nan
    levels = column.distinct[0][1:] + (column.variable.kind == "ordered")
    shares = [each.weighting.mean(each.values[:, None] == levels) for each in (first, second)]
    spread, gaps = sum(np.diag(p) - np.outer(p, p) for p in shares) / 2, shares[0] - shares[1]
    solved = np.linalg.pinv(spread, hermitian=True) @ gaps
    if not np.allclose(spread @ solved, gaps, atol=1e-9):
        return np.nan
    return float(np.sqrt(abs(gaps @ solved)) * (np.sign(gaps[0]) if len(levels) == 1 else 1))


def standardised_difference(column: Column, n_groups: int, *, unweighted: bool = False) -> float:
    """The first group less the second. Of more groups, the mean size over all pairs."""
    groups = [each for each in by_group(column, n_groups) if each.size > 1]
    if len(groups) < 2 or not column.varies or len(shown_levels(column)) > 500:
        return np.nan
    groups = [Part(each.values, Weighting()) for each in groups] if unweighted else groups
    pairs = [_of_two(column, *pair) for pair in itertools.combinations(groups, 2)]
    return pairs[0] if n_groups == 2 else float(np.mean(np.abs(pairs)))


def _error(column: Column, group: int, values: Floats | Mask) -> float:
    """Of a group's weighted mean of `values`, which has one for each row that is present."""
    layout = column.layout
    if not layout.survey:
        return np.nan
    mass = layout.weighting.mass * (layout.groups == group)
    return float(linearised_errors(layout, mass / (mass.sum() or 1), 1.0 * values[:, None])[0])


def _rows(reading: Reading, column: Column) -> Iterator[dict[str, Any]]:
    labels, is_weighted = reading.sample.labels, reading.sample.weights is not None
    unit = column.standard[2] if column.varies else 1.0
    shared = {
        "variable": column.name,
        "label": column.title,
        "n_missing": reading.n_missing(column.name),
        "smd": standardised_difference(column, len(labels)),
    }
    if is_weighted:
        shared["smd_unweighted"] = standardised_difference(column, len(labels), unweighted=True)
    for group, part in enumerate(by_group(column, len(labels))):
        own = shared | {"group": labels[group], "n": part.size}
        if part.size and part.weighting.mass is not None:
            own["n_effective"] = effective_size(part.weighting.mass)
        if part.size and not column.has_levels:
            figures = *part.quantiles(0.25, 0.5, 0.75), *part.mean_and_deviation(unit)
            error = unit * _error(column, group, column.standard[0])
            yield (
                own
                | dict(zip(("q1", "median", "q3", "mean", "sd"), figures, strict=True))
                | {"se": error}
            )
        for level in column.distinct[0] if len(shown_levels(column)) else ():
            chosen = part.values == level + (column.variable.kind == "ordered")
            count, percent = part.count_and_percent(chosen)
            error = 100 * _error(column, group, column.variable.values == level)
            yield own | {
                "level": column.value_text(level),
                "count": count,
                "percent": percent,
                "se": error,
            }


def summaries(reading: Reading) -> pd.DataFrame:
    """A row for each variable or level, and group."""
    names = "variable label level group n n_missing count percent mean sd median q1 q3 smd"
    names += " smd_unweighted se n_effective" * (reading.sample.weights is not None)
    rows = [row for column in reading.columns.values() for row in _rows(reading, column)]
    return pd.DataFrame(rows, columns=names.split())
