"""Columns less their last digits. Views this sharp would otherwise tell 0.1 + 0.2 from 0.3."""

import numpy as np

from prelutst.arrays import Floats

# The bits of a value that are kept: those of float32, or all but nine of float64's.
_FLOAT32_BITS, _ALL_BUT_THE_LAST_BITS = 24, 44
# A column this many spreads from zero, as of timestamps, needs more digits than float32 has.
_FAR_FROM_ZERO, _IN_THE_LAST_BITS = 1e5, 1e10
# In spreads: what a difference that should be 0 may leave, and what keeps squares within range.
_AS_GOOD_AS_ZERO, _LARGEST_VALUE = 1e-12, 1e50
# Shares of the value, and of the spread, since a difference carries the errors of its terms.
_ARITHMETIC_ERRORS = (2.0**-20, 2.0**-15), (2.0**-22, 2.0**-22)
# Rules of thumb: twins differ by under 1% of a spread, are most of the gaps within 8 times their
# error, and chain for at most 4 errors.
_NEGLIGIBLE, _A_CLASS_APART, _LONGEST_CHAIN = 0.01, 8, 4


def _twins(values: Floats, unit: float) -> tuple[Floats, Floats] | None:
    """The distinct values, and the first of those that differ from each as float32's results do.

    Only where such gaps are a class apart, and not just the smallest among many.
    """
    distinct = np.unique(values)
    sizes, steps = np.abs(distinct), np.diff(distinct)
    for of_value, of_spread in _ARITHMETIC_ERRORS:
        errors = (of_value * sizes).clip(of_spread * unit, _NEGLIGIBLE * unit)
        gaps = steps / errors[1:]
        # Tiny values that differ by a factor are no sign of rounding.
        n_twins = np.count_nonzero((gaps <= 1) & (steps <= _NEGLIGIBLE * sizes[1:]))
        if 2 * n_twins > np.count_nonzero(gaps <= _A_CLASS_APART):
            is_first = np.r_[True, gaps > 1]
            leaders = distinct[is_first][np.cumsum(is_first) - 1]
            if np.all(distinct - leaders <= _LONGEST_CHAIN * errors):
                return distinct, leaders
    return None


class Rounding:
    """Gives an encoded column in the caller's units, up to a power of two, less its last digits."""

    def __init__(self, column: Floats, centre: float, spread: float) -> None:
        unit = self._unit = min(column.clip(-_LARGEST_VALUE, _LARGEST_VALUE).std(), 1)
        self._offset, self._factor = centre / spread, np.frexp(spread)[0]
        self._bits, self.error, self._twins = 0, 0.0, None
        """`error` is how far rounding may have moved a typical value."""
        if (far := abs(self._offset)) > _IN_THE_LAST_BITS * unit:
            return
        self._bits = _ALL_BUT_THE_LAST_BITS if far > _FAR_FROM_ZERO * unit else _FLOAT32_BITS
        self.error = 2.0 ** (2 - self._bits) * (far + unit) * self._factor
        if self._bits == _FLOAT32_BITS and unit > 0:
            self._twins = _twins(self(column), unit)

    def __call__(self, column: Floats) -> Floats:
        column = column.clip(-_LARGEST_VALUE, _LARGEST_VALUE)
        if not self._bits:
            return np.asarray(column * self._factor)
        fractions, exponents = np.frexp((column + self._offset) * self._factor)
        values = np.ldexp(np.rint(np.ldexp(fractions, self._bits)), exponents - self._bits)
        values[np.abs(values) < _AS_GOOD_AS_ZERO * self._unit] = 0
        if self._twins is None:
            return np.asarray(values)
        distinct, leaders = self._twins
        places = np.searchsorted(distinct, values).clip(max=len(distinct) - 1)
        return np.where(distinct[places] == values, leaders[places], values)
