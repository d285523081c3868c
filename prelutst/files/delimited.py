"""From the bytes of a CSV or TSV file to rows of cells."""

import codecs
import csv
import io
import itertools
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator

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


def _code_page(raw: bytes, expected: tuple[str, ...]) -> str:
    """The first that reads the file and spells the most of the expected names."""
    found = {}
    for page in _CODE_PAGES:
        try:
            text = raw.decode(page)
        except UnicodeDecodeError:
            continue
        found[page] = sum(name in text for name in expected if not name.isascii())
        if found[page] == sum(not name.isascii() for name in expected):
            break
    return max(found, key=lambda page: found[page])


def _in_code_page(raw: bytes, expected: tuple[str, ...], notes: list[str]) -> str:
    page = _code_page(raw, expected)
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
            "Stata, SPSS or RDS file. Remove the character, or save it as CSV."
        )
    return unicodedata.normalize("NFC", text)


def _rows(text: str, delimiter: str) -> Iterator[Row]:
    lines = io.StringIO(text, newline=None)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)
    number = 1
    try:
        for cells in reader:
            if cells:
                yield Row(number, cells)
            number = reader.line_num + 1
    except csv.Error:
        raise ValueError(f"Line {number} opens a quote that is never closed. Mend it.") from None


def _agreement(text: str, delimiter: str) -> int:
    """How many of the first rows this delimiter cuts into one number of cells."""
    rows = itertools.islice(_rows(text, delimiter), _ROWS_SNIFFED)
    widths = Counter(len(row.cells) for row in rows)
    width, count = widths.most_common(1)[0] if widths else (0, 0)
    return count if width > 1 else 0


def _delimiter(text: str) -> str:
    start = text[: 2**16]
    if re.fullmatch(r"[^,;\t|\r\n]+(\s+-?\d+(,\d+)?)+,?-?\s*", start):
        return _ONE_COLUMN  # Its commas are decimal marks.
    best = max(_DELIMITERS, key=lambda delimiter: _agreement(start, delimiter))
    if _agreement(start, best):
        return best
    is_spaced = _agreement(start, " ") >= min(_ROWS_SNIFFED, len(start.strip().splitlines())) - 1
    return " " if is_spaced else _ONE_COLUMN


def split_rows(text: str, options: FileOptions) -> tuple[list[Row], str]:
    """The rows, and the delimiter that cut them."""
    delimiter = options.delimiter
    # Excel's own way to declare it. The line stays, empty, so that the others keep their numbers.
    if declared := re.match(r'"?sep=(.)"?(?=[\r\n])', text, re.IGNORECASE):
        text, delimiter = text[declared.end() :], delimiter or declared[1]
    delimiter = delimiter or _delimiter(text)
    rows = list(_rows(text, delimiter))
    for row in rows if '"' in text else ():
        # A stray quote swallows the rows after it, which would be lost without a word.
        swallowed = (line for cell in row.cells if "\n" in cell for line in cell.split("\n")[1:])
        if any(line.count(delimiter) >= max(1, len(rows[0].cells) - 1) for line in swallowed):
            raise ValueError(f"Line {row.number} opens a quote that it does not close. Mend it.")
    return rows, delimiter
