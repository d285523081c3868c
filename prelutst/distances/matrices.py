"""A caller's matrix of distances: checked, and put in the order of the data's rows."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from prelutst.arrays import Floats, Integers
from prelutst.columns.variables import plain_label
from prelutst.distances.metrics import require_room_for_distances
from prelutst.messages import counted, listing, warn

# As a share of the largest distance. Matrices are often stored with six or seven digits.
_ROUNDING = 1e-6


def _texts(labels: Any) -> pd.Index:
    return pd.Index([str(plain_label(label)) for label in labels], dtype=object)


def _is_numbering(index: pd.Index) -> bool:
    """Whether these are only the numbers that pandas or R gives to rows without names."""
    return any(index.equals(pd.RangeIndex(first, first + len(index))) for first in (0, 1))


def _side_of_condensed(length: int) -> int | None:
    side = (1 + math.isqrt(1 + 8 * length)) // 2
    return side if side * (side - 1) == 2 * length else None


def looks_like_distances(value: Any, n_rows: int) -> bool:
    """Square, or a vector that is not one value for each row and has a triangle's length."""
    shape: Any = np.shape(value) if isinstance(value, list) else getattr(value, "shape", ())
    if len(shape) == 1:
        return shape[0] != n_rows and _side_of_condensed(shape[0]) is not None
    return len(shape) == 2 and shape[0] == shape[1] > 1


def _unpacked(value: Any, name: str) -> tuple[Floats, Sequence[Any] | None]:
    """A square array, and its labels if it has any. scikit-bio's matrices keep theirs in `ids`."""
    from scipy.spatial.distance import squareform

    labels = getattr(value, "ids", None) if hasattr(value, "condensed_form") else None
    value = value if labels is None else value.data
    shape = np.shape(value)
    side = _side_of_condensed(shape[0]) if len(shape) == 1 else None
    if side is None and not (len(shape) == 2 and shape[0] == shape[1]):
        raise ValueError(
            f"The distances {name!r} have shape {shape}. Give a square matrix, or its triangle as "
            "one vector of n (n - 1) / 2 values."
        )
    require_room_for_distances(side or shape[0])
    if isinstance(value, pd.DataFrame):
        rows, columns = _texts(value.index), _texts(value.columns)
        if rows.is_unique and set(rows) == set(columns):
            value = value.iloc[:, columns.get_indexer(rows)]
        elif not (rows.equals(columns) or any(map(_is_numbering, value.axes))):
            raise ValueError(
                f"The rows and columns of the distances {name!r} have different labels. Give both "
                "the same ones; for a table of measurements, name a metric as `distance`."
            )
        named = [axis for axis in value.axes if not axis.equals(pd.RangeIndex(len(axis)))]
        labels = named[0] if named else None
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


def _positions(
    labels: pd.Index, frame: pd.DataFrame, name: str, notes: list[str]
) -> Integers | None:
    """Where each row of the data is in the matrix: by its name, or else by a column of ids."""
    if not labels.is_unique:
        raise ValueError(
            f"The distances {name!r} have the label {labels[labels.duplicated()][0]!r} twice. "
            "Make the labels unique."
        )
    by_index = labels.get_indexer(_texts(frame.index))
    is_unnamed = _is_numbering(frame.index)
    by_column = {
        title: found
        for title, column in frame.items()
        if column.iloc[:1].map(lambda cell: str(plain_label(cell)) in labels).all()
        and (found := labels.get_indexer(_texts(column))).min() >= 0
        and len(np.unique(found)) == len(found)
    }
    # A column of ranks would match labels that only number the rows, as R's often do.
    only_numbers = set(labels) == set(_texts(range(1, len(labels) + 1)))
    if by_index.min() >= 0 and (only_numbers or not is_unnamed or not by_column):
        return np.asarray(by_index)
    if len({found.tobytes() for found in by_column.values()}) > 1:
        raise ValueError(
            f"The labels of the distances {name!r} match {listing(by_column)} in different orders. "
            "Name the rows of the data by the right one."
        )
    for title, found in by_column.items():
        notes.append(f"Matched the labels of the distances to the column {title!r}.")
        return np.asarray(found)
    has_some = any(_texts(column).isin(labels).mean() > 0.5 for _, column in frame.items())
    if is_unnamed and len(labels) == len(frame) and (only_numbers or not has_some):
        warn(
            f"The labels of the distances {name!r} are not in the data, so rows were matched by "
            "position.",
            notes,
        )
        return None
    lost = frame.index[by_index < 0]
    raise ValueError(
        f"The distances {name!r} have no label for {counted(len(lost), 'row')} of the data "
        f"({listing(map(plain_label, lost), 3)}), and no column holds only their labels "
        f"({listing(labels, 3)}). Name the rows as the distances do."
    )


def read_distances(
    value: Any,
    name: str,
    frame: pd.DataFrame,
    notes: list[str],
    labels: Sequence[Any] | None = None,
    rows: Integers | None = None,
) -> Floats:
    """N x N, for the rows of `frame` or for `rows` of them. `labels` is for a bare array."""
    matrix, own_labels = _unpacked(value, name)
    labels = own_labels if labels is None else labels
    if not len(frame):
        raise ValueError("The data have no rows.")
    positions = None if labels is None else _positions(_texts(labels), frame, name, notes)
    if positions is None:
        if len(matrix) != len(frame):
            raise ValueError(
                f"The distances {name!r} are among {len(matrix):,} rows, and the data have "
                f"{len(frame):,}. Give the same rows, or label both."
            )
        positions = np.arange(len(frame))
    chosen = slice(None) if rows is None else rows
    shown = [plain_label(label) for label in frame.index[chosen]]
    return _checked(matrix[np.ix_(positions[chosen], positions[chosen])], shown, name)
