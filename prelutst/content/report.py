"""A result as a document: the findings first, and the workings of the test after them."""

import os
from collections.abc import Callable
from pathlib import Path

from prelutst.content import printing, prose, sentences
from prelutst.content.account import Account, account_of
from prelutst.content.of_groups import forest_panel
from prelutst.content.of_test import null_panel, witness_panel
from prelutst.content.panels import findings_panels
from prelutst.explanation.reading import Reading, why_unreadable
from prelutst.outcome import Outcome
from prelutst.rendering.document import Block, Bullets, Document, Facts, Figures, Heading, Paragraph
from prelutst.rendering.writing import check_report_path, document_text, write_document

__all__ = [
    "check_report_path",
    "closing_blocks",
    "explanation_blocks",
    "report_text",
    "write_report",
]


def _small(text: str) -> list[Block]:
    return [Paragraph(text, "small")] if text else []


def _told(found: Account) -> list[Block]:
    told = Bullets(found._told) if len(found._told) > 1 else Paragraph(found.sentence)
    return [told, *_small(found._findings_note)]


def _sizes(found: Account) -> list[Block]:
    return [found._cells, *_small(found._table_note), Paragraph(found._effect_sentence)]


def explanation_html(found: Account) -> str:
    """For a notebook."""
    return document_text(Document("", _told(found) + _sizes(found)), "html", "blocks")


def _findings(reading: Reading, found: Account) -> list[Block]:
    assert found.findings is not None
    weaker = found.findings["sentence"].tolist()[sentences.MOST_TOLD :]
    further: list[Block] = [Heading("Weaker findings"), Bullets(weaker)]
    return [
        Heading("Findings"),
        *_told(found),
        Figures([forest_panel(reading), *findings_panels(reading)]),
        *(further if weaker else []),
        Heading("Sizes of the differences"),
        *_sizes(found),
    ]


def explanation_blocks(result: Outcome) -> list[Block]:
    """The findings with their plots and table, or nothing if the result cannot be explained."""
    if why_unreadable(result):
        return []
    reading = Reading(result)
    return _findings(reading, account_of(reading))


def _test_facts(result: Outcome) -> Facts:
    rows = [("Test", result.method), ("Data", result.data_name)]
    rows.append(("Result", printing.headline(result)))
    details = (row for row in printing.details(result) if row[0] != "note")
    return Facts(rows + [(heading[0].upper() + heading[1:], text) for heading, text in details])


def closing_blocks(result: Outcome, as_code: Callable[[str], str] = str) -> list[Block]:
    """The notes, the citation, and what replays the run."""
    blocks: list[Block] = []
    if result.notes:
        blocks += [Heading("Notes on the data"), Bullets(result.notes)]
    if not result.options:
        return blocks
    options = [as_code(f"{name}={value!r}") for name, value in result.options.items()]
    rows = [
        ["Seed", "" if result.seed is None else str(result.seed)],
        ["Options", ", ".join(options)],
        ["Versions", ", ".join(f"{name} {version}" for name, version in result.versions.items())],
    ]
    replay = Facts([row for row in rows if row[1]])
    return [*blocks, Heading("Citation and replay"), Paragraph(prose.CITATION), replay]


def _document(result: Outcome, title: str | None, as_code: Callable[[str], str]) -> Document:
    """`as_code` restates options in the user's language."""
    if result._is_model_term:
        raise ValueError(
            "This term's test is no comparison of groups. Report the whole table of terms instead."
        )
    blocks: list[Block] = [Paragraph(prose.finding(result), "lead")]
    methods: list[Block] = [Heading("Methods"), Paragraph(prose.methods(result))]
    details: list[Block] = [Figures([null_panel(result)])]
    if not why_unreadable(result):
        reading = Reading(result)
        found = account_of(reading)
        blocks += _findings(reading, found)
        methods.append(Paragraph(prose.explanation_methods(reading, has_effect=bool(found.effect))))
        details = [
            Paragraph(sentences.witness_note(reading)),
            Paragraph(found.formula, "code"),
            Figures([witness_panel(reading), null_panel(result)]),
        ]
    blocks += [*methods, Heading("Details of the test"), _test_facts(result), *details]
    title = f"Comparison of {result.data_name}" if title is None else title
    return Document(title, blocks + closing_blocks(result, as_code))


def report_text(
    result: Outcome, kind: str, title: str | None, as_code: Callable[[str], str] = str
) -> str:
    return document_text(_document(result, title, as_code), kind)


def write_report(
    result: Outcome,
    path: str | os.PathLike[str],
    title: str | None,
    as_code: Callable[[str], str] = str,
) -> Path:
    check_report_path(path)
    return write_document(_document(result, title, as_code), path)
