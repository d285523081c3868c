"""A caller's matrix of distances: checked, and put in the order of the data's rows."""

import math
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from prelutst.arrays import Floats, Integers
from prelutst.columns.matching import Labelled, is_numbering, label_texts, match_rows
from prelutst.columns.tables import as_table
from prelutst.columns.variables import plain_label
from prelutst.distances.metrics import require_room_for_distances

# As a share of the largest distance. Matrices are often stored with six or seven digits.
_ROUNDING = 1e-6
_RESPELT = r"^X|\W"


def _side_of_condensed(length: int) -> int | None:
    side = (1 + math.isqrt(1 + 8 * length)) // 2
    return side if side * (side - 1) == 2 * length else None


def _as_square(value: Any) -> Any:
    """A frame or an array. A first column may hold the labels, and else a frame's names do."""
    if hasattr(value, "condensed_form"):  # scikit-bio's.
        return pd.DataFrame(value.data, list(value.ids), list(value.ids))
    if hasattr(value, "dims") and hasattr(value, "to_pandas"):
        value = value.to_pandas()
    if not hasattr(value, "columns"):
        return value
    frame = value if isinstance(value, pd.DataFrame) else as_table(value, "distances")[0]
    has_ids = frame.shape[1] == len(frame) + 1
    if has_ids and set(label_texts(frame.iloc[:, 0])) == set(label_texts(frame.columns[1:])):
        return frame.set_index(frame.columns[0])
    # Polars gives these names to an array's columns.
    is_bare = all(re.fullmatch(r"column_\d+", str(name)) for name in frame.columns)
    return frame.to_numpy() if is_bare and frame is not value else frame


def looks_like_distances(value: Any, n_rows: int, *, beyond_doubt: bool = False) -> bool:
    """Square, or a vector that is not one value for each row and has a triangle's length.

    A square table of measurements is told from distances `beyond_doubt` by its diagonal.
    """
    value = _as_square(value)
    shape: Any = np.shape(value) if isinstance(value, list) else getattr(value, "shape", ())
    if len(shape) == 1:
        is_indexed = isinstance(value, pd.Series) and not is_numbering(value.index)
        return shape[0] != n_rows and _side_of_condensed(shape[0]) is not None and not is_indexed
    is_square = len(shape) == 2 and shape[0] == shape[1] > 1
    if not (is_square and beyond_doubt):
        return is_square
    try:
        return shape[0] > 2 and not _unpacked(value, "")[0].diagonal().any()
    except ValueError:
        return False


def _are_respelt(rows: pd.Index, columns: pd.Index) -> bool:
    """Whether they are the same but for what R does to a column's name: 1-a becomes X1.a."""
    return bool(
        rows.str.replace(_RESPELT, "", regex=True).equals(
            columns.str.replace(_RESPELT, "", regex=True)
        )
    )


def _unpacked(value: Any, name: str) -> tuple[Floats, pd.Index | None]:
    """A square array, and its labels if it has any."""
    from scipy.spatial.distance import squareform

    value, labels = _as_square(value), None
    shape = np.shape(value)
    side = _side_of_condensed(shape[0]) if len(shape) == 1 else None
    if side is None and not (len(shape) == 2 and shape[0] == shape[1]):
        raise ValueError(
            f"The distances {name!r} have shape {shape}. Give a square matrix, or its triangle as "
            "one vector of n (n - 1) / 2 values."
        )
    require_room_for_distances(side or shape[0])
    if isinstance(value, pd.DataFrame):
        rows, columns = label_texts(value.index), label_texts(value.columns)
        if rows.is_unique and set(rows) == set(columns):
            value = value.iloc[:, columns.get_indexer(rows)]
        elif not (_are_respelt(rows, columns) or any(map(is_numbering, value.axes))):
            raise ValueError(
                f"The rows and columns of the distances {name!r} have different labels. Give both "
                "the same ones; for a table of measurements, name a metric as `distance`."
            )
        labels = next((axis for axis in value.axes if not is_numbering(axis, 0)), value.index)
    try:
        array = np.asarray(value, dtype=np.float64)
    except (TypeError, ValueError):
        raise ValueError(f"The distances {name!r} must all be numbers.") from None
    return array if side is None else squareform(array, checks=False), labels


def _checked(matrix: Floats, labels: Sequence[Any], name: str) -> Floats:
    """The matrix made exactly symmetric, unless it is further than rounding from distances."""

    def first(faults: Any) -> tuple[int, int, str]:
        i, j = divmod(int(faults.argmax()), len(matrix))
        return i, j, f"from {labels[i]!r} to {labels[j]!r}"

    if (faults := ~np.isfinite(matrix)).any():
        raise ValueError(
            f"The distances {name!r} are incomplete: the one {first(faults)[2]} is missing or "
            "infinite. Fill in both triangles, or leave that row out of the data."
        )
    rounding = _ROUNDING * np.abs(matrix).max(initial=0)
    if (faults := np.abs(matrix - matrix.T) > rounding).any():
        i, j, pair = first(faults)
        raise ValueError(
            f"The distances {name!r} are not symmetric: {matrix[i, j]:.6g} {pair}, and "
            f"{matrix[j, i]:.6g} back. Make the two triangles agree; for a table of measurements, "
            "name a metric as `distance`."
        )
    if (faults := matrix < -rounding).any():
        raise ValueError(f"The distances {name!r} have a negative value {first(faults)[2]}.")
    if np.any(matrix.diagonal() > rounding):
        raise ValueError(
            f"The distances {name!r} are not zero on the diagonal. If they are similarities, "
            "convert them first."
        )
    symmetric = np.maximum((matrix + matrix.T) / 2, 0)
    np.fill_diagonal(symmetric, 0)
    return symmetric


def read_distances(
    value: Any,
    name: str,
    frame: pd.DataFrame,
    notes: list[str],
    *,
    labels: pd.Index | None = None,
    first_number: int | None = 0,
    rows: Integers | slice = slice(None),
) -> Floats:
    """N x N, for `rows` of `frame`. `labels` is for a bare array; see `Labelled` for the rest."""
    matrix, own_labels = _unpacked(value, name)
    labels = own_labels if labels is None else labels
    beside = Labelled(name, len(matrix), labels, first_number, "holds distances among")
    positions = match_rows(beside, frame, notes)[rows]
    shown = [plain_label(label) for label in frame.index[rows]]
    return _checked(matrix[np.ix_(positions, positions)], shown, name)
