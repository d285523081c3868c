"""A result as a document: the findings first, and the workings of the test after them."""

from collections.abc import Callable, Iterator, Sequence

from prelutst.content import printing, prose, sentences
from prelutst.content.account import Account, account_of
from prelutst.content.balance import balance_panel
from prelutst.content.of_groups import forest_panel
from prelutst.content.of_test import null_panel, witness_panel
from prelutst.content.panels import findings_panels
from prelutst.explanation.reading import Reading, reading_of, why_unreadable
from prelutst.records.outcome import Outcome
from prelutst.records.record import Record
from prelutst.rendering.document import Block, Bullets, Facts, Figures, Heading, Paragraph

_MOST_LISTED = 30
Explained = tuple[Reading, Account] | None
"""None where a result cannot be explained, as when it does not hold its rows."""


def _small(text: str) -> list[Block]:
    return [Paragraph(text, "small")] if text else []


def told(found: Account) -> list[Block]:
    first = Bullets(found._told) if len(found._told) > 1 else Paragraph(found.sentence)
    return [*map(Paragraph, found._opening), first, *_small(found._findings_note)]


def sizes(found: Account) -> list[Block]:
    return [found._cells, *_small(found._table_note), *_small(found._effect_sentence)]


def _lead(result: Outcome, explained: Explained) -> Iterator[Block]:
    yield Paragraph(prose.finding(result), "lead")


def _findings(result: Outcome, explained: Explained) -> Iterator[Block]:
    if explained:
        reading, found = explained
        yield from (Heading("Findings"), *told(found))
        yield Figures([forest_panel(reading), *findings_panels(reading)])
        if untold := found._untold:
            more = f"There are {len(untold) - _MOST_LISTED:,} more, in the explanation's frame."
            yield from (Heading("More findings"), Bullets(untold[:_MOST_LISTED]))
            yield from _small(more * (len(untold) > _MOST_LISTED))
        yield from (Heading("The groups, variable by variable"), *sizes(found))
        if reading.sample.weights:
            yield Figures([balance_panel(reading)])


def _methods(result: Outcome, explained: Explained) -> Iterator[Block]:
    yield from (Heading("Methods"), Paragraph(prose.methods(result)))
    if explained:
        reading, found = explained
        yield Paragraph(prose.explanation_methods(reading, has_auc=bool(found.auc)))


def _details(result: Outcome, explained: Explained) -> Iterator[Block]:
    """What a printed result says, the witness, and the null distribution."""
    rows = [("test", result.method), ("data", result.data_name)]
    rows += [("result", printing.headline(result)), *printing.details(result, with_notes=False)]
    yield Heading("Details of the test")
    yield Facts([(heading[0].upper() + heading[1:], text) for heading, text in rows])
    panels = [null_panel(result)]
    if explained:
        reading, found = explained
        yield from (Paragraph(sentences.witness_note(reading)), Paragraph(found.formula, "code"))
        panels.insert(0, witness_panel(reading))
    yield Figures(panels)


# In the order of the report.
SECTIONS = (_lead, _findings, _methods, _details)


def report_blocks(result: Outcome, margin: float | None = None) -> list[Block]:
    """Every section, from one reading of the rows."""
    if result._is_model_term:
        raise ValueError(
            "This term's test is no comparison of groups. Report the whole table of terms instead."
        )
    reading = None if why_unreadable(result) else reading_of(result)
    explained = (reading, account_of(reading, margin)) if reading else None
    return [block for section in SECTIONS for block in section(result, explained)]


def closing_blocks(
    result: Record, notes: Sequence[str], as_code: Callable[[str], str]
) -> Iterator[Block]:
    """The notes, the citation, and what replays the run, with its options as `as_code` says."""
    if notes:
        yield from (Heading("Notes on the data"), Bullets(notes))
    if result.options:
        rows = {
            "Seed": "" if result.seed is None else str(result.seed),
            "Options": ", ".join(as_code(f"{k}={v!r}") for k, v in result.options.items()),
            "Versions": ", ".join(map(" ".join, result.versions.items())),
        }
        yield from (Heading("Citation and replay"), Paragraph(prose.CITATION))
        yield Facts([row for row in rows.items() if row[1]])
