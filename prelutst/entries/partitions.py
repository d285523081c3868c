"""A call whose data are a Dask frame."""

import sys
from typing import Any

import pandas as pd

from prelutst.columns.tables import column_of
from prelutst.formulas.formula import Term
from prelutst.inputs.design import named_terms
from prelutst.inputs.partitions import NeedsMemory, Reader
from prelutst.inputs.resolver import DATA_OPTIONS, read_source, resolve
from prelutst.inputs.source import Source
from prelutst.messages import warn
from prelutst.options import Options, resolve_options
from prelutst.results.htest import HTestResult, as_result
from prelutst.samples.roles import ROLES


def _is_partitioned(value: Any) -> bool:
    """Dask is an extra, and is loaded already if this is one of its frames."""
    module = sys.modules.get("dask.dataframe")
    return module is not None and isinstance(value, module.DataFrame)


def _check_options(given: dict[str, Any], options: Options) -> None:
    misfits = {name: given.get(name) is not None for name in (*ROLES, "distance")}
    misfits["strata"] = not isinstance(given.get("strata"), str | None)
    misfits |= {"scale": options.scale == "common", "edition": options.edition == 1}
    for name in filter(misfits.get, misfits):
        raise NeedsMemory(f"this `{name}` needs them all at once. Leave it out")


def _reader(header: pd.DataFrame, formula: str, strata: str | None, na_action: str) -> Reader:
    parts = resolve(formula, header, {"strata": strata} if strata else {}, has_terms=False)
    blocks: list[Term] = named_terms("strata", parts.roles.get("strata")) or []
    for term in (*parts.variables, *parts.predictors, *blocks):
        if term.is_code:
            raise NeedsMemory(f"{term.text!r} may need them all. Make it a column first")
        column_of(header, term.text)
    variables, group = tuple(term.text for term in parts.variables), parts.predictors[0].text
    return Reader(variables, group, blocks[0].text if blocks else None, na_action == "keep")


def _in_partitions(given: list[Any], named: dict[str, Any], options: Options) -> HTestResult | None:
    frame, formula = sorted(given, key=lambda each: isinstance(each, str))
    if not isinstance(formula, str):
        raise NeedsMemory("they are two samples. Join them in one frame, with a group column")
    _check_options(named, options)
    header = pd.DataFrame(columns=frame.columns)
    read = _reader(header, formula, named.get("strata"), options.na_action)
    used = frame[list(dict.fromkeys([*read.variables, read.group, *filter(None, [read.strata])]))]

    def as_source(rows: pd.DataFrame) -> Source:
        # The formula may name other columns, if only to leave them out.
        own = {name: named.get(name) for name in ("strata", "labels", "names")}
        return read_source((rows.reindex(columns=header.columns), formula), own)

    from prelutst.analyses.partitioned import compare_partitions

    outcome = compare_partitions(used.to_delayed(), read, as_source, options)
    return as_result(outcome) if outcome else None


def run_on_partitions(x: Any, y: Any, named: dict[str, Any]) -> HTestResult | None:
    """None unless this is the omnibus test of a long Dask frame. Any other is read whole."""
    given = [each for each in (x, y, named.get("formula"), named.get("data")) if each is not None]
    if len(given) != 2 or not any(map(_is_partitioned, given)):
        return None
    options = resolve_options(**{k: v for k, v in named.items() if k not in DATA_OPTIONS})
    try:
        return _in_partitions(given, named, options) if options.method.is_omnibus else None
    except NeedsMemory as reason:
        warn(f"All the rows are brought into memory, since {reason} if they are too many.")
        return None
