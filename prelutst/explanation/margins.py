"""Differences against a margin, by their simultaneous intervals."""

import math
import numbers
from typing import Any

import pandas as pd

from prelutst.explanation.reading import Reading
from prelutst.explanation.table import level_of

BEYOND, WITHIN, UNDECIDED = "beyond", "within", "undecided"


def check_margin(margin: Any) -> float:
    if isinstance(margin, bool) or not (
        isinstance(margin, numbers.Real) and 0 < float(margin) < math.inf
    ):
        raise ValueError(
            f"`margin` must be a positive number of standard deviations, not {margin!r}."
        )
    return float(margin)


def _verdict(low: float, high: float, margin: float) -> str:
    if low > margin or high < -margin:
        return BEYOND
    return WITHIN if -margin <= low and high <= margin else UNDECIDED


def against_margin(reading: Reading, margin: float) -> pd.DataFrame:
    """A row for each difference, in standard deviations, with its verdict."""
    rows = []
    for name, differences in reading.differences.items():
        for each in (each for each in differences if each.scale > 0):
            for group, (estimate, low, high) in enumerate(each.limits / each.scale):
                facts = name, level_of(each), reading.sample.labels[group]
                rows.append((*facts, estimate, low, high, _verdict(low, high, margin)))
    names = ["variable", "level", "group", "difference", "low", "high", "verdict"]
    return pd.DataFrame(rows, columns=names)
