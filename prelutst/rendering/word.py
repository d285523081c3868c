"""A document as a Word file, in Word's own styles so that a reader can restyle it."""

import io
from collections.abc import Sequence
from typing import Any

from prelutst.messages import import_extra
from prelutst.rendering.canvas import Panel
from prelutst.rendering.cells import Cells
from prelutst.rendering.document import (
    Bullets,
    Document,
    Facts,
    Figures,
    Heading,
    Paragraph,
    across_pages,
    page_shares,
)
from prelutst.rendering.markup import one_line

# Word measures in English Metric Units.
_POINT, _MILLIMETRE = 12_700, 36_000
_PAGE, _MARGIN = (210 * _MILLIMETRE, 297 * _MILLIMETRE), 20 * _MILLIMETRE
_TEXT_WIDTH = _PAGE[0] - 2 * _MARGIN
# In twentieths of a point.
_CELL_MARGIN = 50
_SMALL, _RIGHT = 9 * _POINT, 2


def _write(paragraph: Any, text: str, size: int | None = None, *, bold: bool | None = None) -> Any:
    font = paragraph.add_run(one_line(text)).font
    font.size, font.bold = size, bold
    return font


def _element(name: str, inside: str = "") -> Any:
    """Of a table's settings, for which the library has no names."""
    from docx.oxml import ns, parse_xml

    return parse_xml(f"<w:{name} {ns.nsdecls('w')}>{inside}</w:{name}>")


def _grid(word: Any, n_rows: int, shares: Sequence[float], style: str | None) -> list[Any]:
    """The cells of a new table, row by row."""
    table = word.add_table(n_rows, len(shares), style)
    table.autofit = False
    widths = [int(share * _TEXT_WIDTH) for share in shares]
    for column, width in zip(table.columns, widths, strict=True):
        column.width = width
    margins = "".join(
        f'<w:{side} w:w="{_CELL_MARGIN}" w:type="dxa"/>' for side in ("left", "right")
    )
    table._tbl.tblPr.insert_element_before(_element("tblCellMar", margins), "w:tblLook")
    for index, row in enumerate(table.rows):
        settings = row._tr.get_or_add_trPr()
        settings.extend(map(_element, ["cantSplit", *["tblHeader"] * bool(style and not index)]))
    rows = [row.cells for row in table.rows]
    for row in rows:
        for cell, width in zip(row, widths, strict=True):
            cell.width = width
    word.add_paragraph().paragraph_format.space_after = 0
    return rows


def _add_table(word: Any, cells: Cells) -> None:
    lines = [cells.header, *cells.rows]
    grid = _grid(word, len(lines), page_shares(cells), "Light List Accent 1")
    for index, (row, line) in enumerate(zip(grid, lines, strict=True)):
        for place, (cell, text) in enumerate(zip(row, line, strict=True)):
            _write(cell.paragraphs[0], text or " ", 8 * _POINT, bold=index == 0).name = "Arial"
            cell.paragraphs[0].alignment = _RIGHT if place >= cells.n_left else None


def _add_facts(word: Any, facts: Facts) -> None:
    for row, line in zip(_grid(word, len(facts.rows), (0.3, 0.7), None), facts.rows, strict=True):
        for place, (cell, text) in enumerate(zip(row, line, strict=True)):
            _write(cell.paragraphs[0], text, _SMALL, bold=place == 0)
            cell.paragraphs[0].paragraph_format.space_after = 2 * _POINT


def _add_figures(word: Any, panels: Sequence[Panel]) -> None:
    from prelutst.rendering.plots import image_of

    grid = _grid(word, -(-len(panels) // 2), (0.5, 0.5), None)
    for cell, panel in zip((cell for row in grid for cell in row), panels, strict=False):
        image = io.BytesIO(image_of(panel, "png"))
        cell.paragraphs[0].add_run().add_picture(image, width=int(0.47 * _TEXT_WIDTH))
        # In the picture's paragraph, so that no page comes between them.
        cell.paragraphs[0].add_run().add_break()
        _write(cell.paragraphs[0], panel.caption, 8 * _POINT)
        cell.paragraphs[0].paragraph_format.keep_together = True


def _add_paragraph(word: Any, paragraph: Paragraph) -> None:
    size = _SMALL if paragraph.style in ("small", "code") else None
    font = _write(
        word.add_paragraph(), paragraph.text, size, bold=paragraph.style == "lead" or None
    )
    font.name = "Courier New" if paragraph.style == "code" else None


def word_bytes(document: Document) -> bytes:
    word = import_extra("docx", "word", "A Word report").Document()
    page, about = word.sections[0], word.core_properties
    page.page_width, page.page_height = _PAGE
    page.left_margin = page.right_margin = page.top_margin = page.bottom_margin = _MARGIN
    about.title, about.author, about.comments = one_line(document.title)[:255], "", ""
    _write(word.add_heading(level=0), document.title, 18 * _POINT)
    for block in document.blocks:
        match block:
            case Heading():
                word.add_heading(one_line(block.text), level=1)
            case Paragraph():
                _add_paragraph(word, block)
            case Bullets():
                for item in block.items:
                    _write(word.add_paragraph(style="List Bullet"), item)
            case Facts():
                _add_facts(word, block)
            case Figures():
                _add_figures(word, block.panels)
            case Cells():
                for part in across_pages(block):
                    _add_table(word, part)
    with io.BytesIO() as file:
        word.save(file)
        return file.getvalue()
