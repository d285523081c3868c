"""The right side of a formula as a list of terms. Formulaic does the algebra."""

import re
from collections.abc import Sequence

from prelutst import limits
from prelutst.formulas.formula import DOT, Term, read_terms
from prelutst.formulas.tokens import pieces

SHAPE = "Write it as `y1 + y2 ~ treatment * sex + age`."
RANDOM_EFFECTS = "Give the subjects as `cluster`, and leave `Error()` and `(1 | subject)` out."
NO_INTERCEPT = "The model always has an intercept. Take `0` or `- 1` out of the formula."
_ALGEBRA = frozenset(["+", "-", "*", ":", "/", "^", "**", "%in%"])
# The number of terms grows exponentially with these.
_MOST_CROSSINGS, _MOST_PRODUCTS = 10, 10_000


class _StandIns:
    """Writes each variable as a plain name, so that formulaic need not read the user's code."""

    def __init__(self, others: Sequence[str]) -> None:
        self._others = others
        self.names: dict[Term, str] = {}
        self.n_dots = 0

    def _name(self, variable: Term) -> str:
        return self.names.setdefault(variable, f"v{len(self.names)}")

    def _operand(self, text: str) -> str:
        """What stands between two operators, in stand-ins. Random effects are refused."""
        parts = pieces(text)
        if not parts or text.strip().isdecimal():
            return text
        if parts[0].text == "Error" and len(parts) == 2:
            raise ValueError(f"The formula has a random effect. {RANDOM_EFFECTS}")
        if len(parts) == 1 and parts[0].text[0] == "(":
            inner = parts[0].text[1:-1]
            if any(piece.text == "|" for piece in pieces(inner)):
                raise ValueError(f"The formula has a random effect. {RANDOM_EFFECTS}")
            return f"({self.rewritten(inner)})"
        variables = read_terms(text)[0]
        if variables == [DOT]:
            if not self._others:
                raise ValueError(f"No column is left for the `.` after the `~`. {SHAPE}")
            variables = [Term(name) for name in self._others]
            self.n_dots += 1
        return f"({' + '.join(map(self._name, variables))})"

    def rewritten(self, text: str) -> str:
        parts, start = [], 0
        for piece in pieces(text):
            if piece.text in _ALGEBRA:
                parts += [self._operand(text[start : piece.start]), piece.text]
                start = piece.end
        parts.append(self._operand(text[start:]))
        # In R, `a %in% (b + c)` is a:b:c. Formulaic would add b and c as terms.
        for at in (at for at, part in enumerate(parts) if part == "%in%"):
            parts[at : at + 2] = ":", " : ".join(re.findall(r"v\d+", parts[at + 1]))
        return " ".join(parts)


def split_strata(side: str) -> tuple[str, Term | None]:
    """`a * b | site` as its terms and its strata."""
    bars = [piece for piece in pieces(side) if piece.text == "|"]
    if not bars:
        return side, None
    strata, removed = read_terms(side[bars[0].end :])
    if len(bars) > 1 or len(strata) != 1 or removed or strata == [DOT]:
        raise ValueError("After the `|` the formula takes one variable, which names the strata.")
    return side[: bars[0].start], strata[0]


def expand_terms(side: str, others: Sequence[str]) -> list[tuple[Term, ...]]:
    """The variables of each term, main effects first, as R orders them. `.` stands for `others`."""
    from formulaic import Formula
    from formulaic.errors import FormulaicError

    stand_ins = _StandIns(others)
    algebra = stand_ins.rewritten(side).replace("**", "^")
    power = sum(min(int(each), 99) for each in re.findall(r"\^ +(\d+)", algebra))
    n_removed = algebra.partition(" - ")[2].count("v")
    if len(stand_ins.names) - n_removed > limits.MAX_MODEL_COLUMNS:
        raise ValueError(f"The terms take over {limits.MAX_MODEL_COLUMNS} columns. List fewer.")
    power = max(power, stand_ins.n_dots * bool(re.search("[*:/]", algebra)))
    if algebra.count("*") > _MOST_CROSSINGS or len(stand_ins.names) ** power > _MOST_PRODUCTS:
        raise ValueError("The formula crosses too many variables. List the interactions you need.")
    try:
        expanded = [[str(factor) for factor in term.factors] for term in Formula(algebra)]
    except (FormulaicError, ValueError, TypeError, IndexError):
        raise ValueError(f"The terms {side.strip()!r} cannot be read. {SHAPE}") from None
    if ["1"] not in expanded:
        raise ValueError(NO_INTERCEPT)
    if {name for term in expanded for name in term} - {"1", *stand_ins.names.values()}:
        raise ValueError("Arithmetic in a term goes inside `I(...)`, as in `I(2 * dose)`.")
    return [
        tuple(variable for variable, name in stand_ins.names.items() if name in term)
        for term in expanded
        if term != ["1"]
    ]
