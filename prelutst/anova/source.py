"""The columns of an analysis, from a formula in text and a frame."""

from dataclasses import dataclass
from typing import Any

import pandas as pd

from prelutst.arrays import Floats
from prelutst.columns.tables import as_frame, as_table, column_of
from prelutst.distances.matrices import looks_like_distances, read_distances
from prelutst.formulas.expressions import columns_in, evaluate
from prelutst.formulas.formula import DOT, Formula, Term, listed_terms, read_terms, split_formula
from prelutst.formulas.terms import SHAPE, expand_terms, split_strata
from prelutst.inputs.distances.response import named_object
from prelutst.inputs.source import describe_variables, design_column


@dataclass(frozen=True)
class ModelSource:
    """Columns of one length, still in the caller's types and order."""

    variables: dict[Term, pd.Series]
    distances: Floats | None
    """N x N, in place of the variables."""
    response_name: str
    predictors: dict[str, list[pd.Series]]
    """One column each, or several for a basis such as R's `poly(x, 2)`."""
    terms: list[tuple[str, ...]]
    strata: pd.Series | None
    cluster: pd.Series | None
    rows: pd.Index
    unnamed: frozenset[str] = frozenset()
    notes: tuple[str, ...] = ()


def _table_response(value: Any, name: str, frame: pd.DataFrame) -> dict[Term, pd.Series]:
    """A whole table of measurements, whose rows are matched to the data's as `strata` are."""
    table = as_table(value, name)[0]
    if not isinstance(value, pd.DataFrame | pd.Series) and len(table) == len(frame):
        table = table.set_axis(frame.index)
    return {Term(title): design_column(column_of(table, title), name, frame) for title in table}


def _formula_and_frame(given: list[Any]) -> tuple[str, pd.DataFrame]:
    texts = [value for value in given if isinstance(value, str)]
    tables = [value for value in given if not (value is None or isinstance(value, str))]
    if len(texts) != 1 or len(tables) != 1:
        raise TypeError(f"Give a data frame and a formula in text. {SHAPE}")
    return texts[0], as_frame(tables[0], "data")


def read_model(given: list[Any], strata: Any, cluster: Any, distance: Any) -> ModelSource:
    """`given` holds a formula and a frame, in any order. `distance` may be a matrix."""
    text, frame = _formula_and_frame(given)
    left, right = split_formula(text)
    right, stratum = split_strata(right)
    if stratum and strata is not None:
        raise ValueError("Strata are given twice. Use `| stratum` in the formula, or `strata`.")
    if stratum:
        strata = evaluate(stratum, frame).rename(stratum.text)
    blocks = design_column(strata, "strata", frame), design_column(cluster, "cluster", frame)
    used = {str(column.name) for column in blocks if column is not None}
    used |= columns_in(stratum, frame) if stratum else set()

    added, removed = read_terms(left) if left.strip() else ([], [])
    is_given = not (distance is None or isinstance(distance, str))
    if not added and not is_given:
        raise ValueError(f"The formula has no variables before the `~`. {SHAPE}")
    whole = distance if is_given else named_object(added, frame)
    name = added[0].text if len(added) == 1 and added != [DOT] else "distances"
    if is_given and any(term.is_code or term.text in frame.columns for term in added):
        raise ValueError("`distance` is a matrix, so leave out what stands before the `~`.")
    on_left = {column for term in added if term != DOT for column in columns_in(term, frame)}
    others = [] if DOT in added else [c for c in frame.columns if c not in used | on_left]
    terms = expand_terms(right, others)
    predictors = list(dict.fromkeys(variable for term in terms for variable in term))

    variables, distances, unnamed, notes = {}, None, set[str](), list[str]()
    if is_given or (distance is None and looks_like_distances(whole, len(frame))):
        distances = read_distances(whole, name, frame, notes)
    elif whole is not None:
        variables = _table_response(whole, name, frame)
    else:
        used |= {column for variable in predictors for column in columns_in(variable, frame)}
        listed, unnamed = listed_terms(Formula(added, removed, DOT, None), list(frame), used)
        variables = {term: evaluate(term, frame) for term in listed}
        name = describe_variables([term.text for term in listed])
    return ModelSource(
        variables,
        distances,
        name,
        {variable.text: [evaluate(variable, frame)] for variable in predictors},
        [tuple(variable.text for variable in term) for term in terms],
        *blocks,
        frame.index,
        frozenset(unnamed),
        tuple(notes),
    )
