"""From the bytes of a CSV or TSV file to rows of cells."""

import codecs
import contextlib
import csv
import io
import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator

from prelutst import limits
from prelutst.columns.text import CLOCK, is_date
from prelutst.files.reading import FileOptions, Row

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CODE_PAGES = (
    "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "cp932", "gbk",
    "cp949", "big5", "mac_roman", "cp850", "latin-1",
)  # fmt: skip
# On a tie the earlier wins: commas also turn up inside numbers and text.
_DELIMITERS = "\t;|,"
_ROWS_SNIFFED = 200
_BYTES_SNIFFED = 4096
# Measured, at the peak of reading.
_CELL_BYTES, _ROW_BYTES = 100, 500
_ONE_COLUMN = "\x1f"
_STRAY_BYTE = re.compile("[\udc80-\udcff]")


def _unicode_encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    start = raw[:_BYTES_SNIFFED]
    even, odd = start[::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 8:
        return "utf-16-be" if even > odd else "utf-16-le"
    return "utf-8"


def _in_code_page(raw: bytes, expected: tuple[str, ...], notes: list[str]) -> str:
    """The first that reads the file and spells the most of the expected names."""
    found, names = {}, [name for name in expected if not name.isascii()]
    for page in _CODE_PAGES:
        with contextlib.suppress(UnicodeDecodeError):
            text = raw.decode(page)
            found[page] = sum(name in text for name in names)
        if found.get(page) == len(names):
            break
    page = max(found, key=found.__getitem__)
    notes.append(f"It is not UTF-8, and was read as {page}. If names look wrong, give `encoding`.")
    return raw.decode(page)


def _mostly_utf8(raw: bytes, notes: list[str]) -> str | None:
    """UTF-8 into which a few bytes of another encoding were pasted."""
    text = raw.decode(errors="surrogateescape")
    strays = list(_STRAY_BYTE.finditer(text))
    if len(re.findall(r"[^\x00-\x7f]", text)) < 3 * len(strays):
        return None
    line = text.count("\n", 0, strays[0].start()) + 1
    notes.append(f"Bytes that are not UTF-8, first in line {line}, were read as cp1252.")
    return _STRAY_BYTE.sub(
        lambda stray: stray[0].encode(errors="surrogateescape").decode("cp1252", "replace"), text
    )


def decode(raw: bytes, options: FileOptions, notes: list[str]) -> str:
    encoding = options.encoding or _unicode_encoding(raw)
    try:
        text = raw.decode(encoding)
    except LookupError:
        raise ValueError(f"There is no `encoding` {encoding!r}. Try 'utf-8' or 'cp1252'.") from None
    except UnicodeError:
        if options.encoding or encoding != "utf-8":
            raise ValueError(f"It is not {encoding} text. Name its `encoding`.") from None
        raw = raw.removeprefix(codecs.BOM_UTF8)
        text = _mostly_utf8(raw, notes) or _in_code_page(raw, options.expected, notes)
    text = text.rstrip("\x00\x1a").replace("\ufeff", "")
    if control := re.search(r"[\x00-\x08]", text[:_BYTES_SNIFFED]):
        line = text.count("\n", 0, control.start()) + 1
        raise ValueError(
            f"Line {line} has a control character, so it is not text; nor is it an Excel, Parquet, "
            "Stata, SPSS, SAS or R file. Remove the character, or save it as CSV."
        )
    return unicodedata.normalize("NFC", text)


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    lines = io.StringIO(text, newline=None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    for cells in reader:
        if cells:
            yield Row(number, cells)
        number = reader.line_num + 1


def _agreement(text: str, delimiter: str) -> int:
    """How many of the first rows this delimiter cuts into one number of cells."""
    rows = itertools.islice(_rows(text, delimiter), _ROWS_SNIFFED)
    widths = Counter(len(row.cells) for row in rows)
    width, count = widths.most_common(1)[0] if widths else (0, 0)
    return count if width > 1 else 0


def _delimiter(text: str) -> str:
    start = text[: 2**16]
    if re.fullmatch(r"[^,;\t|\r\n]++(\s++-?\d++(,\d++)?)++,?-?\s*+", start):
        return _ONE_COLUMN  # Its commas are decimal marks.
    best = max(_DELIMITERS, key=lambda delimiter: _agreement(start, delimiter))
    if _agreement(start, best):
        return best
    lines = start.strip().splitlines()
    if len(lines) > 1 and " " in lines[1] and (is_date(lines[1]) or CLOCK.fullmatch(lines[1])):
        return _ONE_COLUMN
    is_spaced = _agreement(start, " ") >= min(_ROWS_SNIFFED, len(lines)) - 1
    return " " if is_spaced else _ONE_COLUMN


def _is_well_quoted(record: str, delimiter: str) -> bool:
    """Whether each quote that opens a cell is closed at the end of a cell."""
    mark, gap = re.escape(delimiter), "" if delimiter == " " else " *+"
    cell = rf''' *+(?:"(?:[^"]|"")*+"{gap}|(?!")[^{mark}\n]*+)'''
    return bool(re.fullmatch(rf"{cell}(?:{mark}{cell})*+\n*+", record))


def _check_quotes(text: str, rows: list[Row], delimiter: str, notes: list[str]) -> None:
    """A stray quote swallows the rows after it, which would be lost without a word."""
    spanning = [row for row in rows if any("\n" in cell for cell in row.cells)]
    if not spanning:
        return
    lines = io.StringIO(text, newline=None).readlines()
    width = Counter(len(row.cells) for row in rows).most_common(1)[0][0]
    like_rows = []
    for row in spanning:
        own = lines[row.number - 1 : row.number + sum(cell.count("\n") for cell in row.cells)]
        if not _is_well_quoted("".join(own), delimiter):
            raise ValueError(f"Line {row.number} opens a quote that it does not close. Mend it.")
        if width > 1 and all(line.count(delimiter) == width - 1 for line in own if line.strip()):
            like_rows.append(row.number)
    if like_rows:
        notes.append(
            f"A quoted cell from line {like_rows[0]} holds lines that look like rows. If they are, "
            "remove the quotes."
        )


@contextlib.contextmanager
def _cells_of_any_length() -> Iterator[None]:
    before = csv.field_size_limit(2**31 - 1)
    try:
        yield
    finally:
        csv.field_size_limit(before)


@_cells_of_any_length()
def split_rows(text: str, options: FileOptions, notes: list[str]) -> tuple[list[Row], str]:
    """The rows, and the delimiter that cut them."""
    delimiter = options.delimiter
    # Excel's own way to declare it. The line stays, empty, so that the others keep their numbers.
    if declared := re.match(r'"?sep=([^"\r\n])"?(?=[\r\n])', text, re.IGNORECASE):
        text, delimiter = text[declared.end() :], delimiter or declared[1]
    delimiter = delimiter or _delimiter(text)
    needed = _CELL_BYTES * text.count(delimiter) + _ROW_BYTES * max(map(text.count, "\r\n"))
    limits.require_memory(needed, "The file's table", "Save it as Parquet, or keep fewer rows.")
    rows = list(_rows(text, delimiter))
    if '"' in text:
        _check_quotes(text, rows, delimiter, notes)
    return rows, delimiter
