"""A variable as the explanation reads it: amounts or levels, on the rows where it is present."""

import dataclasses
import functools
from dataclasses import dataclass

import numpy as np

from prelutst.arrays import Floats, Mask
from prelutst.columns.ranks import normal_scores
from prelutst.columns.variables import Variable
from prelutst.columns.weighting import Weighting
from prelutst.explanation.layout import Layout
from prelutst.samples.encoding import is_constant

# A column with no more distinct values than this is too coarse for ranks to ignore a shift.
_FEW_VALUES = 20


@dataclass(frozen=True, eq=False)
class Column:
    """`variable` and `layout` hold only the rows in `present`."""

    variable: Variable
    layout: Layout
    present: Mask
    label: str | None = None

    @property
    def title(self) -> str:
        """What a reader is shown."""
        return self.label or self.variable.name

    @property
    def name(self) -> str:
        return self.variable.name

    @functools.cached_property
    def distinct(self) -> tuple[Floats, Floats]:
        """The values in order, and their counts."""
        values, codes = np.unique(self.variable.values, return_inverse=True)
        return values, self.weighting.tally(codes).astype(np.float64)

    @property
    def weighting(self) -> Weighting:
        return self.layout.weighting[slice(None) if self.present.any() else self.present]

    @functools.cached_property
    def scores(self) -> Floats:
        """Normal scores."""
        return normal_scores(self.variable.values, self.weighting.mass)

    @functools.cached_property
    def varies(self) -> bool:
        return len(self.variable.values) > 1 and not is_constant(self.variable)

    @property
    def has_levels(self) -> bool:
        """A number with two values has no location or spread apart from their shares."""
        return self.variable.kind in ("category", "boolean") or len(self.distinct[0]) == 2

    @property
    def is_coarse(self) -> bool:
        return self.has_levels or len(self.distinct[0]) <= _FEW_VALUES

    @property
    def level_values(self) -> Floats:
        """Of two levels, which differ equally, only the second: "yes" rather than "no"."""
        values = self.distinct[0]
        return np.ones(1) if self.variable.kind == "boolean" else values[len(values) == 2 :]

    def indicators(self, values: Floats) -> Floats:
        return 1.0 * (self.variable.values[:, None] == values)

    @functools.cached_property
    def standard(self) -> tuple[Floats, float, float]:
        """The values as (x - origin) / unit, which lie within [-1, 1], with origin and unit."""
        values = self.variable.values
        origin = float(self.weighting.quantile(values, 0.5, method="lower"))
        halves = values / 2 - origin / 2
        half_unit = float(np.abs(halves).max()) or 1.0
        return halves / half_unit, origin, 2 * half_unit

    def value_text(self, value: float) -> str:
        return value_text(self.variable, value)


def value_text(variable: Variable, value: float) -> str:
    if variable.kind == "boolean":
        return "true" if value else "false"
    if variable.kind == "date":
        return date_text(value, by_day=value % 1 == 0)
    if variable.levels:
        return variable.levels[round(value)]
    return f"{value:.6g}" + " days" * (variable.kind == "duration")


def date_text(days: float, *, by_day: bool) -> str:
    moment = np.datetime64(round(days * 1440), "m")
    return str(moment.astype("M8[D]") if by_day else moment).replace("T", " ")


def read_column(variable: Variable, layout: Layout, label: str | None = None) -> Column:
    present = ~np.isnan(variable.values)
    if present.all():
        return Column(variable, layout, present, label)
    return Column(
        variable.take(present), layout.take(present) if present.any() else layout, present, label
    )


def scored(variable: Variable, weighting: Weighting) -> Variable:
    """With normal scores for its values, as the variants that resist outliers see it."""
    if variable.kind == "category":
        return variable
    values, present = variable.values.copy(), ~np.isnan(variable.values)
    if present.any():
        values[present] = normal_scores(values[present], weighting[present].counts)
    return dataclasses.replace(variable, values=values)
