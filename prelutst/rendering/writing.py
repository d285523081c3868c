"""A document as one self-contained file of HTML, Markdown, LaTeX or Word."""

import base64
import functools
import os
import shutil
import uuid
from pathlib import Path

from prelutst.messages import import_extra
from prelutst.rendering.canvas import Panel
from prelutst.rendering.document import Document, across_pages, page_shares
from prelutst.rendering.markup import Verbatim, render
from prelutst.rendering.word import word_bytes

_FORMATS = {
    ".html": "html", ".htm": "html", ".md": "md", ".markdown": "md", ".tex": "tex", ".docx": "docx",
}  # fmt: skip


def _data_uri(panel: Panel, *, as_svg: bool) -> Verbatim:
    from prelutst.rendering.plots import image_of

    encoded = base64.b64encode(image_of(panel, "svg" if as_svg else "png")).decode()
    return Verbatim(f"data:image/{'svg+xml' if as_svg else 'png'};base64,{encoded}")


def _with_fallbacks_for_pdflatex(document: str) -> str:
    """pdfLaTeX stops at a character that it lacks; have it print the code point instead."""
    unusual = sorted({ord(character) for character in document if ord(character) > 0x7F})
    lines = "".join(f"  \\fallback{{{chr(code)}}}{{{code:04X}}}\n" for code in unusual)
    return document.replace("%FALLBACKS\n", lines, 1)


def document_text(document: Document, kind: str, template: str = "report") -> str:
    """In "html", "md" or "tex". The template "blocks" gives HTML without the page around it."""
    text = render(
        f"{template}.{kind}",
        title=document.title,
        blocks=[(type(block).__name__, block) for block in document.blocks],
        image=functools.partial(_data_uri, as_svg=kind == "html"),
        across_pages=across_pages,
        page_shares=page_shares,
    )
    return _with_fallbacks_for_pdflatex(text) if kind == "tex" else text


def check_report_path(path: str | os.PathLike[str]) -> Path:
    """The path, if a report could be written there. It is checked before any long work."""
    target = Path(path).expanduser()
    if target.suffix.lower() not in _FORMATS:
        raise ValueError(
            f"A report's name must end in .html, .md, .tex or .docx, unlike {str(path)!r}."
        )
    if not target.parent.is_dir():
        raise FileNotFoundError(
            f"The folder {str(target.parent)!r} does not exist. Create it first."
        )
    if target.suffix.lower() == ".docx":
        import_extra("docx", "word", "A Word report")
    return target


def write_document(document: Document, path: str | os.PathLike[str]) -> Path:
    """In the format of the path's ending. A failure leaves an existing file whole."""
    named = check_report_path(path)
    if (kind := _FORMATS[named.suffix.lower()]) == "docx":
        content = word_bytes(document)
    else:
        content = document_text(document, kind).encode("utf-8", errors="replace")
    # Written aside and then renamed, so that a failure leaves an existing report whole.
    target = named.resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.draft")
    try:
        draft.write_bytes(content)
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise OSError(
            f"The report {str(named)!r} could not be written: {error.strerror}."
        ) from error
    finally:
        draft.unlink(missing_ok=True)
    return named
