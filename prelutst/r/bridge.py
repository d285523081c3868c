"""R objects held through rpy2, in and out. Only rpy2's low level is used: it converts nothing."""

import functools
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from prelutst.inputs.formula import DOT, FORMULA_SHAPE, Formula, Term, listed_terms
from prelutst.inputs.source import Source, design_column
from prelutst.inputs.tables import is_r_object
from prelutst.messages import suggestion
from prelutst.r import serial
from prelutst.r.arguments import stored_result
from prelutst.r.columns import read_column, read_data
from prelutst.r.export import export
from prelutst.r.serial import RObject, Type
from prelutst.r.sources import from_columns
from prelutst.results.htest import HTestResult

# rpy2 would evaluate a term that is handed to R bare, so each travels in a list of one.
_HELPERS = """list(
  bytes = function(x) {
    # As integers, whose memory rpy2 can hand over at once.
    bytes <- serialize(x, NULL, xdr = FALSE, version = 2, refhook = function(e) "")
    readBin(c(bytes, raw(3)), "integer", (length(bytes) + 3) %/% 4)
  },
  object = function(bytes) unserialize(bytes),
  sides = function(formula) lapply(as.list(formula)[-1], list),
  operator = function(box) if (is.call(box[[1]])) deparse1(box[[1]][[1]]) else "",
  operands = function(box) lapply(as.list(box[[1]])[-1], list),
  is_name = function(box) is.name(box[[1]]),
  text = function(box) enc2utf8(deparse1(box[[1]])),
  names_used = function(box) enc2utf8(all.vars(box[[1]])),
  columns = function(data) enc2utf8(as.character(names(data))),
  column = function(data, position) data[[position]],
  as_frame = function(data) if (is.matrix(data)) as.data.frame(data) else data,
  value = function(box, data, formula) {
    tryCatch(eval(box[[1]], data, environment(formula)), error = identity)
  },
  rows = function(data) attr(data, "row.names"),
  htest = function(x) {
    fields <- c("statistic", "parameter", "p.value", "method", "alternative", "data.name")
    kept <- lapply(unclass(x)[intersect(fields, names(x))], function(v) c(unlist(v)))
    structure(kept, stored = attr(x, "stored"))
  }
)"""


@functools.cache
def _rpy2() -> Any:
    try:
        from rpy2 import rinterface, robjects  # noqa: F401  Importing robjects starts R.
    except Exception as error:  # A mismatch with R's version is not always an ImportError.
        raise ImportError(
            f"The bridge needs R and rpy2 ({error}). Install R, and then prelutst with its 'r' "
            'extra: `pip install ".[r]"`. Under R older than 4.5, also '
            '`pip install "rpy2-rinterface<3.6.6"`.'
        ) from error
    return rinterface


@functools.cache
def _helpers() -> dict[str, Any]:
    helpers = _rpy2().evalr(_HELPERS, envir=_rpy2().baseenv)
    return dict(zip(helpers.do_slot("names"), helpers, strict=True))


def _r(helper: str, *arguments: Any) -> Any:
    return _helpers()[helper](*arguments)


def _read(value: Any) -> RObject:
    return serial.loads(_r("bytes", value).memoryview().tobytes())


def _unserialised(value: RObject) -> Any:
    raw = _rpy2().ByteSexpVector.from_memoryview(memoryview(serial.dumps(value)))
    return _r("object", raw)


def from_r_data(value: Any) -> pd.DataFrame | pd.Series:
    return read_data(_read(value), "x")


def to_r(result: HTestResult) -> Any:
    htest = _unserialised(export(result))
    from rpy2.robjects import ListVector

    return ListVector(htest)


def from_r_htest(htest: Any, alpha: float) -> HTestResult:
    if not (is_r_object(htest) and "htest" in tuple(htest.rclass)):
        raise TypeError("`htest` must be the value of an R test, held through rpy2.")
    kept = _read(_r("htest", htest))
    if "prelu_htest" in tuple(htest.rclass):
        return stored_result(kept)

    def figures(field: str) -> dict[str, float]:
        vector = kept.members.get(field, serial.NULL)
        if vector.type not in (Type.DOUBLE, Type.INTEGER, Type.LOGICAL):
            return {}
        values = read_column(vector, field).astype(float).tolist()
        return dict(zip(vector.attribute("names") or [field] * len(values), values, strict=True))

    def words(field: str) -> str:
        return " ".join(" ".join(map(str, kept.members.get(field, serial.NULL).values)).split())

    name, statistic = next(iter(figures("statistic").items()), ("statistic", np.nan))
    return HTestResult(
        statistic=statistic,
        statistic_name=name,
        p_value=next(iter(figures("p.value").values()), np.nan),
        parameter=figures("parameter"),
        method=words("method"),
        alternative=words("alternative"),
        data_name=words("data.name"),
        alpha=alpha,
    )


class _FormulaReader:
    """Splits an R formula into terms as R/formula.R does, and has R evaluate them."""

    def __init__(self, formula: Any, data: Any) -> None:
        self._formula, self.data = formula, _r("as_frame", data)
        self.columns: list[str] = list(_r("columns", self.data))
        self._boxes: dict[Term, Any] = {}

    def _term(self, box: Any) -> Term:
        text = _r("text", box)[0]
        term = Term(text, is_code=text == "." or not _r("is_name", box)[0])
        self._boxes[term] = box
        return term

    def _signed_terms(self, box: Any, sign: int) -> Iterator[tuple[Term, int]]:
        operator = _r("operator", box)[0]
        operands = list(_r("operands", box)) if operator else []
        if operator == "cbind":
            yield from ((self._term(operand), sign) for operand in operands)
        elif operator in ("(", "+") or (operator == "-" and len(operands) == 2):
            for position, operand in enumerate(operands):
                is_removed = operator == "-" and position == 1
                yield from self._signed_terms(operand, -sign if is_removed else sign)
        else:
            yield self._term(box), sign

    def parse(self) -> Formula:
        sides = list(_r("sides", self._formula))
        if len(sides) != 2:
            raise ValueError(f"The formula needs two sides. {FORMULA_SHAPE}")
        right = list(_r("operands", sides[1])) if _r("operator", sides[1])[0] == "|" else sides[1:]
        group, *strata = terms = [self._term(box) for box in right]
        if DOT in terms or any(_r("operator", box)[0] in ("+", "-", "*", ":") for box in right):
            raise ValueError(
                f"After the `~` the formula takes one grouping variable. {FORMULA_SHAPE}"
            )
        signed = list(self._signed_terms(sides[0], 1))
        added, removed = ([term for term, sign in signed if sign == side] for side in (1, -1))
        return Formula(added, removed, group, next(iter(strata), None))

    def names_in(self, term: Term | None) -> set[str]:
        return set() if term is None else set(_r("names_used", self._boxes[term]))

    def evaluate(self, term: Term) -> RObject:
        if not term.is_code and term.text in self.columns:
            if self.columns.count(term.text) > 1:
                raise ValueError(f"More than one column is named {term.text!r}. Rename them.")
            return _read(_r("column", self.data, self.columns.index(term.text) + 1))
        value = (
            _r("value", self._boxes[term], self.data, self._formula)
            if term in self._boxes
            else None
        )
        if value is None or {"error", "function"} & set(value.rclass):
            if not term.is_code:
                advice = suggestion(term.text, self.columns) if self.columns else "Give `data`."
                raise ValueError(f"There is no column {term.text!r}. {advice}")
            cause = value[0][0] if value is not None and "error" in value.rclass else "a function"
            raise ValueError(f"The term {term.text!r} cannot be computed: {cause}")
        return _read(value)

    def design(self, value: Any, argument: str, n_rows: int) -> pd.Series | None:
        if isinstance(value, str | Term):
            term = Term(value) if isinstance(value, str) else value
            return read_column(self.evaluate(term), term.text)
        return design_column(value, argument, pd.DataFrame(index=range(n_rows)))


def from_r_formula(formula: Any, data: Any, strata: Any, cluster: Any) -> Source:
    """Evaluated by R, in `data` and then in the formula's environment."""
    if data is not None and not is_r_object(data):
        raise TypeError("An R formula needs R data. For a Python frame, give the formula as text.")
    reader = _FormulaReader(formula, _rpy2().NULL if data is None else data)
    parsed = reader.parse()
    if parsed.stratum and strata is not None:
        raise ValueError("Strata are given twice. Use `| stratum` in the formula, or `strata`.")
    used = reader.names_in(parsed.group) | reader.names_in(parsed.stratum)
    used |= {name for name in (strata, cluster) if isinstance(name, str)}
    terms, unnamed = listed_terms(parsed, reader.columns, used)
    group = reader.evaluate(parsed.group)
    return from_columns(
        {term.text: reader.evaluate(term) for term in terms},
        (parsed.group.text, group),
        reader.design(parsed.stratum or strata, "strata", len(group.values)),
        reader.design(cluster, "cluster", len(group.values)),
        unnamed,
        _read(_r("rows", reader.data)),
    )
