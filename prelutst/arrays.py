"""Names for the array types that the package passes around, and codes that number rows."""

from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

Floats: TypeAlias = NDArray[np.floating[Any]]
Integers: TypeAlias = NDArray[np.integer[Any]]
Mask: TypeAlias = NDArray[np.bool_]


def dense_codes(*keys: Integers | Floats) -> Integers:
    """Codes from 0 without gaps, in the order of the first key, then of the second, and so on."""
    codes = np.zeros(len(keys[0]), dtype=np.intp)
    for key in keys:
        distinct, ranks = np.unique(key, return_inverse=True)
        codes = np.unique(codes * len(distinct) + ranks, return_inverse=True)[1]
    return codes


def one_for_each(values: NDArray[Any], codes: Integers) -> NDArray[Any]:
    """The value at each code, where rows that share a code agree."""
    found = np.empty(int(codes.max()) + 1, dtype=values.dtype)
    found[codes] = values
    return found
