"""Reading `x1 + x2 ~ group | stratum`. Formulaic finds the tokens; `+` lists and never sums."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from prelutst import limits
from prelutst.messages import suggestion

FORMULA_SHAPE = "Write it as `x1 + x2 ~ group`, or `x1 + x2 ~ group | stratum`."
_TEXT_OR_MARK = re.compile(r"""`[^`]*`|"(?:[^"\\]|\\.)*"|'(?:[^'\\]|\\.)*'|[][(){},]""")


class Term(NamedTuple):
    text: str
    is_code: bool = False
    """False for a column's name, which is never evaluated."""


DOT = Term(".", is_code=True)


class Formula(NamedTuple):
    added: list[Term]
    removed: list[Term]
    group: Term
    stratum: Term | None


def _marks(text: str) -> Iterator[tuple[re.Match[str], int]]:
    """Brackets, commas and quoted text, each with the depth of nesting after it."""
    depth = 0
    for match in _TEXT_OR_MARK.finditer(text):
        depth += (match[0] in "([{") - (match[0] in ")]}")
        yield match, depth


def _arguments(text: str) -> list[str]:
    commas = [match.start() for match, depth in _marks(text) if match[0] == "," and depth == 0]
    return [text[a + 1 : b] for a, b in zip([-1, *commas], [*commas, len(text)], strict=True)]


def _tokens(text: str) -> Iterator[Term | str]:
    """Terms, and between them the operators, one character at a time."""
    from formulaic.errors import FormulaicError
    from formulaic.parser.algos.tokenize import tokenize

    try:
        tokens = list(tokenize(text))
    except FormulaicError as error:
        cause = str(error).partition("\n")[0]
        raise ValueError(f"The formula cannot be read: {cause} {FORMULA_SHAPE}") from None
    for token in tokens:
        kind = token.kind.value if token.kind else "name"
        if kind in ("operator", "context"):
            yield from token.token.replace(" ", "")
        elif kind == "value" and token.token[0] in "'\"":
            yield Term(token.token[1:-1])
        else:
            yield Term(
                token.token, is_code=kind == "python" or (kind, token.token) == ("value", ".")
            )


def _bound_columns(term: Term) -> list[Term]:
    """The arguments of `cbind(...)`, or else the term itself."""
    call = re.fullmatch(r"cbind\s*\((.*)\)", term.text, re.DOTALL) if term.is_code else None
    if call is None:
        return [term]
    terms = []
    for argument in _arguments(call[1]):
        parts = list(_tokens(argument))
        if not parts:
            raise ValueError(f"`cbind` has an empty argument. {FORMULA_SHAPE}")
        single = parts[0] if len(parts) == 1 else None
        terms += (
            _bound_columns(single) if isinstance(single, Term) else [Term(argument.strip(), True)]
        )
    return terms


def _variables(tokens: Sequence[Term | str]) -> tuple[list[Term], list[Term]]:
    added: list[Term] = []
    removed: list[Term] = []
    bracket_signs, sign = [1], 0
    for token in ["+", *tokens]:
        if isinstance(token, Term) and sign:
            (added if sign * bracket_signs[-1] > 0 else removed).extend(_bound_columns(token))
            sign = 0
        elif token in ("+", "-") and not sign:
            sign = 1 if token == "+" else -1
        elif token == "(" and sign:
            bracket_signs.append(sign * bracket_signs[-1])
            sign = 1
        elif token == ")" and not sign and len(bracket_signs) > 1:
            bracket_signs.pop()
        else:
            shown = token.text if isinstance(token, Term) else token
            raise ValueError(
                f"The formula has an unexpected {shown!r} before the `~`. List variables with `+`, "
                "put arithmetic inside `I(...)`, and put backticks around a name with spaces or "
                "signs."
            )
    if sign or len(bracket_signs) > 1:
        raise ValueError(f"The left side of the formula is incomplete. {FORMULA_SHAPE}")
    return added, removed


def parse_formula(text: str) -> Formula:
    if len(text) > limits.MAX_FORMULA_LENGTH:
        raise ValueError(
            f"The formula is longer than {limits.MAX_FORMULA_LENGTH:,} characters. "
            "Use `.` for all other columns."
        )
    if any(depth > limits.MAX_FORMULA_DEPTH for _, depth in _marks(text)):
        raise ValueError(
            f"The formula nests more than {limits.MAX_FORMULA_DEPTH} brackets deep. "
            "Compute that column beforehand."
        )
    tokens = list(_tokens(text))
    if tokens.count("~") != 1:
        raise ValueError(f"The formula needs exactly one `~`. {FORMULA_SHAPE}")
    tilde = tokens.index("~")
    added, removed = _variables(tokens[:tilde])
    match tokens[tilde + 1 :]:
        case [Term() as group] if group != DOT:
            return Formula(added, removed, group, None)
        case [Term() as group, "|", Term() as stratum] if DOT not in (group, stratum):
            return Formula(added, removed, group, stratum)
    raise ValueError(
        "After the `~` the formula takes one grouping variable, such as `period` or "
        f"`I(year >= 2008)`; the variables to compare go before it. {FORMULA_SHAPE}"
    )


def listed_terms(
    formula: Formula, columns: Sequence[str], used: set[str]
) -> tuple[list[Term], set[str]]:
    """The variables with `.` written out, and the names that only `.` brought in."""
    for term in formula.removed:
        if term not in formula.added and (term.is_code or term.text not in columns):
            spelt_whole = [name for name in columns if name.endswith(f"-{term.text}")]
            advice = (
                f"Put backticks around the name {spelt_whole[0]!r}."
                if spelt_whole
                else suggestion(term.text, columns)
            )
            raise ValueError(f"There is no column {term.text!r} to leave out. {advice}")
    if formula.removed and DOT not in formula.added and set(formula.removed) - set(formula.added):
        raise ValueError(
            "In a formula `-` leaves a column out of `.`. For a difference write `I(a - b)`, and "
            "put backticks around a name that has a hyphen."
        )
    others = [Term(name) for name in columns if name not in used]
    listed = (term for each in formula.added for term in (others if each == DOT else [each]))
    removed = set(formula.removed)
    terms = [term for term in dict.fromkeys(listed) if term not in removed]
    return terms, {term.text for term in set(terms) - set(formula.added)}
