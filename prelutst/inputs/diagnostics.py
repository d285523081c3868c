"""Remarks on the pooled rows. They never see the labels, and never change the test."""

from collections.abc import Sequence

import numpy as np

from prelutst.arrays import Floats
from prelutst.inputs.encoding import Encoding
from prelutst.inputs.variables import Variable
from prelutst.messages import listing

# A normal variable has 3 and an exponential one 9.
_HEAVY_KURTOSIS = 10


def _is_heavy_tailed(values: Floats) -> bool:
    low, high = values.min(), values.max()
    if np.all((values == low) | (values == high)):
        return False
    scaled = values / max(abs(low), abs(high))
    squares = (scaled - scaled.mean()) ** 2
    return bool(np.mean(squares**2) > _HEAVY_KURTOSIS * np.mean(squares) ** 2)


def constant_column_notes(variables: Sequence[Variable], encoding: Encoding) -> list[str]:
    kept = {block.name for block in encoding.blocks}
    constant = [variable.name for variable in variables if variable.name not in kept]
    if not kept:
        return ["Every variable is constant, so the groups cannot differ."]
    return [f"Left out as constant: {listing(constant)}."] if constant else []


def heavy_tail_notes(variables: Sequence[Variable]) -> list[str]:
    heavy = [v.name for v in variables if v.kind != "category" and _is_heavy_tailed(v.values)]
    if not heavy:
        return []
    return [
        f"Heavy tails or outliers in {listing(heavy, 4)} cost this test power. "
        '`variant="adaptive"` is robust to them.'
    ]
