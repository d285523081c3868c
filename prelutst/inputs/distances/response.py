"""A formula whose left side names a whole matrix or table in the caller's scope."""

from typing import Any

import pandas as pd

from prelutst.arrays import Floats
from prelutst.distances.coordinates import principal_coordinates
from prelutst.distances.matrices import looks_like_distances, read_distances
from prelutst.formulas.expressions import callers_names
from prelutst.formulas.formula import Term


def named_object(terms: list[Term], frame: pd.DataFrame) -> Any:
    """The caller's array or frame, if the left side is its name alone and no column has that."""
    if len(terms) != 1 or terms[0].is_code or terms[0].text in frame.columns:
        return None
    value = callers_names().get(terms[0].text)
    is_array = isinstance(value, list) or len(getattr(value, "shape", "")) > 0
    return value if is_array else None


def as_variables(distances: Floats, notes: list[str]) -> dict[Term, Any]:
    return {Term(axis.name): axis.values for axis in principal_coordinates(distances, notes)}


def matrix_response(
    terms: list[Term], frame: pd.DataFrame, notes: list[str]
) -> dict[Term, Any] | None:
    """Coordinates in place of the variables, if the left side names a matrix of distances."""
    value = named_object(terms, frame)
    if not looks_like_distances(value, len(frame)):
        return None
    return as_variables(read_distances(value, terms[0].text, frame, notes), notes)
