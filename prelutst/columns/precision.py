"""One number stored in two precisions is one number. Nothing here sees the groups.

A rank, or a test of ties, tells 0.1 from the float32 0.10000000149 as sharply as from 0.2. Where
the types are known, both samples are rounded to the coarser. In a column that was stacked
beforehand, only the values are left as evidence, and ordinary data must not pass for it.
"""

from typing import Any, NamedTuple

import numpy as np

from prelutst.arrays import Floats, Integers, Mask


class _Format(NamedTuple):
    dtype: Any
    telling_bits: int
    """A value with this many bits, and a binary fraction finer than `telling_step`, came from
    rounding: nobody types 0.0999755859375."""
    telling_step: float
    telling_share: float
    """Of the rows; above what fractions such as k / 256 reach by chance."""


_LEAST_SHARE = 0.002
_FORMATS = (_Format(np.float16, 9, 2.0**-6, 0.05), _Format(np.float32, 16, 2.0**-4, _LEAST_SHARE))
_FLOAT16_STEP, _FLOAT32_STEP = 2.0**-10, 2.0**-23
_FEWEST_WHOLE_TWINS = 3
_ROWS_LOOKED_AT = 2**15
# Spreadsheets and R write 15 digits, which is within this of the value.
_WRITTEN_ERROR = 5e-15
# A difference of two measurements carries their rounding errors, which may be far above its own.
_COMPUTED_ERROR = 1e-12
_NEGLIGIBLE_SHARE_OF_RANGE = 1e-9


def _rounded_to(dtype: Any, values: Floats) -> Floats:
    """A value too large for `dtype` stays as it is."""
    with np.errstate(over="ignore", under="ignore"):
        rounded = values.astype(dtype).astype(np.float64)
    return np.where(np.isinf(rounded), values, rounded)


def as_typed(values: Any) -> Floats:
    """Narrow floats as the decimals that they stand for, so that 0.1 still equals 0.1."""
    distinct, position = np.unique(values, return_inverse=True)
    is_whole = distinct == np.floor(distinct)
    return np.where(is_whole, distinct, distinct.astype(str).astype(np.float64))[position]


def in_precision_of(dtype: Any, values: Floats) -> Floats:
    with np.errstate(over="ignore", under="ignore"):
        narrow = values.astype(dtype)
    return np.where(np.isinf(narrow), values, as_typed(narrow))


def _needs_bits(values: Floats, n_bits: int) -> Mask:
    return np.ldexp(np.frexp(values)[0], n_bits - 1) % 1 != 0


def _are_telling(stored: Floats, form: _Format) -> Mask:
    return _needs_bits(stored, form.telling_bits) & (stored % form.telling_step != 0)


def _each_has_its_own_twin(fine: Floats, coarse: Floats, n_fine: int, form: _Format) -> bool:
    """A few recurring values: most have a twin, which is the longer to write."""
    if 2 * len(fine) <= n_fine or len(np.unique(coarse)) < len(fine):
        return False
    pairs = zip(fine.tolist(), coarse.tolist(), strict=True)
    if 2 * sum(len(repr(stored)) > len(repr(value)) + 1 for value, stored in pairs) > len(fine):
        return True
    is_close = np.abs(fine - coarse).max() < 1e-5 * (fine[-1] - fine[0])
    return form.dtype is np.float32 and len(fine) >= _FEWEST_WHOLE_TWINS and bool(is_close)


def _was_stacked_from(form: _Format, distinct: Floats, counts: Integers) -> bool:
    rounded = _rounded_to(form.dtype, distinct)
    is_stored = rounded == distinct
    if is_stored.all() or not is_stored.any():
        return False
    stored, fine, coarse = distinct[is_stored], distinct[~is_stored], rounded[~is_stored]
    twins = np.searchsorted(stored, coarse).clip(max=len(stored) - 1)
    has_twin = (stored[twins] == coarse) & (coarse != 0)
    if not has_twin.any():
        return False
    fine, coarse, twins = fine[has_twin], coarse[has_twin], twins[has_twin]
    # On a binary grid, such as a sensor's or that of sums of float32, no value needs all its bits.
    is_off_grid = _needs_bits(fine, np.finfo(form.dtype).nmant + 10)
    if is_off_grid.mean() < 0.5 and (fine % 1).any():
        return False
    is_telling, n_rows = _are_telling(stored, form), counts[is_stored]
    n_with_twins = (n_rows * is_telling)[np.unique(twins[is_off_grid])].sum()
    if n_with_twins >= 2 and n_rows[is_telling].sum() >= form.telling_share * counts.sum():
        return True
    return _each_has_its_own_twin(fine, coarse, len(has_twin), form)


def _follows_closely(distinct: Floats, error: float) -> Mask:
    """Whether each value, from the second on, is the one before but for its last digits."""
    halves = distinct / 2  # Their differences cannot overflow.
    limit = _NEGLIGIBLE_SHARE_OF_RANGE * (halves[-1] - halves[0])
    return np.diff(halves) <= np.minimum(error * np.abs(halves[1:]), limit)


def _tied(values: Floats, distinct: Floats, follows: Mask) -> Floats:
    starts = np.r_[True, ~follows]
    leaders, has_twins = distinct[starts], np.r_[follows, False][starts]
    leaders[has_twins] = [float(f"{value:.15g}") for value in leaders[has_twins]]
    leaders = leaders[np.cumsum(starts) - 1]
    position = np.searchsorted(distinct, values).clip(max=len(distinct) - 1)
    return np.where(np.isfinite(values), leaders[position], values)


def tie_last_digits(values: Floats) -> Floats:
    """With 0.1 + 0.2 and 0.3 made one value. `values` itself if there are no such twins."""
    distinct = np.unique(values[np.isfinite(values)])
    if len(distinct) < 2 or not (follows := _follows_closely(distinct, _COMPUTED_ERROR)).any():
        return values
    return _tied(values, distinct, follows)


def _is_written_as(value: float, written: float) -> bool:
    return written in (float(f"{value:.15g}"), float(f"{value:.16g}"))


def _was_written_out(distinct: Floats, counts: Integers, follows: Mask) -> bool:
    """Twins come in pairs, one of which is the other to 15 or 16 digits, and in no other way."""
    n_twin_rows = np.minimum(counts[:-1], counts[1:])[follows].sum()
    if n_twin_rows < _LEAST_SHARE * counts.sum() or (follows[1:] & follows[:-1]).any():
        return False
    low, high = distinct[:-1][follows], distinct[1:][follows]
    if (high - low > _WRITTEN_ERROR * np.abs(high)).any():
        return False
    pairs = zip(low.tolist(), high.tolist(), strict=True)
    return all(_is_written_as(a, b) or _is_written_as(b, a) for a, b in pairs)


def may_hold_twins(values: Floats) -> bool:
    """A quick look, which clears nearly every column of measurements or of counts."""
    if len(values) > _ROWS_LOOKED_AT:
        # Twins too rare to show among these rows are too rare to move a test.
        some = values[np.random.default_rng(0).integers(len(values), size=_ROWS_LOOKED_AT)]
        return may_hold_twins(some) and (
            in_one_precision(some) is not some or tie_last_digits(some) is not some
        )
    ordered = np.sort(values)
    with np.errstate(all="ignore"):
        gaps = (ordered[1:] - ordered[:-1]) / abs(ordered[1:])
        near = np.flatnonzero((gaps <= _FLOAT16_STEP) & (gaps > 0))
        if not len(near):
            return False
        gaps, ends = gaps[near], np.array([ordered[near], ordered[near + 1]])
        is_half = (ends.astype(np.float16) == ends) & (ends % 1 != 0)
        is_single = (ends.astype(np.float32) == ends) & (gaps <= _FLOAT32_STEP)
    return bool(gaps.min() <= _COMPUTED_ERROR or (is_half | is_single).any())


def in_one_precision(values: Floats) -> Floats:
    """A column that holds the same numbers in two precisions, in the coarser; else `values`."""
    distinct, counts = np.unique(values[np.isfinite(values)], return_counts=True)
    if len(distinct) < 2:
        return values
    for form in _FORMATS:
        if _was_stacked_from(form, distinct, counts):
            return in_precision_of(form.dtype, values)
    follows = _follows_closely(distinct, _COMPUTED_ERROR)
    if follows.any() and _was_written_out(distinct, counts, follows):
        return _tied(values, distinct, follows)
    return values
