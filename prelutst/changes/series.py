"""The rows in time order, as the columns from which every stretch's features are made."""

from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from prelutst.arrays import Floats
from prelutst.columns.ranks import midranks, normal_scores, standardised
from prelutst.columns.variables import Variable
from prelutst.samples.encoding import is_constant
from prelutst.samples.missing import completed
from prelutst.samples.sample import Sample

# Bounds the cost: the rarer levels of a category count as one.
_MOST_LEVELS = 24
# In spreads between the outer percentiles. It keeps the values, and their squares, within float32.
_FARTHEST = 1e4


class Trait(NamedTuple):
    """What a column stands for: an amount, one level of a variable, or its being missing."""

    name: str
    level: float | None = None
    is_missing: bool = False


def _amounts(values: Floats) -> Floats:
    halves = values / 2
    low, middle, high = np.quantile(halves, [0.01, 0.5, 0.99])
    return np.clip((halves - middle) / (high - low or np.ptp(halves)), -_FARTHEST, _FARTHEST)


def _scores(values: Floats, amounts: Floats) -> Floats:
    """Normal scores; or, if their tails are lighter, the amounts made symmetric.

    Those keep the gap between far levels, which normal scores close. Either is symmetric, since
    skew would tie a mean to the volatility.
    """
    ordered, places = np.sort(amounts), midranks(values).astype(np.intp)
    forms = normal_scores(values), standardised(amounts - ordered[::-1][places])
    return min(forms, key=lambda each: np.square(np.square(standardised(each))).mean())


def _columns(variables: Iterable[Variable]) -> Iterator[tuple[Trait, Floats, Floats | None]]:
    """Each trait with its scores or its indicator, and an amount with its values too."""
    for each, _, marks in completed(variables):
        if is_constant(each):
            continue
        values = each.values
        if marks is not None:
            yield Trait(marks, is_missing=True), values, None
        elif each.kind == "category" or np.all((values == values.min()) | (values == values.max())):
            levels, counts = np.unique(values, return_counts=True)
            shown = levels[1:] if len(levels) == 2 else levels[np.argsort(-counts, kind="stable")]
            for level in shown[:_MOST_LEVELS].tolist():
                yield Trait(each.name, level), values == level, None
        else:
            amounts = _amounts(values)
            yield Trait(each.name), _scores(values, amounts), amounts


class Series:
    """Times are numbered from 0, and time t has the rows from `starts[t]` to `starts[t + 1]`."""

    def __init__(self, sample: Sample, left_out: Sequence[str] = ()) -> None:
        """The sample's rows are in time order. Variables that are `left_out` get no columns."""
        self.left_out = tuple(left_out)
        times = sample.time.values
        self.starts = np.flatnonzero(np.r_[True, times[1:] != times[:-1], True])
        self.times, self.n_times = times[self.starts[:-1]], len(self.starts) - 1
        self.sample, self.seasons = sample, sample.strata and sample.strata.codes
        self.traits, scores = list[Trait](), []
        self.amounts: dict[Trait, Floats] = {}
        """Their own values, which no test sees."""
        for trait, own, values in _columns(
            each for each in sample.variables if each.name not in left_out
        ):
            self.traits.append(trait)
            scores.append(own.astype(np.float32))
            self.amounts |= {} if values is None else {trait: values.astype(np.float32)}
        self.columns: Floats = np.column_stack(scores or [times])
        """N x traits: the scores."""

    def rows(self, start: int, stop: int) -> slice:
        return slice(int(self.starts[start]), int(self.starts[stop]))
