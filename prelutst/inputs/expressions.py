"""Evaluating a formula's terms on a frame. Column names and cells are looked up, never run."""

import ast
import inspect
import re
from collections import ChainMap
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from prelutst.inputs.formula import Term
from prelutst.inputs.tables import column_of
from prelutst.messages import suggestion

_TEXT_NAME_OR_CARET = re.compile(r""""(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|`([^`]*)`|\^""")
_HANDLES_MISSING = re.compile(r"\b(isna|notna|isnull|notnull|isnan|fillna|nan_to_num)\b")


def _as_categories(values: Any) -> pd.Series:
    return pd.Series(values).astype("category").cat.as_unordered()


_FUNCTIONS = {
    "I": lambda values: values,
    "C": _as_categories,
    "factor": _as_categories,
    "rank": lambda values: pd.Series(values).rank(),
    "np": np,
    "pd": pd,
} | {name: getattr(np, name) for name in ("log", "log2", "log10", "log1p", "exp", "sqrt", "abs")}


def callers_names() -> Mapping[str, Any]:
    """The variables in scope where the user called into the package."""
    frame = inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("prelutst."):
        frame = frame.f_back
    return ChainMap(dict(frame.f_locals), frame.f_globals) if frame else {}


class _ColumnFinder(ast.NodeTransformer):
    """Puts a stand-in wherever an expression names a column, `Sepal.Length` included."""

    def __init__(self, text: str, columns: pd.Index) -> None:
        self._columns = columns
        self.names: dict[str, str] = {}
        source = _TEXT_NAME_OR_CARET.sub(self._as_python, text).strip()
        self.tree = ast.fix_missing_locations(self.visit(ast.parse(source, mode="eval")))

    def _stand_in(self, name: str) -> str:
        return self.names.setdefault(name, f"_column_{len(self.names)}")

    def _as_python(self, match: re.Match[str]) -> str:
        if match[1] is not None:
            return f" {self._stand_in(match[1])} "
        # Python's ^ is exclusive or, which would silently scramble whole numbers.
        return "**" if match[0] == "^" else match[0]

    def visit_Name(self, node: ast.Name | ast.Attribute) -> ast.AST:
        if (name := ast.unparse(node)) in self._columns:
            return ast.Name(self._stand_in(name), ast.Load())
        return self.generic_visit(node)

    visit_Attribute = visit_Name

    def visit_Call(self, node: ast.Call) -> ast.AST:
        # What is called is a function, even if a column has its name.
        function = node.func
        self.generic_visit(node)
        node.func = function if isinstance(function, ast.Name) else node.func
        return node


def _parse(term: Term, frame: pd.DataFrame) -> _ColumnFinder:
    try:
        return _ColumnFinder(term.text, frame.columns)
    except SyntaxError as error:
        raise ValueError(
            f"The term {term.text!r} is not a valid expression ({error.msg}). Put backticks around "
            "a name that has spaces or signs, or is a Python keyword."
        ) from None
    except (RecursionError, MemoryError):
        raise ValueError("A term of the formula is too long. Compute it beforehand.") from None


def columns_in(term: Term, frame: pd.DataFrame) -> set[str]:
    return set(_parse(term, frame).names) if term.is_code else {term.text}


def evaluate(term: Term, frame: pd.DataFrame) -> pd.Series:
    if not term.is_code:
        return column_of(frame, term.text)
    found = _parse(term, frame)
    # Copies, so that no expression can write to the caller's data.
    inputs = {alias: column_of(frame, name).copy() for name, alias in found.names.items()}
    scope = {**callers_names(), **_FUNCTIONS, **inputs}
    try:
        with np.errstate(all="ignore"):
            values = eval(compile(found.tree, "<formula>", "eval"), scope)
    except NameError as error:
        advice = suggestion(error.name, [*frame.columns, *_FUNCTIONS])
        raise ValueError(f"There is no column or function {error.name!r}. {advice}") from None
    except Exception as error:
        raise ValueError(f"The term {term.text!r} cannot be computed: {error}") from error
    if np.ndim(values) != 1 or len(values) != len(frame):
        raise ValueError(f"The term {term.text!r} must give one value for each row of the data.")
    series = pd.Series(values.array if isinstance(values, pd.Series) else values, index=frame.index)
    if inputs and not _HANDLES_MISSING.search(term.text):
        # In pandas NaN >= 2008 is False, which would put such a row in the wrong group.
        missing = np.any([column.isna() for column in inputs.values()], axis=0)
        if missing.any():
            series = (series.astype("boolean") if series.dtype == bool else series).mask(missing)
    return series
