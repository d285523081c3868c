"""What R's `summary` and `prelu.report` ask of a result."""

import re
from typing import Any

from prelutst.explanation.account import explain
from prelutst.outcome import Outcome
from prelutst.reporting.report import report_text, write_report
from prelutst.rvalues.wording import as_r_code, with_r_notes


def explanation(result: Outcome) -> dict[str, Any]:
    found = explain(result)
    names = ("sentence", "kind", "variables", "formula", "table", "effect")
    return {name: getattr(found, name) for name in names} | {"text": repr(found)}


def report(result: Outcome, path: str | None, title: str | None) -> str:
    """Without a path, Markdown whose headings fit under those of the user's own document."""
    worded = with_r_notes(result)
    if path is None:
        return re.sub(r"(?m)^#", "##", report_text(worded, "md", title, as_r_code))
    return str(write_report(worded, path, title, as_r_code))
