"""A family of tests, of pairs of groups or within subgroups, printed and reported."""

import numpy as np

from prelutst.content import prose
from prelutst.content.close_calls import close_call
from prelutst.content.printing import format_p
from prelutst.content.sentences import WIDEST_AUC
from prelutst.messages import joined
from prelutst.records.table import Family, Row
from prelutst.rendering import canvas
from prelutst.rendering.canvas import BLACK, BLUE, GREY, Curve, Panel, segments, short
from prelutst.rendering.cells import Cells
from prelutst.rendering.document import Block, Bullets, Figures, Heading, Paragraph

_ADJUSTED = {"holm": "Holm's method", "bonferroni": "Bonferroni's method"}
_MOST_NAMED = 8
NO_CONTRAST = "That one subgroup is significant and another is not does not show that they differ."
TO_CONTRAST = " To test that, give `prelu_anova` the interaction of the group and the subgroup."


def _size(table: Family) -> tuple[str, str, float]:
    """The fact that holds a row's effect, its name, and its value where nothing differs."""
    return ("auc", "AUC", 0.5) if table.kind == "subgroup" else ("effect", "Effect size", 0.0)


def _figures(table: Family, row: Row) -> list[float]:
    names = (_size(table)[0] + end for end in ("", "_low", "_high"))
    figures = [np.nan if row.get(name) is None else row.get(name) for name in names]
    says_nothing = table.kind == "subgroup" and figures[2] - figures[1] > WIDEST_AUC
    return [np.nan] * 3 if says_nothing else figures


def as_cells(table: Family) -> Cells:
    rows, compared = [], {tuple(row.test.groups) for row in table._rows}
    are_named = table.kind == "subgroup" and len(compared) > 1
    for row in table._rows:
        size = "{:.2f} ({:.2f} to {:.2f})".format(*(figures := _figures(table, row)))
        sizes = (f"{f'{g}: ' * are_named}{count:,}" for g, count in row.test.groups.items())
        counts = " / ".join(sizes)
        p_values = (f"{row.get(name):.3g}" for name in ("p_value", "p_adjusted"))
        size = "n/a" if np.isnan(figures[0]) else size
        rows.append([str(row.get(table.kind)), row.get("direction"), counts, size, *p_values])
    header = [table.title, "Findings", "Rows", _size(table)[1], "p-value", "Adjusted p"]
    return Cells(header, rows, n_left=2)


def details(table: Family) -> list[tuple[str, str]]:
    """The footnotes of the table, as headings and text."""
    first, close = table._rows[0].test, [row for row in table._rows if row.get("is_close")]
    groups = {tuple(row.test.groups) for row in table._rows}
    named = joined([str(row.get(table.kind)) for row in close], _MOST_NAMED)
    confidence = f"intervals that hold at once with {100 * (1 - first.alpha):g}% confidence"
    lines = {"rows": " / ".join(map(str, first.groups)) * (len(groups) == 1)}
    if table.kind == "subgroup":
        lines["AUC"] = f"of a classifier on unseen rows, where 0.5 is guessing, with {confidence}"
    else:
        lines["effect size"] = f"Cliff's delta of a neuron on unseen rows, with {confidence}"
    lines["findings"] = "of the first group" + ", unless one is named" * any(
        len(g) > 2 for g in groups
    )
    lines["weights"] = "all but the numbers of rows are weighted" * bool(first.effective_sizes)
    lines["adjustment"] = _ADJUSTED.get(table.p_adjust, table.p_adjust)
    lines["caution"] = close_call(close[0].test, f"The decision on {named}") if close else ""
    return [(heading, text) for heading, text in lines.items() if text]


def forest_panel(table: Family) -> Panel:
    estimate, low, high = np.array([_figures(table, row) for row in table._rows]).T
    heights, span = -np.arange(len(low), dtype=np.float64), canvas.for_rows(len(low))
    _, name, nothing = _size(table)
    rejects = np.array([row.get("reject") for row in table._rows])
    curves = [canvas.upright("", nothing, span, BLACK, "dotted")]
    for rows, colour in ((rejects, BLUE), (~rejects, GREY)):
        lines = segments(low[rows], high[rows]), segments(heights[rows], heights[rows])
        curves += [
            Curve("", *lines, colour),
            Curve("", estimate[rows], heights[rows], colour, "points"),
        ]
    caption = (
        f"How well the groups can be told apart in each {table.kind}, with the table's intervals. "
        "Blue marks a test that rejects after the adjustment."
        + " Those with too few rows have no mark."
        * bool(np.isnan(estimate).any())
    )
    labels = tuple(short(row.get(table.kind)) for row in table._rows)
    return Panel(short(table.title, 30), caption, name, "", tuple(curves), span, labels)


def _finding(table: Family) -> str:
    found = [
        f"{row.get(table.kind)} (adjusted p {format_p(row.get('p_adjusted'), 3)})"
        for row in table._rows
        if row.get("reject")
    ]
    where = f"{len(found) or 'none'} of the {len(table._rows):,} {table.kind}s"
    told = f"At level {table._rows[0].test.alpha:g}, a difference was detected in {where}"
    rest = " Where none was, that does not show that there is none." * (
        len(found) < len(table._rows)
    )
    return f"{told}{': ' * bool(found)}{joined(found, _MOST_NAMED)}.{rest}"


def report_blocks(table: Family) -> list[Block]:
    first = table._rows[0].test
    how = _ADJUSTED.get(table.p_adjust, f"the method {table.p_adjust!r}")
    methods = (
        f"We compared {'the weighted distributions of ' * bool(first.effective_sizes)}"
        f"{table.data_name} in each of {len(table._rows):,} {table.kind}s, on its own "
        f"rows, by the {prose.test_name(first)}, with up to {first.options['n_resamples']:,} "
        f"resamples. {first._method.description} The p-values were "
        f"{'not adjusted' if table.p_adjust == 'none' else f'adjusted by {how}'}. "
        f"We used prelutst {table.versions['prelutst']}."
    )
    designs = [
        f"{row.get(table.kind)}: {row.test.design}"
        for row in table._rows
        if row.test._is_restricted
    ]
    notes = " ".join(
        f"{head[0].upper()}{head[1:]}: {text.rstrip('.')}." for head, text in details(table)
    )
    blocks: list[Block] = [
        Paragraph(_finding(table), "lead"),
        as_cells(table),
        Paragraph(notes, "small"),
    ]
    blocks += [Figures([forest_panel(table)]), Heading("Methods"), Paragraph(methods)]
    return blocks + [Paragraph("Resampling respected the design."), Bullets(designs)] * bool(
        designs
    )
