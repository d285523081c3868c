"""Frames, arrays, tensors and lists as pandas frames. The caller's object is only ever read."""

import sys
from collections.abc import Collection, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from prelutst.columns.meaning import LARGEST_EXACT_INTEGER
from prelutst.messages import listing, suggestion, warn
from prelutst.robjects.frames import without_r_missing
from prelutst.robjects.session import from_r_data, is_r_object
from prelutst.robjects.unreadable import Unreadable

_UNGROUP = "Give those groups as `strata`, or test each with `subgroup_prelu_test`."


def _mended(converted: pd.Series, original: Any) -> pd.Series:
    """The way to pandas rounds long whole numbers with gaps, and may lose an Enum's order."""
    if original.dtype.is_integer() and converted.abs().max() >= LARGEST_EXACT_INTEGER:
        return pd.Series(original.to_list(), converted.index, object, converted.name)
    levels = getattr(getattr(original.to_native(), "dtype", None), "categories", None)
    if str(original.dtype).startswith("Enum") and levels is not None:
        return converted.astype(object).astype(pd.CategoricalDtype(list(levels), ordered=True))
    return converted


def _from_other_library(value: Any) -> Any:
    """Polars and Arrow objects, R objects and tensors, as pandas or numpy."""
    if is_r_object(value):
        return from_r_data(value)
    torch = sys.modules.get("torch")
    if torch is not None and isinstance(value, torch.Tensor):
        tensor = value.detach().cpu().to_dense()
        return (tensor.float() if tensor.dtype == torch.bfloat16 else tensor).numpy()
    if type(value).__name__.endswith(("GroupBy", "Resampler")):
        raise TypeError(f"The data are grouped, as by `groupby`. Give the frame itself. {_UNGROUP}")
    library = type(value).__module__.partition(".")[0]
    if library == "scipy" and hasattr(value, "toarray"):
        raise TypeError("Sparse matrices are not read. Convert with `.toarray()`.")
    if library in ("builtins", "numpy", "pandas"):
        return value
    if library in ("dask", "dask_expr"):
        return value.compute()
    import narwhals

    native = narwhals.from_native(value, allow_series=True, pass_through=True)
    if isinstance(native, narwhals.LazyFrame):
        native = native.collect()
    if not isinstance(native, narwhals.DataFrame | narwhals.Series):
        return value.to_pandas(integer_object_nulls=True) if library == "pyarrow" else value
    if isinstance(native, narwhals.Series):
        return _mended(native.to_pandas(), native)
    frame = native.to_pandas()
    for name, dtype in native.schema.items():
        if name in frame and (dtype.is_integer() or dtype == narwhals.Enum):
            frame[name] = _mended(frame[name], native[name])
    return frame


def _from_array(value: Any, argument: str) -> pd.DataFrame:
    """A list or array of one or two dimensions as a frame. Masked cells are missing."""
    if isinstance(value, np.ma.MaskedArray):
        value = pd.DataFrame(value).to_numpy() if value.ndim <= 2 else value
    # As objects, a list that mixes numbers with text or None keeps each value's type.
    array = np.asarray(value, dtype=object if isinstance(value, list | tuple) else None)
    if array.ndim not in (1, 2):
        found = f"has {array.ndim} dimensions" if array.ndim else f"is a {type(value).__name__}"
        raise TypeError(
            f"`{argument}` {found}. Give a data frame, a sequence of values, or a 2-D array with "
            "one row for each observation."
        )
    if array.dtype == object and array.size and np.ndim(array.flat[0]):
        raise ValueError(f"The rows of `{argument}` must be flat and all of one length.")
    if array.dtype.names:
        return pd.DataFrame(array)
    frame = pd.DataFrame(array, copy=False)
    return frame.infer_objects() if array.dtype == object else frame


def as_table(value: Any, argument: str) -> tuple[pd.DataFrame, bool]:
    """A frame whose column names are text, and whether those names were the caller's."""
    value = _from_other_library(value)
    if isinstance(value, pd.Series | pd.Index | pd.api.extensions.ExtensionArray):
        series = value if isinstance(value, pd.Series) else pd.Series(value)
        return series.to_frame("x" if series.name is None else str(series.name)), False
    if isinstance(value, Mapping) or (
        isinstance(value, list) and value and isinstance(value[0], Mapping)
    ):
        value = pd.DataFrame(value)
    frame = value if isinstance(value, pd.DataFrame) else _from_array(value, argument)
    width = frame.shape[1]
    is_named = list(frame.columns) != list(range(width))
    if is_named:
        names = [str(name) for name in frame.columns]
    else:
        names = ["x"] if width == 1 else [f"x{i + 1}" for i in range(width)]
    frame = without_r_missing(frame).copy(deep=False)
    frame.columns = pd.Index(names, dtype=object)
    return frame, is_named


def as_frame(value: Any, argument: str) -> pd.DataFrame:
    """As `as_table`, for a formula, which names a frame's columns as they print, numbers too."""
    frame = as_table(value, argument)[0]
    if isinstance(value, pd.DataFrame):
        frame.columns = pd.Index([str(name) for name in value.columns], dtype=object)
    return frame


def column_of(frame: pd.DataFrame, name: str, where: str = "the data") -> pd.Series:
    if name not in frame.columns:
        raise ValueError(
            f"There is no column {name!r} in {where}. {suggestion(name, frame.columns)}"
        )
    column = frame[name]
    if isinstance(column, pd.DataFrame):
        raise ValueError(f"More than one column of {where} is named {name!r}. Rename them.")
    if column.dtype == object and len(column) and isinstance(cell := column.iloc[0], Unreadable):
        raise ValueError(cell.reason)
    return column


def matching_names(first: pd.DataFrame, second: pd.DataFrame) -> None:
    for frame, other, name in ((first, second, "x"), (second, first, "y")):
        if alone := [column for column in frame.columns if column not in other.columns]:
            raise ValueError(
                f"Frames are matched by column name, and only `{name}` has {listing(alone)}. "
                "Give both the same columns."
            )


def row_labels(value: Any) -> pd.Index | None:
    """Of the containers that label their rows."""
    if isinstance(value, pd.DataFrame | pd.Series):
        return value.index
    is_xarray = hasattr(value, "dims") and hasattr(value, "indexes")
    return value.indexes.get(next(iter(value.dims))) if is_xarray else None


def warn_of_grouping(names: Sequence[str], notes: list[str]) -> None:
    """dplyr's verbs act on each group of a grouped table, so its user may expect a test to."""
    if len(names):
        warn(f"The data are grouped by {listing(names)}, and were pooled. {_UNGROUP}", notes)


def warn_of_matching(unused: Collection[str], notes: list[str]) -> None:
    """Of MatchIt's columns in a table that has lost its class, as in a file."""
    if "weights" in unused and ("subclass" in unused or "distance" in unused):
        warn(
            "The data look matched, and their column 'weights' is not used. Unless its values are "
            "all equal, give it as `weights`, or give the matched sets as `strata`.",
            notes,
        )
