"""The table by variable as cells to print, and the note that says how to read it."""

import re

import numpy as np

from prelutst.content.names import dependence, group_label, like_with_like, sides
from prelutst.explanation.columns import date_text
from prelutst.explanation.differences import Difference
from prelutst.explanation.reading import Reading
from prelutst.explanation.table import level_of, shown_differences
from prelutst.rendering.cells import Cells, rounded_alike


def limits_text(difference: Difference, comparison: int) -> list[str]:
    """The estimate and its interval's two ends; shares in percentage points."""
    limits = difference.limits[comparison] * (1 if difference.measure == "mean" else 100)
    width = float(limits[2] - limits[1])
    precision = width / 2 if np.isfinite(width) else abs(float(limits[0]))
    return rounded_alike(limits.tolist(), precision, digits=2)


def _summaries(difference: Difference) -> tuple[str, list[str]]:
    """What is summarised, and its value in each group."""
    column, means, deviations = difference.column, difference.means, difference.deviations
    if difference.measure != "mean":
        what = "missing" if difference.value is None else level_of(difference)
        what = f"equal to {what}" if re.fullmatch(r"-?[\d.]+", str(what)) else what
        return f"% {what}", rounded_alike((100 * means).tolist(), 10)
    kind, largest = column.variable.kind, float(np.nan_to_num(deviations).max())
    texts = rounded_alike([*means, *deviations], largest)
    if kind == "date":
        texts[: len(means)] = (
            date_text(mean, by_day=largest >= 2) if np.isfinite(mean) else "n/a" for mean in means
        )
    elif kind == "ordered":
        texts[: len(means)] = rounded_alike((means + 1).tolist(), largest)
    what = {"number": "mean (SD)", "ordered": "mean step (SD)"}.get(kind, "mean (SD), days")
    return what, [f"{mean} ({sd})" for mean, sd in zip(texts, texts[len(means) :], strict=False)]


def as_cells(reading: Reading) -> Cells:
    """A line for each difference shown: the groups' raw figures, and then the comparison."""
    result, rows = reading.result, []
    groups = [group_label(result, label, quote="") for label in result.groups]
    for each in shown_differences(reading):
        estimate, low, high = limits_text(each, reading.focus)
        ratio = each.sd_ratios[reading.focus]
        what, summaries = _summaries(each)
        interval = "n/a" if low == "n/a" else f"{low} to {high}"
        ratio_text = f"{ratio:.2f}" if 0.1 <= ratio < 100 else f"{ratio:.2g}"
        figures = [estimate, interval, ratio_text * bool(np.isfinite(ratio))]
        rows.append([each.column.name, what, *summaries, *figures])
    ends = ["Difference", f"{100 * (1 - reading.alpha):g}% interval", "SD ratio"]
    return Cells(["Variable", "Summary", *groups, *ends], rows, n_left=2)


def table_note(reading: Reading) -> str:
    """What the table's differences are of, and what its intervals allow for."""
    sample, (focus, rest) = reading.sample, sides(reading.result, reading.result.focus)
    differences = [each for found in reading.differences.values() for each in found]
    has_shares = any(each.measure != "mean" for each in differences)
    parts = [
        f"Each difference is {focus} less {rest}, in the variable's own units"
        f"{', or in percentage points' * has_shares}, and each ratio is of their standard "
        "deviations (SD).",
    ]
    if len(sample.labels) > 2:
        parts.append("The other groups' SD is pooled within them.")
    if compared := like_with_like(sample):
        ratios = " and ratios" * (not reading.layout.strata_are_units)
        parts.append(
            f"Differences{ratios} are {compared}. The groups' own figures are raw, so they need "
            "not subtract to the difference."
        )
    if any(each.column.variable.kind == "ordered" for each in differences):
        parts.append("Ordered levels count as steps 1, 2, 3 and so on.")
    if any(each.measure == "missing" for each in differences):
        parts.append("Other figures for a variable with missing values are of the values present.")
    if allowed := dependence(sample):
        parts.append(f"The intervals allow for {allowed}.")
    if len(differences) * len(reading.layout.compared) > 1:
        confidence = f"{100 * (1 - reading.alpha):g}%"
        parts.append(
            f"The intervals are widened so that all hold at once, with {confidence} confidence."
        )
    return " ".join(parts)
