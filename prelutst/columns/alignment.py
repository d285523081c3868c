"""One column of `x` above the same column of `y`, so that equal values mean the same in both."""

from typing import Any

import numpy as np
import pandas as pd

from prelutst.columns.meaning import has_long_integers, in_plain_type, kind_of
from prelutst.columns.precision import in_precision_of
from prelutst.columns.variables import read_variable
from prelutst.messages import listing

Pair = list[pd.Series]

_HOLDS = {"number": "numbers", "boolean": "numbers", "date": "dates", "duration": "durations"}
_TEXT = "categories or text"
_UNITS = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}
_MOST_LEVELS_OF_A_CODING = 20
_FEWEST_ROWS_TO_JUDGE = 5


def _stacked(pair: Pair) -> pd.Series:
    return pd.concat(pair, ignore_index=True)


def _float_width(column: pd.Series) -> int:
    return min(column.dtype.itemsize, 8) if column.dtype.kind == "f" else 8


def _numbers(pair: Pair, name: str, notes: list[str]) -> pd.Series:
    """Whole numbers stay exact, and floats of two widths are rounded to the narrower."""
    if pair[0].dtype == pair[1].dtype:
        return _stacked(pair)
    widths = [_float_width(column) for column in pair]
    if min(widths) == 8 and any(c.dtype == object or has_long_integers(c) for c in pair):
        return _stacked([column.astype(object) for column in pair])
    if all(column.dtype.kind in "iu" for column in pair):
        return _stacked([column.astype("Int64") for column in pair])
    values = np.concatenate([column.to_numpy(np.float64, na_value=np.nan) for column in pair])
    if widths[0] == widths[1]:
        return pd.Series(values)
    rounded = in_precision_of(f"f{min(widths)}", values)
    if len(np.unique(rounded)) < len(np.unique(values)):
        notes.append(
            f"Column {name!r} is float{8 * min(widths)} in `{'xy'[widths[1] < widths[0]]}`, so "
            "both samples were rounded to that."
        )
    return pd.Series(rounded)


def _in_one_zone(pair: Pair, name: str, notes: list[str]) -> Pair:
    zones = [column.dt.tz for column in pair]
    if zones.count(None) == 1:
        position = zones.index(None)
        zoned, without, other = pair[1 - position], "xy"[position], "yx"[position]
        if not zoned.dt.tz_localize(None).equals(zoned.dt.tz_convert(None)):
            raise ValueError(
                f"Column {name!r} has a time zone in `{other}` and none in `{without}`, so the "
                "same clock time may be hours apart. Give both a zone, or neither."
            )
        notes.append(f"Column {name!r} has no time zone in `{without}`, and was taken for UTC.")
    return [column if column.dt.tz is None else column.dt.tz_convert(None) for column in pair]


def _in_one_unit(pair: Pair, name: str, notes: list[str]) -> Pair:
    coarser = min((column.dt.unit for column in pair), key=list(_UNITS).index)
    cut = [column.dt.as_unit(coarser) for column in pair]
    for side, before, after in zip("xy", pair, cut, strict=True):
        if (before.dropna() != after.dropna()).any():
            notes.append(
                f"Column {name!r} is finer in `{side}`, and was cut to whole {_UNITS[coarser]}."
            )
    return cut


def _dates(pair: Pair, name: str, notes: list[str]) -> pd.Series:
    are_days = [(c.dropna() == c.dropna().dt.normalize()).all() for c in pair]
    pair = _in_one_unit(_in_one_zone(pair, name, notes), name, notes)
    if sum(are_days) == 1 and pair[are_days.index(True)].count() >= _FEWEST_ROWS_TO_JUDGE:
        notes.append(
            f"Column {name!r} has times of day in `{'xy'[are_days.index(False)]}` alone, which "
            "counts as a difference. Cut them to dates if it is none."
        )
    return _stacked(pair)


def _note_codings(pair: Pair, name: str, notes: list[str]) -> None:
    """Such as M and F in one sample, and male and female in the other."""
    try:
        first, second = (sorted(map(str, column.dropna().unique())) for column in pair)
    except (TypeError, ValueError):  # Cells that cannot be read at all are refused later.
        return
    if 1 < len(first) <= _MOST_LEVELS_OF_A_CODING and len(second) > 1 and not {*first} & {*second}:
        notes.append(
            f"Column {name!r} has no value in both samples: `x` has {listing(first, 3)}, and `y` "
            f"has {listing(second, 3)}. Recode one if they mean the same."
        )


def _categories(pair: Pair, name: str) -> pd.Series:
    """Ordered levels are kept if both samples agree on their order, and else refused."""
    factors: list[Any] = [c.dtype for c in pair if isinstance(c.dtype, pd.CategoricalDtype)]
    if pair[0].dtype == pair[1].dtype or not factors:
        return _stacked(pair)
    stacked = _stacked([column.astype(object) for column in pair])
    ordered = [dtype for dtype in factors if dtype.ordered]
    if not ordered:
        return stacked.astype("category")
    fullest = max(ordered, key=lambda dtype: len(dtype.categories))
    positions = [fullest.categories.get_indexer(dtype.categories) for dtype in ordered]
    agree = all((each >= 0).all() and (np.diff(each) > 0).all() for each in positions)
    if not (agree and stacked.dropna().isin(fullest.categories).all()):
        raise ValueError(
            f"Column {name!r} has other ordered levels in `x` than in `y`. Align them."
        )
    return stacked.astype(fullest)


def stack_columns(
    first: pd.Series, second: pd.Series, name: str, notes: list[str] | None = None
) -> pd.Series:
    """`first` above `second`, which must hold the same kind of value."""
    notes = [] if notes is None else notes
    pair = [in_plain_type(column, name) for column in (first, second)]
    if any(column.isna().all() for column in pair):
        return _stacked([column.astype(object) for column in pair])
    holds = [_HOLDS.get(kind_of(column, name), _TEXT) for column in pair]
    if holds[0] != holds[1]:
        for side, column in zip(holds, pair, strict=True):
            if side == _TEXT:
                read_variable(column, name)  # Its error names the cell that made the column text.
        raise ValueError(
            f"Column {name!r} holds {holds[0]} in `x` but {holds[1]} in `y`. Convert one of them."
        )
    match holds[0]:
        case "numbers":
            return _numbers(pair, name, notes)
        case "dates":
            return _dates(pair, name, notes)
        case "durations":
            return _stacked(_in_one_unit(pair, name, notes))
    _note_codings(pair, name, notes)
    return _categories(pair, name)
