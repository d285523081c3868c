"""Numbers as people write them: with either decimal mark, thousands, currency or a percent sign."""

import re

CURRENCY = re.compile("[$€£¥₹]")
_DECORATION = re.compile(
    rf"""^'|^="|"$|{CURRENCY.pattern}|(?<=\d)[ \u00a0\u2009\u202f'’](?=\d{{3}}(?!\d))"""
)
_AS_ASCII = str.maketrans("−－＋．，０１２３４５６７８９", "--+.,0123456789")
NUMBER = {
    mark: re.compile(
        rf"[-+]?([1-9]\d{{0,2}}(\{other}\d{{2,3}})*\{other}\d{{3}}(\{mark}\d*+)?"
        rf"|(\d++(\{mark}\d*+)?|\{mark}\d++)([eE][-+]?\d++)?|(?ai:inf|infinity))"
    )
    for mark, other in (".,", ",.")
}
_WITH_POINT = {".": str.maketrans("", "", ","), ",": str.maketrans(",", ".", ".")}


def bare(text: str) -> str:
    """Without currency signs, spaces between thousands, or an accountant's way of negating."""
    if NUMBER["."].fullmatch(text):  # The bulk of most files skips the slower clean-up.
        return text
    text = _DECORATION.sub("", text.translate(_AS_ASCII)).removesuffix("%").strip()
    text = re.sub(r"^([\d.,]+)-$", r"-\1", text)
    return f"-{text[1:-1].strip()}" if text[:1] + text[-1:] == "()" else re.sub(r"^-\s+", "-", text)


def with_point(numeral: str, mark: str) -> str:
    """A bare numeral as Python reads it."""
    return numeral.translate(_WITH_POINT[mark])


def readings(text: str) -> dict[str, str]:
    """For each decimal mark under which the text is a number, that number."""
    numeral = bare(text)
    return {m: with_point(numeral, m) for m, number in NUMBER.items() if number.fullmatch(numeral)}


def is_number(text: str) -> bool:
    return bool(readings(text))
