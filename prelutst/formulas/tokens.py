"""The names, quoted text, operators and brackets of a formula."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from prelutst import limits

# `\w` alone would cut a name at the vowel signs of Indic scripts, and at combining accents.
_LETTER = r"(?:[\w.]|[^\x00-\x7f\s])"
_TOKEN = re.compile(
    rf"""(?P<name>[\d.]++[eE][-+]\d++(?!{_LETTER})|{_LETTER}++)
    |(?P<backticked>`[^`]*+`)
    |(?P<text>"(?:[^"\\]|\\.)*+"|'(?:[^'\\]|\\.)*+')
    |(?P<open>[(\[{{])
    |(?P<close>[)\]}}])
    |(?P<operator>%in%|%/%|%%|\*\*|//|[<>=!]=|&&|\|\||\S)""",
    re.VERBOSE | re.DOTALL,
)
_CLOSING = {"(": ")", "[": "]", "{": "}"}


class Token(NamedTuple):
    kind: str
    """One of name, backticked, text, open, close, operator and brackets."""
    text: str
    start: int
    end: int


def _unreadable(cause: str) -> ValueError:
    return ValueError(
        f"The formula cannot be read: {cause}. Put backticks around a name that has such signs."
    )


def tokens(text: str) -> Iterator[Token]:
    if len(text) > limits.MAX_FORMULA_LENGTH:
        raise ValueError(
            f"The formula is longer than {limits.MAX_FORMULA_LENGTH:,} characters. "
            "Use `.` for all other columns."
        )
    for match in _TOKEN.finditer(text):
        if match[0] in ("`", "'", '"'):
            raise _unreadable(f"the quote at character {match.start() + 1} is never closed")
        yield Token(str(match.lastgroup), match[0], *match.span())


def pieces(text: str) -> list[Token]:
    """The tokens outside all brackets. A pair of brackets, with what it holds, is one piece."""
    found: list[Token] = []
    opened: list[Token] = []
    for token in tokens(text):
        if token.kind == "open":
            opened.append(token)
            if len(opened) > limits.MAX_FORMULA_DEPTH:
                raise ValueError(
                    f"The formula nests more than {limits.MAX_FORMULA_DEPTH} brackets deep. "
                    "Compute that column beforehand."
                )
        elif token.kind == "close":
            if not opened or _CLOSING[opened[-1].text] != token.text:
                raise _unreadable(f"{token.text!r} closes no bracket of its kind")
            start = opened.pop().start
            if not opened:
                found.append(Token("brackets", text[start : token.end], start, token.end))
        elif not opened:
            found.append(token)
    if opened:
        raise _unreadable(f"{opened[-1].text!r} is never closed")
    return found
