"""Templates for HTML, Markdown and LaTeX in which every value is escaped, so names stay text."""

import functools
import re
from typing import Any

import jinja2

_LATEX = {character: f"\\{character}" for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\textquotedbl{}",
    "`": r"\textasciigrave{}",
    "'": r"\textquotesingle{}",
    # Braces keep these from opening an optional argument or closing an option list.
    "[": "{[}",
    "]": "{]}",
    "*": "{*}",
}
_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028\u2029\ud800-\udfff\ufffe\uffff]+")
_MARKDOWN = re.compile(r"[\\`*_\[\]|$#~^@{}]|(?<=:)(?=//)|^[-+=>%:(]")
# Pandoc takes "12.", "a)" and "iv." for the numbers of a list, and "--" or "..." for one sign.
_NUMBERED = re.compile(r"^(\s*(?:\d+|[A-Za-z]|[ivxlcdmIVXLCDM]+))([.)])(?=\s|$)")
_LIGATURE = re.compile(r"(?<=-)-|(?<=\.)\.")


class Verbatim(str):
    """Markup that the package itself produced."""


def one_line(value: object) -> str:
    return _CONTROL.sub(" ", str(value))


def escape_latex(value: object) -> str:
    if isinstance(value, Verbatim):
        return value
    return "".join(_LATEX.get(character, character) for character in one_line(value)).replace(
        "--", "-{}-"
    )


def escape_markdown(value: object) -> str:
    """Text that no reader of Markdown takes for markup, a link or mathematics."""
    if isinstance(value, Verbatim):
        return value
    text = _MARKDOWN.sub(lambda match: f"\\{match[0]}", one_line(value))
    text = _LIGATURE.sub(r"\\\g<0>", _NUMBERED.sub(r"\1\\\2", text))
    # Entities, since some readers take an escaped bracket for the start of mathematics.
    for plain, entity in (
        ("&", "&amp;"),
        ("<", "&lt;"),
        (">", "&gt;"),
        ("\\[", "&#91;"),
        ("\\]", "&#93;"),
    ):
        text = text.replace(plain, entity)
    return text


@functools.cache
def _environment(suffix: str) -> jinja2.Environment:
    return jinja2.Environment(
        loader=jinja2.PackageLoader("prelutst.rendering"),
        autoescape=suffix == "html",
        finalize={"md": escape_markdown, "tex": escape_latex}.get(suffix),
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
        # LaTeX needs its braces.
        variable_start_string="<<",
        variable_end_string=">>",
        block_start_string="<%",
        block_end_string="%>",
        comment_start_string="<#",
        comment_end_string="#>",
    )


def render(template: str, **values: Any) -> str:
    return _environment(template.rpartition(".")[2]).get_template(template).render(values)
