"""A result as one self-contained document."""

import base64
import io
import os
import shutil
import uuid
import warnings
from collections.abc import Callable
from pathlib import Path

from prelutst.explanation.account import Cells, explain
from prelutst.explanation.reading import why_unreadable
from prelutst.outcome import Outcome
from prelutst.reporting import printing, prose
from prelutst.reporting.markup import Verbatim, render
from prelutst.reporting.panels import Panel, panels

_FORMATS = {".html": "html", ".htm": "html", ".md": "md", ".markdown": "md", ".tex": "tex"}
_TABLE_NOTE = (
    "Each p-value is from a PReLU test of that variable alone, under the same design. The adjusted "
    "ones allow for testing all the variables (Westfall and Young). The contribution is the "
    "variable's share of the witness."
)


def _image(panel: Panel, kind: str) -> Verbatim:
    """A data URI. In SVG the labels stay text, so the reader's fonts cover any script."""
    import matplotlib
    from matplotlib.figure import Figure

    from prelutst.reporting.plots import PANEL_INCHES, draw

    settings = {"svg.fonttype": "none", "svg.hashsalt": "prelutst", "text.usetex": False}
    with matplotlib.rc_context(settings), warnings.catch_warnings(), io.BytesIO() as image:  # type: ignore[arg-type]
        if kind == "svg":
            warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(PANEL_INCHES, layout="constrained")
        draw(panel, figure.subplots())
        figure.savefig(
            image, format=kind, dpi=130, metadata={"Date": None} if kind == "svg" else {}
        )
        encoded = base64.b64encode(image.getvalue()).decode()
    return Verbatim(f"data:image/{'svg+xml' if kind == 'svg' else kind};base64,{encoded}")


def _test_cells(result: Outcome) -> Cells:
    rows = [
        ["Test", result.method],
        ["Data", result.data_name],
        ["Result", printing.headline(result)],
    ]
    details = printing.details(result)
    rows += [
        [heading[0].upper() + heading[1:], text] for heading, text in details if heading != "note"
    ]
    return Cells(["Item", "Value"], rows, n_left=2)


def _replay(result: Outcome, as_code: Callable[[str], str]) -> list[list[str]]:
    options = [as_code(f"{name}={value!r}") for name, value in result.options.items()]
    rows = [
        ["Seed", "" if result.seed is None else str(result.seed)],
        ["Options", ", ".join(options)],
        ["Versions", ", ".join(f"{name} {version}" for name, version in result.versions.items())],
    ]
    return [row for row in rows if row[1]]


def _with_fallbacks_for_pdflatex(document: str) -> str:
    """pdfLaTeX stops at a character that it lacks; have it print the code point instead."""
    unusual = sorted({ord(character) for character in document if ord(character) > 0x7F})
    lines = "".join(f"  \\fallback{{{chr(code)}}}{{{code:04X}}}\n" for code in unusual)
    return document.replace("%FALLBACKS\n", lines, 1)


def report_text(
    result: Outcome, kind: str, title: str | None, as_code: Callable[[str], str] = str
) -> str:
    """The document in "html", "md" or "tex". `as_code` restates options in the user's language."""
    figures = [
        (panel, None if kind == "tex" else _image(panel, "svg" if kind == "html" else "png"))
        for panel in panels(result)
    ]
    text = render(
        f"report.{kind}",
        title=f"Comparison of {result.data_name}" if title is None else title,
        finding=prose.finding(result),
        methods=prose.methods(result),
        explanation=None if why_unreadable(result) else explain(result),
        test=_test_cells(result),
        table_note=_TABLE_NOTE,
        figures=figures,
        notes=result.notes,
        citation=prose.CITATION if result.options else None,
        replay=_replay(result, as_code),
    )
    return _with_fallbacks_for_pdflatex(text) if kind == "tex" else text


def check_report_path(path: str | os.PathLike[str]) -> Path:
    target = Path(path).expanduser()
    if target.suffix.lower() not in _FORMATS:
        raise ValueError(f"A report's name must end in .html, .md or .tex, unlike {str(path)!r}.")
    if not target.parent.is_dir():
        raise FileNotFoundError(
            f"The folder {str(target.parent)!r} does not exist. Create it first."
        )
    return target


def write_report(
    result: Outcome,
    path: str | os.PathLike[str],
    title: str | None,
    as_code: Callable[[str], str] = str,
) -> Path:
    named = check_report_path(path)
    text = report_text(result, _FORMATS[named.suffix.lower()], title, as_code)
    # Written aside and then renamed, so that a failure leaves an existing report whole.
    target = named.resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.draft")
    try:
        draft.write_text(text, encoding="utf-8", errors="replace")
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
