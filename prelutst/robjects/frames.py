"""Python data that came from R, or go back to it, while rpy2's converters are active."""

import sys
from typing import Any

import numpy as np
import pandas as pd

from prelutst.robjects.serialisation import NA_INTEGER, RObject, Type


def _is_r_missing(cell: object) -> bool:
    kind = type(cell)
    return kind.__module__.startswith("rpy2.") and kind.__name__.startswith("NA")


def without_r_missing(frame: pd.DataFrame) -> pd.DataFrame:
    """The converters leave R's NA as the least 32-bit integer, or as an object of their own."""
    if "rpy2.robjects" not in sys.modules:
        return frame
    for position, dtype in enumerate(frame.dtypes):
        if dtype in (np.int32, object):
            column = frame.iloc[:, position]
            is_missing = column == NA_INTEGER if dtype == np.int32 else column.map(_is_r_missing)
            if is_missing.any():
                frame = frame.copy(deep=False)
                frame.isetitem(position, column.mask(is_missing))
    return frame


def _texts(*texts: Any) -> RObject:
    return RObject(Type.CHARACTER, list(texts))


def _integers(values: pd.Series) -> Any:
    return values.astype("Int32").to_numpy(np.int32, na_value=NA_INTEGER)


def _seconds(durations: pd.Series, attributes: dict[str, RObject]) -> RObject:
    seconds = durations.dt.total_seconds().to_numpy(np.float64, na_value=np.nan)
    return RObject(Type.DOUBLE, seconds, attributes)


def _vector(column: pd.Series) -> RObject:
    """A column as the R vector of the same meaning."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        classes = _texts(*["ordered"] * column.cat.ordered, "factor")
        attributes = {"levels": _texts(*map(str, column.cat.categories)), "class": classes}
        codes = column.cat.codes.astype(np.int32)
        return RObject(Type.INTEGER, _integers((codes + 1).mask(codes < 0)), attributes)
    kind = pd.api.types.infer_dtype(column, skipna=True)
    if kind == "boolean":
        return RObject(Type.LOGICAL, _integers(column.astype("boolean")))
    if kind == "integer" and column.dropna().map(int).abs().max() >= 2**53:
        whole = column.astype("Int64").to_numpy(np.int64, na_value=-(2**63))
        return RObject(Type.DOUBLE, whole.view(np.float64), {"class": _texts("integer64")})
    if kind in ("integer", "floating", "mixed-integer-float", "decimal", "empty"):
        return RObject(Type.DOUBLE, column.to_numpy(np.float64, na_value=np.nan))
    if kind == "string":
        return _texts(*column.astype(object).where(column.notna(), None))
    if kind in ("datetime64", "datetime", "date"):
        zone = _texts(str(getattr(column.dtype, "tz", None) or "UTC"))
        since = pd.to_datetime(column, utc=True) - pd.Timestamp(0, unit="s", tz="UTC")
        return _seconds(since, {"class": _texts("POSIXct", "POSIXt"), "tzone": zone})
    if kind in ("timedelta64", "timedelta"):
        attributes = {"class": _texts("difftime"), "units": _texts("secs")}
        return _seconds(pd.to_timedelta(column), attributes)
    # Refused by this name if the formula uses it.
    return RObject(Type.LIST, [_texts()] * len(column), {"class": _texts(f"Python's {kind}")})


def as_r_frame(frame: pd.DataFrame) -> RObject:
    attributes = {
        "names": _texts(*frame.columns),
        "class": _texts("data.frame"),
        "row.names": RObject(Type.INTEGER, [NA_INTEGER, -len(frame)]),
    }
    return RObject(Type.LIST, [_vector(column) for _, column in frame.items()], attributes)
