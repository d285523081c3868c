"""The ways to call a test: a formula and a frame, in any order, or two samples."""

from typing import Any

from prelutst.columns.tables import as_frame
from prelutst.formulas.expressions import columns_in, evaluate
from prelutst.formulas.formula import listed_terms, parse_formula
from prelutst.inputs.context import beside_samples, read_covariates
from prelutst.inputs.distances.response import matrix_response
from prelutst.inputs.from_rpy2 import from_r_formula
from prelutst.inputs.source import Source, describe_variables, design_column
from prelutst.inputs.stacking import from_samples
from prelutst.robjects.session import is_r_object

_USAGE = 'Give a data frame and a formula such as "x1 + x2 ~ group", or two samples.'


def _from_formula(
    text: str, data: Any, strata: Any, cluster: Any, time: Any, adjust: Any
) -> Source:
    formula, frame = parse_formula(text), as_frame(data, "data")
    if formula.stratum and strata is not None:
        raise ValueError("Strata are given twice. Use `| stratum` in the formula, or `strata`.")
    group = evaluate(formula.group, frame).rename(formula.group.text)
    if formula.stratum:
        strata_column = evaluate(formula.stratum, frame).rename(formula.stratum.text)
    else:
        strata_column = design_column(strata, "strata", frame)
    cluster_column = design_column(cluster, "cluster", frame)
    time_column = design_column(time, "time", frame)
    covariates, used = read_covariates(adjust, frame)
    used |= {str(c.name) for c in (strata_column, cluster_column, time_column) if c is not None}
    for term in filter(None, (formula.group, formula.stratum)):
        used |= columns_in(term, frame)
    terms, unnamed = listed_terms(formula, list(frame.columns), used)
    if formula.group in terms:
        raise ValueError(
            f"{formula.group.text!r} is on both sides of the formula. Remove it from the left."
        )
    notes: list[str] = []
    axes = matrix_response(terms, frame, notes)
    return Source(
        axes or {term: evaluate(term, frame) for term in terms},
        group,
        strata_column,
        cluster_column,
        f"{describe_variables([term.text for term in terms])} by {formula.group.text}",
        frozenset(unnamed),
        time=time_column,
        covariates=covariates,
        notes=tuple(notes),
        is_from_distances=axes is not None,
    )


def is_formula(value: Any) -> bool:
    return isinstance(value, str) or (is_r_object(value) and "formula" in tuple(value.rclass))


def read_source(
    x: Any,
    y: Any,
    formula: Any,
    data: Any,
    strata: Any = None,
    cluster: Any = None,
    time: Any = None,
    adjust: Any = None,
) -> Source:
    if isinstance(x, Source):
        return x
    given = [value for value in (x, y, formula, data) if value is not None]
    formulas = [value for value in given if is_formula(value)]
    others = [value for value in given if not is_formula(value)]
    if len(formulas) == 1 and is_r_object(formulas[0]):
        frame = others[0] if others else None
        return from_r_formula(formulas[0], frame, strata, cluster, time, adjust)
    if formula is not None and not is_formula(formula):
        raise TypeError(f"`formula` must be text, not a {type(formula).__name__}. {_USAGE}")
    if len(formulas) == len(others) == 1:
        return _from_formula(formulas[0], others[0], strata, cluster, time, adjust)
    if len(given) == 2 and not formulas and data is None:
        return beside_samples(from_samples(x, y, strata, cluster), time, adjust)
    raise TypeError(_USAGE)
