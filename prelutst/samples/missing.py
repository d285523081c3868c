"""Missing values kept: a variable with gaps becomes a filled one, and one that marks the gaps."""

import dataclasses
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from prelutst.arrays import Floats
from prelutst.columns.variables import Variable
from prelutst.columns.weighting import Weighting


class Completed(NamedTuple):
    variable: Variable
    fill: float | None = None
    """What stands in for a missing value, if any was."""
    marks: str | None = None
    """The variable whose gaps this one marks, if it does."""


def _typical(variable: Variable, counts: Floats | None) -> float:
    """A value that occurs, so that the fill adds no level and no outlier."""
    rows = ~np.isnan(variable.values)
    present, weighting = variable.values[rows], Weighting(counts, are_counts=True)[rows]
    if not len(present):
        return 0.0
    if variable.kind == "category":
        return float(weighting.tally(present.astype(np.intp)).argmax())
    return float(weighting.quantile(present, 0.5, method="lower"))


def completed(variables: Iterable[Variable], counts: Floats | None = None) -> Iterator[Completed]:
    """Nothing is lost: the pair of variables determines the one with gaps."""
    for variable in variables:
        is_gap = np.isnan(variable.values)
        if not is_gap.any():
            yield Completed(variable)
            continue
        fill = _typical(variable, counts)
        filled = np.where(is_gap, fill, variable.values)
        yield Completed(dataclasses.replace(variable, values=filled), fill)
        name, values = f"missing({variable.name})", is_gap.astype(np.float64)
        marker = Variable(name, "boolean", values, is_code=variable.is_code, origin="marker")
        yield Completed(marker, marks=variable.name)
