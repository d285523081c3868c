"""The ways to call an entry point: a formula and a frame, in any order, or two samples."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import pandas as pd

from prelutst.columns.tables import as_frame, warn_of_matching
from prelutst.distances.matrices import looks_like_distances, read_distances
from prelutst.distances.metrics import check_metric
from prelutst.formulas.expressions import callers_names, evaluate
from prelutst.formulas.formula import DOT, Term, listed_terms, read_group, read_terms, split_formula
from prelutst.formulas.terms import SHAPE, expand_terms, split_strata
from prelutst.inputs.design import columns_used, named_terms, read_role
from prelutst.inputs.from_rpy2 import from_r_formula
from prelutst.inputs.responses import read_responses
from prelutst.inputs.source import Source, joined_roles, name_data
from prelutst.inputs.stacking import from_samples
from prelutst.robjects.columns import LABELS
from prelutst.robjects.session import is_r_formula, is_r_object, labelled_from_r
from prelutst.samples.roles import ROLES

DATA_OPTIONS = ("formula", "data", "labels", "names", *ROLES)
_USAGE = 'Give a data frame and a formula such as "x1 + x2 ~ group", or two samples.'


class Parts(NamedTuple):
    """Which terms play which part in a formula, before any is evaluated."""

    variables: list[Term]
    unnamed: set[str]
    predictors: list[Term]
    terms: list[tuple[str, ...]] | None
    roles: dict[str, Any]
    """As they were given, and the formula's own stratum."""


def resolve(text: str, frame: pd.DataFrame, roles: dict[str, Any], *, has_terms: bool) -> Parts:
    """The right side is a model if `has_terms`, and else one group. `.` takes what is left."""
    left, right = split_formula(text)
    added, removed = read_terms(left) if left.strip() or not has_terms else ([], [])
    if has_terms:
        right, stratum = split_strata(right)
    else:
        group, stratum = read_group(left, right)
    roles = joined_roles(roles, {"strata": stratum} if stratum else {})
    design = (named_terms(*role) or read_role(*role, frame) for role in roles.items())
    used = columns_used((term for terms in design for term in terms), frame)
    if has_terms:
        # A whole table before the `~` takes its own columns out of the `.` after it.
        table = map(str, getattr(_named_object(added, frame), "columns", ()))
        taken = used | columns_used(added, frame) | set(table)
        crossed = expand_terms(right, [c for c in frame if c not in taken and DOT not in added])
        predictors = list(dict.fromkeys(variable for term in crossed for variable in term))
        terms = [tuple(variable.text for variable in term) for term in crossed]
    else:
        predictors, terms = [group], None
    used |= columns_used(predictors, frame)
    return Parts(*listed_terms(added, removed, list(frame), used), predictors, terms, roles)


def _in_python(value: Any) -> Any:
    """An R table or matrix of distances as a frame with its labels, and anything else as it is."""
    return labelled_from_r(value) if is_r_object(value) and not is_r_formula(value) else value


def _named_object(terms: list[Term], frame: pd.DataFrame) -> Any:
    """The caller's array or frame, if the left side is its name alone and no column has that."""
    if len(terms) != 1 or terms[0].is_code or terms[0].text in frame.columns:
        return None
    value = _in_python(callers_names().get(terms[0].text))
    is_array = isinstance(value, list) or len(getattr(value, "shape", "")) > 0
    return value if is_array else None


def _from_formula(parts: Parts, frame: pd.DataFrame, distance: Any) -> Source:
    """The left side lists variables, or names a matrix of distances or a whole table."""
    listed, is_matrix = parts.variables, not (distance is None or isinstance(distance, str))
    if is_matrix and any(term.is_code or term.text in frame.columns for term in listed):
        raise ValueError("`distance` is a matrix, so leave out what stands before the `~`.")
    if not (listed or is_matrix or parts.terms is None):
        raise ValueError(f"The formula has no variables before the `~`. {SHAPE}")
    whole = _in_python(distance) if is_matrix else _named_object(listed, frame)
    names = [term.text for term in listed] or ["distances"]
    variables, distances, notes = {}, None, list[str]()
    if not parts.roles.keys() & {"weights", "strata"}:
        warn_of_matching({*map(str, frame)} - {*names, *(t.text for t in parts.predictors)}, notes)
    if is_matrix or looks_like_distances(whole, len(frame), beyond_doubt=distance is not None):
        distances = read_distances(whole, names[0], frame, notes)
    elif whole is not None:
        variables = read_responses(whole, names[0], frame, notes)
    else:
        variables = {term: evaluate(term, frame) for term in listed}
    return Source(
        variables=variables,
        predictors={t.text: [evaluate(t, frame).rename(t.text)] for t in parts.predictors},
        data_name=name_data(names, parts.predictors[0].text if parts.terms is None else None),
        roles={role: read_role(role, value, frame) for role, value in parts.roles.items()},
        terms=parts.terms,
        distances=distances,
        unnamed=frozenset(parts.unnamed),
        notes=tuple(notes),
        labels=frame.attrs.get(LABELS, {}),
    )


def is_formula(value: Any) -> bool:
    return isinstance(value, str) or is_r_formula(value)


def read_source(
    given: Sequence[Any], options: dict[str, Any], *, has_terms: bool = False, distance: Any = None
) -> Source:
    """The data of a call, from its positional arguments and the `DATA_OPTIONS` among `options`.

    Those are taken out of `options`. A model's `distance` may be a matrix, and then the response.
    """
    labels, names = options.pop("labels", None), options.pop("names", None)
    return _read(given, options, has_terms, distance).as_called(labels, names)


def _read(given: Sequence[Any], options: dict[str, Any], has_terms: bool, distance: Any) -> Source:
    formula, data = options.pop("formula", None), options.pop("data", None)
    roles = {role: value for role in ROLES if (value := options.pop(role, None)) is not None}
    if not has_terms and distance is None and options.get("distance") is not None:
        distance = check_metric(options["distance"])
    if isinstance(given[0], Source):
        return given[0]
    given = [value for value in (*given, formula, data) if value is not None]
    formulas = [value for value in given if is_formula(value)]
    others = [value for value in given if not is_formula(value)]
    if len(formulas) == 1 and is_r_object(formulas[0]) and not has_terms:
        return from_r_formula(formulas[0], others[0] if others else None, roles)
    if len(formulas) == len(others) == 1 and isinstance(formulas[0], str):
        frame = as_frame(others[0], "data")
        parts = resolve(formulas[0], frame, roles, has_terms=has_terms)
        return _from_formula(parts, frame, distance)
    if has_terms:
        raise TypeError(f"Give a data frame and a formula in text. {SHAPE}")
    if formula is not None and not is_formula(formula):
        raise TypeError(f"`formula` must be text, not a {type(formula).__name__}. {_USAGE}")
    if len(others) != 2 or formulas or data is not None:
        raise TypeError(_USAGE)
    return from_samples(others[0], others[1], roles)
