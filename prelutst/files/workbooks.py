"""From a workbook to the rows of cells of its sheets."""

import datetime
import io
import re
import unicodedata
import zipfile
from collections.abc import Callable
from typing import Any

from prelutst import limits
from prelutst.files.reading import NOT_COMPUTED, FileOptions, Refusal, Row
from prelutst.messages import listing

Sheets = dict[str, list[Row]]
_FORMULA = rb"<((?:\w+:)?)c ([^>]*)><\1f\b[^>]*(?:/>|>[^<]*</\1f>)(<\1v ?/>|<\1v>0?</\1v>)?</\1c>"


def _as_text(value: Any) -> str:
    """A cell as the text that the reader of cells takes for the same value."""
    if isinstance(value, float):
        text = repr(int(value) if value.is_integer() and abs(value) < 1e15 else value)
        # With exactly three decimals, the point could pass for a mark of thousands.
        return text + "0" * bool(re.search(r"\.\d{3}$", text))
    if isinstance(value, datetime.timedelta):
        minutes, seconds = divmod(abs(value.total_seconds()), 60)
        clock = f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:09.6f}".removesuffix(".000000")
        return "-" * (value.total_seconds() < 0) + clock
    if isinstance(value, datetime.datetime):
        return str(value).removesuffix(" 00:00:00")
    return unicodedata.normalize("NFC", str(value))


def _edited(parts: dict[str, bytes], edit: Callable[[bytes], bytes]) -> Any:
    from python_calamine import load_workbook

    with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
        for name, xml in parts.items():
            archive.writestr(name, edit(xml))
    return load_workbook(io.BytesIO(file.getvalue()))


def _parts(raw: bytes) -> dict[str, bytes]:
    archive = zipfile.ZipFile(io.BytesIO(raw))
    if not {"[Content_Types].xml", "mimetype"} & {*(names := archive.namelist())}:
        raise Refusal(f"It is a zip archive of {listing(names, 3)}, and no workbook. Unpack it.")
    limits.require_room_for_file(sum(member.file_size for member in archive.infolist()))
    return {name: archive.read(name) for name in names}


def _sheet_rows(book: Any, name: str, parts: dict[str, bytes]) -> list[Row]:
    sheet = book.get_sheet_by_name(name)
    if (n_cells := (sheet.total_height + 1) * (sheet.total_width + 1)) > limits.MAX_SHEET_CELLS:
        raise Refusal(f"The sheet {name!r} spans {n_cells:,} cells. Delete any far from the table.")
    rows = sheet.to_python(skip_empty_area=False)
    if parts and any(datetime.time() in row for row in rows):
        # The library gives midnight for any day before the workbook's first. Unstyled, it is < 0.
        plain = _edited(parts, lambda xml: re.sub(rb'(<(?:\w+:)?c [^>]*?)\bs="\d+"', rb"\1", xml))
        is_1904 = any(re.search(rb'date1904="(1|true)"', xml[:9999]) for xml in parts.values())
        first = datetime.datetime(1904, 1, 1) if is_1904 else datetime.datetime(1899, 12, 30)
        for row, days in zip(rows, plain.get_sheet_by_name(name).to_python(False), strict=True):
            for j in (j for j, cell in enumerate(row) if isinstance(cell, datetime.time)):
                is_early = isinstance(days[j], float) and days[j] < 0
                row[j] = first + datetime.timedelta(days[j]) if is_early else row[j]
    # A label merged down a column belongs to each row that it spans.
    for (top, left), (bottom, right) in sheet.merged_cell_ranges or ():
        for row in rows[top + 1 : bottom + 1] if left == right <= sheet.total_width else ():
            row[left] = rows[top][left]
    numbered = ((n, row) for n, row in enumerate(rows, 1) if row.count("") < len(row))
    return [Row(number, list(map(_as_text, row))) for number, row in numbered]


def read_workbook(raw: bytes, options: FileOptions) -> Sheets:
    """The visible sheets and any that is named, with formulas as their last values."""
    from python_calamine import SheetTypeEnum, SheetVisibleEnum, load_workbook

    parts = _parts(raw) if raw.startswith(b"PK") else {}
    # Programs that cannot compute a formula store no value, or 0 with this request to Excel.
    has_zeros = any(b'fullCalcOnLoad="1"' in xml[-9999:] for xml in parts.values())

    def marked(cell: re.Match[bytes]) -> bytes:
        value, is_text = cell[3] or b"", b't="str"' in cell[2]
        if not has_zeros and (b">0<" in value or (value and is_text)):
            return cell[0]
        place = re.sub(rb'\b[ts]="\w+"', b"", cell[2])
        return b'<c %b t="str"><v>%b</v></c>' % (place, NOT_COMPUTED.encode())

    has_formulas = any(re.search(rb"<(\w+:)?f[ >]", xml) for xml in parts.values())
    book = _edited(parts, lambda xml: re.sub(_FORMULA, marked, xml)) if has_formulas else None
    book = book or load_workbook(io.BytesIO(raw))
    return {
        sheet.name: _sheet_rows(book, sheet.name, parts)
        for sheet in book.sheets_metadata
        if sheet.typ == SheetTypeEnum.WorkSheet
        and (sheet.visible == SheetVisibleEnum.Visible or sheet.name == options.sheet)
    }
