"""A `dist` or a square matrix from R, as `with_distances` in code/distances.R hands it over."""

import math

import numpy as np
import pandas as pd

from prelutst.arrays import Floats
from prelutst.distances.matrices import read_distances
from prelutst.robjects.columns import row_names
from prelutst.robjects.serialisation import RObject


def read_r_distances(value: RObject, notes: list[str]) -> tuple[str, Floats]:
    """Its name, and the N x N distances among the chosen rows."""
    parts = {key: member.values for key, member in value.members.items()}
    (name,), values = parts["name"], parts["values"]
    ids = {title: each.values for title, each in value.members["ids"].members.items()}
    index = row_names(value.members["rows"], len(parts["rows"]))
    labels, columns = (list(parts[key]) or None for key in ("row_labels", "column_labels"))
    if not parts["is_triangle"][0]:
        square = np.reshape(values, (math.isqrt(len(values)), -1), order="F")
        values, labels = pd.DataFrame(square, index=labels, columns=columns), None
    frame, chosen = pd.DataFrame(ids, index=index, dtype=object), np.asarray(parts["chosen"]) - 1
    return name, read_distances(values, name, frame, notes, labels, chosen)
