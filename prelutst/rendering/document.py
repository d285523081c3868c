"""A report before it has a format: a title, and blocks of text, tables and plots."""

from collections.abc import Sequence
from typing import Literal, NamedTuple, TypeAlias

from prelutst.rendering.canvas import Panel
from prelutst.rendering.cells import Cells

# In characters: what fits across a page, and what words and headings may take before they wrap.
_PAGE_WIDTH, _WORDS_WIDTH, _HEADING_WIDTH, _GUTTER = 124, 22, 12, 2


class Heading(NamedTuple):
    text: str


class Paragraph(NamedTuple):
    text: str
    style: Literal["body", "lead", "small", "code"] = "body"


class Bullets(NamedTuple):
    items: Sequence[str]


class Facts(NamedTuple):
    """Rows of a heading and its text."""

    rows: Sequence[Sequence[str]]


class Figures(NamedTuple):
    panels: Sequence[Panel]


Block: TypeAlias = Heading | Paragraph | Bullets | Facts | Figures | Cells


class Document(NamedTuple):
    title: str
    blocks: Sequence[Block]


def column_widths(cells: Cells) -> list[int]:
    """In characters. Words and headings may wrap, and figures may not."""
    widths = []
    for index, (heading, *column) in enumerate(zip(cells.header, *cells.rows, strict=True)):
        body = max(map(len, column), default=1)
        body = min(body, _WORDS_WIDTH) if index < cells.n_left else body
        widths.append(max(body, min(len(heading), _HEADING_WIDTH)) + _GUTTER)
    return widths


def across_pages(cells: Cells) -> list[Cells]:
    """A table too wide for paper as several, each with the columns of words. It is cut from the
    right, so that the last columns, which hold the conclusions, stay together."""
    widths, words = column_widths(cells), list(range(cells.n_left))
    parts: list[list[int]] = [[]]
    first_cut = len(widths) - 1 - cells.n_right if sum(widths) > _PAGE_WIDTH else -1
    for index in reversed(range(cells.n_left, len(widths))):
        is_full = sum(widths[j] for j in (*words, index, *parts[0])) > _PAGE_WIDTH
        if parts[0] and (is_full or index == first_cut):
            parts.insert(0, [])
        parts[0].insert(0, index)
    tables = (
        [[line[j] for j in words + part] for line in (cells.header, *cells.rows)] for part in parts
    )
    return [Cells(header, rows, cells.n_left) for header, *rows in tables]


def page_shares(cells: Cells) -> list[float]:
    """Each column's share of the page's width."""
    widths = column_widths(cells)
    return [width / max(sum(widths), 0.7 * _PAGE_WIDTH) for width in widths]
