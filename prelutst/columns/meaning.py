"""What a column holds, whichever of the many types of pandas, Arrow or Python it has."""

import decimal
import numbers
from typing import Any, Literal

import numpy as np
import pandas as pd

from prelutst.columns.precision import as_typed, in_one_precision, may_hold_twins

Kind = Literal["number", "boolean", "date", "duration", "ordered", "category"]

_KIND_OF_DTYPE: dict[str, Kind] = {"b": "boolean", "M": "date", "m": "duration"}
_KIND_OF_DTYPE |= dict.fromkeys("iuf", "number")
_NUMBERS = ("integer", "floating", "mixed-integer-float", "decimal", "empty")
LARGEST_EXACT_INTEGER = 2**53


def _from_arrow(column: pd.Series) -> pd.Series:
    import pyarrow

    plain = pyarrow.array(column).to_pandas(integer_object_nulls=True)
    return plain.set_axis(column.index)


def _dates(column: pd.Series, name: str) -> pd.Series:
    zones = [getattr(cell, "tzinfo", None) for cell in column.dropna()]
    if any(zones) and not all(zones):
        raise ValueError(
            f"Column {name!r} has times with a time zone and times without. Give all a zone."
        )
    try:
        instants = pd.to_datetime(column, utc=True)
    except pd.errors.OutOfBoundsDatetime:  # Nanoseconds reach only from 1677 to 2262.
        instants = column.astype("datetime64[us]").dt.tz_localize("UTC")
    return instants.dt.tz_convert(zones[0] if zones else None)


def _clock_times(column: pd.Series, name: str) -> pd.Series:
    if len({cell.tzinfo for cell in column.dropna()}) > 1:
        raise ValueError(f"Column {name!r} has times of day in several zones. Convert them to one.")
    clocks = column.map(lambda cell: str(cell.replace(tzinfo=None)), na_action="ignore")
    return pd.to_timedelta(clocks)


def _from_objects(column: pd.Series, name: str) -> pd.Series:
    """Truth values, bytes, dates and durations held as objects, in pandas' own types."""
    column = column.where(column.notna(), None)
    match pd.api.types.infer_dtype(column, skipna=True):
        case "boolean":
            return column.astype("boolean")
        case "bytes":
            return column.str.decode("utf-8", "backslashreplace")
        case "date" | "datetime" | "datetime64":
            return _dates(column, name)
        case "period":
            return _dates(column.map(lambda cell: cell.to_timestamp(), na_action="ignore"), name)
        case "timedelta" | "timedelta64":
            return pd.to_timedelta(column)
        case "time":
            return _clock_times(column, name)
    return column


def in_plain_type(column: pd.Series, name: str) -> pd.Series:
    """Objects remain only for text, for numbers that NumPy might round, and for other classes."""
    if isinstance(column.dtype, pd.ArrowDtype):
        column = _from_arrow(column)
    elif isinstance(column.dtype, pd.SparseDtype):
        column = column.sparse.to_dense()
    if isinstance(column.dtype, pd.PeriodDtype):
        return column.dt.to_timestamp()
    return _from_objects(column, name) if column.dtype == object else column


def _is_number(cell: Any) -> bool:
    return isinstance(cell, numbers.Real | decimal.Decimal | np.bool_)


def kind_of(column: pd.Series, name: str) -> Kind:
    """Of a column in a plain type."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return "ordered" if column.cat.ordered else "category"
    inferred = pd.api.types.infer_dtype(column, skipna=True) if column.dtype == object else ""
    if column.dtype.kind == "c" or inferred == "complex":
        raise TypeError(f"Column {name!r} is complex. Give its real and imaginary parts.")
    if inferred in _NUMBERS or ("mixed" in inferred and all(map(_is_number, column.dropna()))):
        return "number"
    return _KIND_OF_DTYPE.get(column.dtype.kind, "category")


def refuse_other_classes(cells: Any, name: str) -> None:
    """An object that can be added is a quantity, and one with no text of its own is no label."""
    for kind in {type(cell) for cell in cells}:
        is_known = issubclass(kind, str | bytes | tuple | numbers.Number | np.generic | pd.Interval)
        if is_known or kind.__name__ in ("date", "datetime", "Timestamp"):
            continue
        has_no_text = not any({"__str__", "__repr__"} & {*vars(base)} for base in kind.__mro__[:-1])
        if hasattr(kind, "__add__") or has_no_text:
            raise TypeError(
                f"Column {name!r} holds objects of the class {kind.__name__!r}, whose meaning is "
                "not known. Convert it to numbers, dates or text."
            )


def has_long_integers(column: Any) -> bool:
    """Whether float64 could merge the whole numbers of this column or array."""
    if column.dtype.kind not in "iu" or getattr(column.dtype, "itemsize", 8) < 8 or not column.size:
        return False
    ends = [end for end in (column.min(), column.max()) if end is not pd.NA]
    return any(abs(int(end)) > LARGEST_EXACT_INTEGER for end in ends)


def dtype_kind(values: Any) -> str:
    if isinstance(values, int):
        return "b" if isinstance(values, bool) else "i"
    return getattr(getattr(values, "dtype", None), "kind", "O")


def cast(values: Any, name: str) -> Any:
    """To `int64` or `float64`, in the form that can hold the missing values, if any."""
    if not hasattr(values, "dtype"):
        return float(values) if name == "float64" else int(values)
    return values.astype(name if isinstance(values.dtype, np.dtype) else name.capitalize())


def widened(column: pd.Series) -> pd.Series:
    """A copy in 64 bits: in int8, 12 squared is -112, and unsigned, 1 - 2 is 255."""
    if column.dtype == object:
        column = column.infer_objects()
    kind = dtype_kind(column)
    if kind in "iu":
        is_too_long = kind == "u" and column.notna().any() and int(column.max()) >= 2**63
        return cast(column, "float64" if is_too_long else "int64").copy()
    if kind != "f":
        return column.copy()
    width = getattr(column.dtype, "itemsize", 8)
    values = column.to_numpy(f"f{min(width, 8)}", na_value=np.nan, copy=True)
    if width < 8:
        values = as_typed(values)
    elif may_hold_twins(values):
        values = in_one_precision(values)
    return pd.Series(values, column.index, name=column.name)
