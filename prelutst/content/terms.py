"""A table of terms, printed and reported. Not rejecting is never worded as having no effect."""

from collections.abc import Iterable

from prelutst.content.close_calls import close_call, is_close
from prelutst.content.of_test import null_panel
from prelutst.content.printing import format_p
from prelutst.messages import joined
from prelutst.records.table import Row, Terms
from prelutst.rendering.cells import Cells
from prelutst.rendering.document import Block, Bullets, Figures, Heading, Paragraph

# Two rows of three fit a page.
_MOST_PLOTS = 6
_CAPTION = "The observed statistic and its threshold, beside the resamples under the null"
_ORDERS = {
    "margin": "each given the others, except those that contain it",
    "terms": "each given those before it",
}
_STATISTICS = {
    "omnibus": "The statistic, an extension of Park and Kim's PReLU test, fuses views of location, "
    "spread, dependence and shape.",
    "permanova": "The statistic is Anderson's pseudo-F, which responds mainly to location.",
}


def as_cells(table: Terms) -> Cells:
    """What decided is shown only where something was found."""

    def squares(name: str, df: int, value: float) -> list[str]:
        return [name, f"{df:,}", f"{value:.5g}", f"{value / (table.total_sum_of_squares or 1):.4f}"]

    rows = [
        [
            *squares(facts["term"], facts["df"], facts["sum_of_squares"]),
            format(test.statistic, ".3f" if test.statistic < 1e6 else ".3g"),
            f"{test.p_value:.4g}",
            (facts["decided_by"] or "") * test.reject,
        ]
        for facts, test in table._rows
    ]
    rows.append(
        [*squares("Residual", table.residual_df, table.residual_sum_of_squares), "", "", ""]
    )
    rows.append([*squares("Total", table.n_rows - 1, table.total_sum_of_squares), "", "", ""])
    symbol = table._rows[0].test.statistic_name
    header = ["Term", "Df", "Sum of squares", "R2", symbol, "p-value", "Decided by"]
    width = len(header) - (not any(row[-1] for row in rows))
    return Cells(header[:width], [row[:width] for row in rows], n_left=1)


def _resamples(table: Terms) -> str:
    return "up to " * table.options["early_stop"] + f"{table.options['n_resamples']:,}"


def _caution(table: Terms) -> str:
    close = [row for row in table._rows if is_close(row.test)]
    subject = f"The decision on {joined([row.get('term') for row in close])}"
    return close_call(close[0].test, subject) if close else ""


def details(table: Terms) -> list[tuple[str, str]]:
    """The footnotes of the printed table, as headings and text."""

    def named(rows: Iterable[Row]) -> str:
        return ", ".join(row.get("term") for row in rows)

    levels = filter(None, dict.fromkeys(row.get("level") for row in table._rows))
    lines = [
        ("terms", _ORDERS[table.by]),
        ("sums of squares", f"of {table.squares_of}"),
        ("resamples", _resamples(table)),
        *(
            (f"resampled {at}", named(r for r in table._rows if r.get("level") == at))
            for at in levels
        ),
        ("approximate p-values", named(row for row in table._rows if row.test.is_approximate)),
        ("caution", _caution(table)),
    ]
    return [(heading, text) for heading, text in lines if text]


def _found(row: Row) -> str:
    kind = f", seen most clearly in {row.get('decided_by')}" if row.get("decided_by") else ""
    return f"{row.get('term')} (p {format_p(row.test.p_value, 3)}{kind})"


def _finding(table: Terms) -> str:
    level = f"at level {table.options['alpha']:g}"
    found = joined([_found(row) for row in table._rows if row.test.reject])
    rest = joined([row.get("term") for row in table._rows if not row.test.reject])
    if not found:
        return f"No term had a detectable effect {level}. This does not show that there is none."
    others = f" None was detected for {rest}, which does not show that there is none."
    return f"An effect was detected {level} for {found}.{others * bool(rest)}"


def _methods(table: Terms) -> str:
    statistic, order = _STATISTICS[table.options["statistic"]], _ORDERS[table.by]
    return (
        f"We analysed {table.data_name} on {table.n_rows:,} rows by {table.method}. "
        f"{statistic} The terms were tested {order}, with "
        f"{_resamples(table)} resamples, and the p-values were not adjusted for their number. "
        f"Sums of squares and R2 are those of {table.squares_of}, and measure location only. "
        f"We used prelutst {table.versions['prelutst']}."
    )


def _tested(row: Row) -> str:
    facts, test = row
    view = f" The deciding view was {test.view}." if test.view and test.reject else ""
    told = (
        f"{facts['term']}. Null hypothesis: {facts['null']} {test.method}; design: {test.design}."
    )
    return f"{told} {test._design_sentence}".rstrip() + view


def report_blocks(table: Terms) -> list[Block]:
    """The finding, the table, the methods, and each term's hypothesis and null distribution."""
    panels = [
        null_panel(test)._replace(title=facts["term"], caption=f"{_CAPTION} of {facts['term']}.")
        for facts, test in table._rows[:_MOST_PLOTS]
    ]
    blocks: list[Block] = [
        Paragraph(f"{_finding(table)} {_caution(table)}".strip(), "lead"),
        as_cells(table),
    ]
    blocks += [Heading("Methods"), Paragraph(_methods(table)), Heading("What each term tests")]
    return [*blocks, Bullets(list(map(_tested, table._rows))), Figures(panels)]
