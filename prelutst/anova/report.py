"""A table of terms as a document. Not rejecting is never worded as the absence of an effect."""

import dataclasses
from collections.abc import Callable

from prelutst.anova import table
from prelutst.anova.record import Analysis, Row
from prelutst.anova.wording import joined
from prelutst.content.of_test import null_panel
from prelutst.content.printing import format_p
from prelutst.content.report import closing_blocks
from prelutst.outcome import Outcome
from prelutst.rendering.document import Block, Bullets, Document, Figures, Heading, Paragraph

_MOST_PLOTS = 6
_CAPTION = "The observed statistic and its threshold, beside the resamples under the null"
_STATISTICS = {
    "omnibus": "The statistic, an extension of Park and Kim's PReLU test, fuses views of location, "
    "spread, dependence and shape.",
    "permanova": "The statistic is Anderson's pseudo-F, which responds mainly to location.",
}


def _found(row: Row) -> str:
    kind = f", seen most clearly in {row.decided_by}" if row.decided_by else ""
    return f"{row.term} (p {format_p(row.test.p_value, 3)}{kind})"


def _finding(analysis: Analysis) -> str:
    level = f"at level {analysis.options['alpha']:g}"
    found = [_found(row) for row in analysis._rows if row.test.reject]
    rest = [row.term for row in analysis._rows if not row.test.reject]
    if not found:
        return f"No term had a detectable effect {level}. This does not show that there is none."
    return f"An effect was detected {level} for {joined(found)}." + (
        f" None was detected for {joined(rest)}, which does not show that there is none."
        if rest
        else ""
    )


def _methods(analysis: Analysis) -> str:
    options, facts = analysis.options, dict(table.details(analysis))
    return (
        f"We analysed {analysis.data_name} on {analysis.n_rows:,} rows by {analysis.method}. "
        f"{_STATISTICS[options['statistic']]} The terms were tested {facts['terms']}, with "
        f"{facts['resamples']} resamples, and the p-values were not adjusted for their number. "
        f"Sums of squares and R2 are those of {analysis.squares_of}, and measure location only. "
        f"We used prelutst {analysis.versions['prelutst']}."
    )


def _tested(row: Row) -> str:
    test = row.test
    view = f" The deciding view was {test.view}." if test.view and test.reject else ""
    return (
        f"{row.term}. Null hypothesis: {row.null} {test.method}; design: {test.design}. "
        f"{test._design_sentence}".rstrip()
        + view
    )


def table_document(
    analysis: Analysis, title: str | None, as_code: Callable[[str], str] = str
) -> Document:
    """`as_code` restates options in the user's language."""
    panels = [
        null_panel(row.test)._replace(title=row.term, caption=f"{_CAPTION} of {row.term}.")
        for row in analysis._rows[:_MOST_PLOTS]
    ]
    whole: Outcome = dataclasses.replace(
        analysis._rows[0].test,
        notes=tuple(table.all_notes(analysis)),
        options=analysis.options,
        versions=analysis.versions,
    )
    blocks: list[Block] = [
        Paragraph(_finding(analysis), "lead"),
        table.as_cells(analysis),
        Heading("Methods"),
        Paragraph(_methods(analysis)),
        Heading("What each term tests"),
        Bullets([_tested(row) for row in analysis._rows]),
        Figures(panels),
        *closing_blocks(whole, as_code),
    ]
    return Document(f"Analysis of {analysis.data_name}" if title is None else title, blocks)
