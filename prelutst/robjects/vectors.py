"""An R vector as a pandas column: by the meaning of its class, or else refused by its name."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from prelutst.robjects import times
from prelutst.robjects.serialisation import NA_INTEGER, RObject, Type

# Classes that only change how values print or are indexed.
_PLAIN = frozenset([
    "AsIs", "noquote", "glue", "fs_bytes", "fs_path", "roman", "octmode", "hexmode", "integer64",
    "ts", "mts", "zoo", "zooreg", "xts", "yearmon", "yearqtr", "chron", "dates", "times", "units",
    "table", "poly", "basis", "pillar_num", "pillar_char", "formattable", "impute",
    "matrix", "array", "numeric", "double", "integer", "character", "logical",
])  # fmt: skip
_REFUSED = {
    "Surv": "holds censored times, which this test cannot allow for. Use a log-rank test.",
    "dist": "holds distances between rows, not rows. Put one matrix of distances between the rows "
    "of all groups before the `~`, as in `d ~ group`.",
    "Interval": "has a start and a length. Choose with lubridate's int_start() or int_length().",
    "circular": "holds angles, whose two ends meet. Give their sine and cosine.",
    "POSIXlt": "is a list of fields. Use `as.POSIXct()`.",
    "booltype": "packs many values into each number. Use `as.logical()`.",
}


def _stored(vector: RObject, name: str) -> pd.Series:
    values = vector.values
    if vector.type == Type.CHARACTER:
        return pd.Series(values, dtype=object)
    if vector.type == Type.LOGICAL:
        return pd.Series(pd.arrays.BooleanArray(values != 0, values == NA_INTEGER))
    if vector.type == Type.INTEGER:
        return pd.Series(np.where(values == NA_INTEGER, np.nan, values))
    if vector.type == Type.DOUBLE and vector.inherits("integer64"):
        whole = np.array(values, np.float64).view(np.int64)
        return pd.Series(pd.arrays.IntegerArray(whole, whole == -(2**63)))
    if vector.type in (Type.DOUBLE, Type.COMPLEX):
        # R's NA is a signalling NaN, at which numpy would warn.
        with np.errstate(invalid="ignore"):
            return pd.Series(np.where(np.isnan(values), np.nan, values))
    raise TypeError(
        f"{name!r} is not a vector, factor, matrix or data frame. Give one value in each cell."
    )


def _factor(vector: RObject, stored: pd.Series, name: str) -> pd.Series:
    # A level that is itself NA was made on purpose, by addNA.
    levels = ["<NA>" if level is None else level for level in vector.attribute("levels")]
    if len(set(levels)) < len(levels) or not stored.dropna().between(1, len(levels)).all():
        raise ValueError(f"The factor {name!r} has faulty levels. Make it again with `factor()`.")
    codes = stored.fillna(0).to_numpy(np.intp) - 1
    return pd.Series(pd.Categorical.from_codes(codes, levels, vector.inherits("ordered")))


def value_labels(vector: RObject, name: str) -> dict[Any, str]:
    """Haven's label for each code, in the order of the codes."""
    is_labelled = vector.inherits("haven_labelled") or vector.inherits("labelled")
    if not is_labelled or "labels" not in vector.attributes or vector.inherits("factor"):
        return {}
    table = vector.attributes["labels"]
    if len(table.attribute("names")) != len(table.values):
        raise ValueError(f"The labels of {name!r} have no names. Name them, or remove them.")
    labels = pd.Series(table.attribute("names"), _stored(table, "labels"), dtype=object)
    return dict(labels[labels.index.notna() & ~labels.index.duplicated()].dropna().sort_index())


def _labelled(vector: RObject, column: pd.Series, name: str) -> pd.Series:
    """Labels stand in for codes only where every value has one; else the column is a measure."""
    column = column.mask(column.isin(vector.attribute("na_values")))
    if limits := vector.attribute("na_range"):
        column = column.mask(column.between(*limits))
    if not (labels := value_labels(vector, name)) or not column.dropna().isin(labels).all():
        return column
    return pd.Series(pd.Categorical(column.map(labels), list(dict.fromkeys(labels.values()))))


def _nanotime(vector: RObject, stored: pd.Series, name: str) -> pd.Series:
    unit = "M8[ns]" if vector.inherits("nanotime") else "m8[ns]"
    return pd.Series(stored.to_numpy(np.int64, na_value=-(2**63)).view(unit))


_READERS: dict[str, Callable[[RObject, pd.Series, str], pd.Series]] = {
    "factor": _factor,
    "haven_labelled": _labelled,
    "labelled": _labelled,
    "Date": times.read_date,
    "POSIXct": times.read_instant,
    "difftime": times.read_difftime,
    "Period": times.read_period,
    "Duration": times.read_seconds,
    "ITime": times.read_seconds,
    "nanotime": _nanotime,
    "nanoduration": _nanotime,
}


def _check_class(vector: RObject, name: str) -> None:
    """Refuses a class whose stored values are not known to mean what they seem."""
    classes = vector.classes
    for known in classes:
        if known in _REFUSED:
            raise TypeError(f"{name!r}, of class {classes[0]!r}, {_REFUSED[known]}")
    # R marks a class whose own methods show it to hold just what it stores.
    if "prelu_plain" in vector.attributes or not _READERS.keys().isdisjoint(classes):
        return
    if unknown := [each for each in classes if each not in _PLAIN]:
        raise TypeError(
            f"{name!r} is of the R class {unknown[0]!r}, whose meaning is not known here. Convert "
            "it with `as.numeric()`, `factor()` or `as.matrix()`."
        )


def read_column(vector: RObject, name: str) -> pd.Series:
    _check_class(vector, name)
    column = _stored(vector, name)
    # Hmisc puts "labelled" before the class that says what the values mean.
    for known in sorted(vector.classes, key="labelled".__eq__):
        if known in _READERS:
            try:
                return _READERS[known](vector, column, name).rename(name)
            except (LookupError, TypeError, AttributeError) as error:
                raise TypeError(f"{name!r} is not a valid {known!r}. Make it again.") from error
    return column.rename(name)


def _as_printed(value: float) -> float:
    """R takes 0.1 + 0.2 and 0.3 for one level."""
    short = float(f"{value:.12g}")
    return short if not value.is_integer() and f"{value:.15g}" == f"{short:.15g}" else value


def read_labels(vector: RObject, name: str) -> pd.Series:
    """A vector that names groups, strata or clusters, with its values as R shows them."""
    column = read_column(vector, name)
    if vector.inherits("POSIXct"):
        return times.clock_times(vector, column)
    if vector.inherits("yearmon") or vector.inherits("yearqtr"):
        parts, mark = (12, "{}-{:02}") if vector.inherits("yearmon") else (4, "{} Q{}")
        steps = (column * parts).round()
        return steps.map(lambda s: mark.format(int(s // parts), int(s % parts) + 1), "ignore")
    if column.dtype == np.float64 and not (column.dropna() % 1 == 0).all():
        return column.map({value: _as_printed(value) for value in column.dropna().unique()})
    return column


def measure_of(vector: RObject) -> str | None:
    """What its numbers count, where two samples may differ in that unseen."""
    if vector.inherits("units") and "units" in vector.attributes:
        parts = vector.attributes["units"].members
        sides = ["*".join(sorted(map(str, side.values))) for side in parts.values()]
        return f"units of {'/'.join(filter(None, sides))!r}"
    if vector.inherits("POSIXct"):
        return f"times in the zone {times.time_zone(vector)!r}"
    counts = {"Date": "dates", "yearmon": "months", "yearqtr": "quarters"}
    return next((counts[each] for each in vector.classes if each in counts), None)
