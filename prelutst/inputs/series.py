"""From a formula whose right side is a time, to the rows in that order and the times' labels."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from prelutst.arrays import Floats
from prelutst.columns.variables import Variable, plain_label, read_variable
from prelutst.inputs.pooling import Pooled, pool
from prelutst.inputs.source import Source, name_data
from prelutst.messages import counted
from prelutst.options import Options
from prelutst.samples.encoding import varies

FEWEST_TIMES = 8
"""With fewer, no order is rare enough."""
_DATE = re.compile(r"(1[5-9]|2[01])\d\d($|[-Q])")
# Ordered groups that are not plainly dates are more often doses or grades, unless they are many.
_MANY_GROUPS = 5


class Clock(NamedTuple):
    """The caller's time column, and its values as they were read."""

    column: pd.Series
    variable: Variable

    @property
    def kind(self) -> str:
        if self.column.dtype.kind == "m":
            return "duration"
        is_date = self.variable.kind == "date" and not isinstance(self.column.dtype, pd.PeriodDtype)
        return "date" if is_date else "number" if self.variable.kind == "number" else "ordered"

    @property
    def zone(self) -> str:
        """By a name that pandas can read back, and else UTC. Empty for times that have none."""
        if (zone := getattr(self.column.dtype, "tz", None)) is None:
            return ""
        try:
            pd.Timestamp(
                0, tz=(name := re.sub(r"^tzfile\('(.*zoneinfo/)?(.*)'\)$", r"\2", str(zone)))
            )
        except (KeyError, ValueError):
            return "UTC"
        return name

    def labels(self, times: Floats) -> list[Any]:
        rows = (int(np.argmax(self.variable.values == time)) for time in times)
        return [plain_label(self.column.iloc[row]) for row in rows]


def _clock(source: Source) -> Clock:
    if len(source.predictors) > 1 or len(*source.predictors.values()) > 1:
        raise ValueError(
            "After the `~` the formula takes one time, and any season, as in "
            "`x1 + x2 ~ date | month`."
        )
    name = str(source.group.name)
    try:
        variable = read_variable(source.group, name)
    except ValueError as error:
        raise ValueError(f"{name!r} must give the rows' order in time. {error}") from None
    if variable.kind in ("category", "boolean"):
        raise ValueError(
            f"{name!r} has no order: it holds text or unordered categories. Make it a date, a "
            "number or an ordered factor; or compare its groups with `prelu_test`."
        )
    return Clock(source.group, variable)


def in_time_order(source: Source, options: Options) -> tuple[Pooled, Clock]:
    """The sample has the right side as its `time`, and any season as its `strata`."""
    if others := sorted(source.roles.keys() - {"strata"}):
        raise ValueError(
            f"A search for changes has not been measured with `{others[0]}`. Leave it out."
        )
    if source.distances is not None:
        raise ValueError("A search for changes takes the variables themselves, and no distances.")
    clock = _clock(source)
    name, numbers = clock.variable.name, pd.Series(clock.variable.values, source.group.index)
    title = name_data([term.text for term in source.variables]) + f" over {name}"
    as_model = replace(source, terms=[(name,)], predictors={name: [numbers.rename(name)]})
    pooled = pool(replace(as_model, data_name=title), replace(options, block_length=None))
    sample, times = pooled.sample, pooled.sample.predictors[name].columns[0].values
    roles = {**sample.roles, "time": (replace(clock.variable, values=times),)}
    sample = replace(sample, predictors={}, roles=roles).take(np.argsort(times, kind="stable"))
    n_times = len(np.unique(times))
    needed = max(FEWEST_TIMES, 2 * (options.min_size or 0), 2 * (options.block_length or 0))
    if n_times < needed:
        remedy = "Give finer times, or compare these as groups with `prelu_test`."
        remedy = remedy if n_times < FEWEST_TIMES else "Lower `min_size` or `block_length`."
        raise ValueError(
            f"{name!r} has {counted(n_times, 'distinct time')}, and a search for changes needs "
            f"{needed:,}. {remedy}"
        )
    if not varies(sample.variables):
        raise ValueError(
            "Every variable is constant, so nothing can have changed. Check the formula."
        )
    return replace(pooled, sample=sample), clock


def pointer_to_changes(column: pd.Series, labels: Sequence[Any]) -> list[str]:
    """A note for a test of more than two groups that may follow one another in time."""
    are_dates = all(_DATE.match(str(label)) for label in labels)
    are_ordered = getattr(column.dtype, "ordered", False) or column.dtype.kind in "iuf"
    if len(labels) < 3 or not (are_dates or (are_ordered and len(labels) >= _MANY_GROUPS)):
        return []
    finer = f", on at least {FEWEST_TIMES} distinct times" * (len(labels) < FEWEST_TIMES)
    return [
        f"If these groups follow one another in time, `prelu_changepoints` says when they "
        f"changed{finer}."
    ]
