"""An R formula held through rpy2, which R itself evaluates."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from prelutst.inputs.formula import DOT, FORMULA_SHAPE, Formula, Term, listed_terms
from prelutst.inputs.r.columns import read_column
from prelutst.inputs.r.serial import RObject
from prelutst.inputs.r.session import call_r, from_rpy2, is_r_object, rpy2
from prelutst.inputs.r.sources import from_columns
from prelutst.inputs.source import Source, design_column
from prelutst.messages import suggestion


class _FormulaReader:
    """Splits an R formula into terms as R/formula.R does, and has R evaluate them."""

    def __init__(self, formula: Any, data: Any) -> None:
        self._formula, self.data = formula, call_r("as_frame", data)
        self.columns: list[str] = list(call_r("columns", self.data))
        self._boxes: dict[Term, Any] = {}

    def _term(self, box: Any) -> Term:
        text = call_r("text", box)[0]
        term = Term(text, is_code=text == "." or not call_r("is_name", box)[0])
        self._boxes[term] = box
        return term

    def _signed_terms(self, box: Any, sign: int) -> Iterator[tuple[Term, int]]:
        operator = call_r("operator", box)[0]
        operands = list(call_r("operands", box)) if operator else []
        if operator == "cbind":
            yield from ((self._term(operand), sign) for operand in operands)
        elif operator in ("(", "+") or (operator == "-" and len(operands) == 2):
            for position, operand in enumerate(operands):
                is_removed = operator == "-" and position == 1
                yield from self._signed_terms(operand, -sign if is_removed else sign)
        else:
            yield self._term(box), sign

    def parse(self) -> Formula:
        sides = list(call_r("sides", self._formula))
        if len(sides) != 2:
            raise ValueError(f"The formula needs two sides. {FORMULA_SHAPE}")
        right = (
            list(call_r("operands", sides[1]))
            if call_r("operator", sides[1])[0] == "|"
            else sides[1:]
        )
        group, *strata = terms = [self._term(box) for box in right]
        if DOT in terms or any(call_r("operator", box)[0] in ("+", "-", "*", ":") for box in right):
            raise ValueError(
                f"After the `~` the formula takes one grouping variable. {FORMULA_SHAPE}"
            )
        signed = list(self._signed_terms(sides[0], 1))
        added, removed = ([term for term, sign in signed if sign == side] for side in (1, -1))
        return Formula(added, removed, group, next(iter(strata), None))

    def names_in(self, term: Term | None) -> set[str]:
        return set() if term is None else set(call_r("names_used", self._boxes[term]))

    def evaluate(self, term: Term) -> RObject:
        if not term.is_code and term.text in self.columns:
            if self.columns.count(term.text) > 1:
                raise ValueError(f"More than one column is named {term.text!r}. Rename them.")
            return from_rpy2(call_r("column", self.data, self.columns.index(term.text) + 1))
        value = (
            call_r("value", self._boxes[term], self.data, self._formula)
            if term in self._boxes
            else None
        )
        if value is None or {"error", "function"} & set(value.rclass):
            if not term.is_code:
                advice = suggestion(term.text, self.columns) if self.columns else "Give `data`."
                raise ValueError(f"There is no column {term.text!r}. {advice}")
            cause = value[0][0] if value is not None and "error" in value.rclass else "a function"
            raise ValueError(f"The term {term.text!r} cannot be computed: {cause}")
        return from_rpy2(value)

    def design(self, value: Any, argument: str, n_rows: int) -> pd.Series | None:
        if isinstance(value, str | Term):
            term = Term(value) if isinstance(value, str) else value
            return read_column(self.evaluate(term), term.text)
        return design_column(value, argument, pd.DataFrame(index=range(n_rows)))


def from_r_formula(formula: Any, data: Any, strata: Any, cluster: Any) -> Source:
    """Evaluated by R, in `data` and then in the formula's environment."""
    if data is not None and not is_r_object(data):
        raise TypeError("An R formula needs R data. For a Python frame, give the formula as text.")
    reader = _FormulaReader(formula, rpy2().NULL if data is None else data)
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
        from_rpy2(call_r("rows", reader.data)),
    )
