"""How the groups differ, and by how much."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

import pandas as pd

from prelutst.content import sentences, table
from prelutst.content.names import trait
from prelutst.content.statements import finding
from prelutst.explanation.claims import Claim
from prelutst.explanation.findings import WIDE
from prelutst.explanation.margins import against_margin, check_margin
from prelutst.explanation.reading import Reading
from prelutst.explanation.separation import Separation, separation_of
from prelutst.explanation.summaries import summaries
from prelutst.explanation.table import every_difference
from prelutst.messages import wrap
from prelutst.rendering.cells import Cells

if TYPE_CHECKING:
    from prelutst.explanation.effect import Effect

_FINDING_COLUMNS = ("variable", "kind", "level", "other", "group", "p_adjusted", "sentence")


@dataclass(frozen=True, eq=False, repr=False)
class Account:
    """The fields that `Explanation` describes. A pickle from 0.1.0 lacks those with defaults."""

    sentence: str
    kind: str
    variables: tuple[str, ...]
    formula: str
    table: pd.DataFrame
    effect: "Effect | None"
    _effect_sentence: str = field(repr=False)
    """Only a pickle of an earlier release has one."""
    _cells: Cells = field(repr=False)
    findings: pd.DataFrame | None = None
    differences: pd.DataFrame | None = None
    _told: tuple[str, ...] = ()
    _findings_note: str = ""
    _table_note: str = ""
    auc: "Separation | None" = None
    lead: tuple[str, ...] = ()
    discoveries: pd.DataFrame | None = None
    margins: pd.DataFrame | None = None
    table_one: pd.DataFrame | None = None
    summaries: pd.DataFrame | None = None
    _opening: tuple[str, ...] = ()
    _untold: tuple[str, ...] = ()

    def __repr__(self) -> str:
        told = "\n".join(map(wrap, self._told or [self.sentence]))
        before, after = (
            map(wrap, self._opening),
            map(wrap, [self._table_note, self._effect_sentence]),
        )
        parts = [*before, told, wrap(self._findings_note), self._cells.as_text(), *after]
        return "\n\n".join(filter(None, parts))


def _frame_of(reading: Reading, claims: list[Claim], told: list[str]) -> pd.DataFrame:
    rows = []
    for claim, sentence in zip(claims, told, strict=True):
        column, *others = (reading.columns[name] for name in claim.variables)
        level = None if claim.values[0] is None else column.value_text(claim.values[0])
        other = trait(replace(others[0], label=None), claim.values[1]) if others else None
        group = reading.sample.labels[claim.group]
        rows.append((column.name, claim.kind, level, other, group, claim.p_value, sentence))
    named = [row for row in rows if row[1] != "joint"]
    return pd.DataFrame(named, columns=_FINDING_COLUMNS).astype({"p_adjusted": float})


def _discoveries(reading: Reading) -> pd.DataFrame | None:
    if len(reading.columns) < WIDE:
        return None
    told = [finding(reading, claim, p_name="q") for claim in reading.discoveries]
    return _frame_of(reading, reading.discoveries, told).rename(columns={"p_adjusted": "q_value"})


def account_of(reading: Reading, margin: float | None = None) -> Account:
    """The findings in words, with the tables and the sizes. They are worked out once."""
    margin = None if margin is None else check_margin(margin)
    if margin not in reading.accounts:
        reading.accounts[margin] = _account_of(reading, margin)
    return reading.accounts[margin]


def _account_of(reading: Reading, margin: float | None) -> Account:
    # These load torch, which opening a stored result should not.
    from prelutst.explanation.by_variable import variable_table
    from prelutst.explanation.effect import overall_effect

    findings, by_variable = [finding(reading, c) for c in reading.claims], variable_table(reading)
    alone = by_variable["variable"][by_variable["p_adjusted"] <= reading.alpha].tolist()
    merged, auc = sentences.merged(reading, findings), separation_of(reading)
    told, opening = sentences.overview(reading, merged, alone), [sentences.separation(reading, auc)]
    margins = against_margin(reading, margin) if margin else None
    opening = [*sentences.of_a_sample(reading), *opening]
    opening += [sentences.against_margin(reading, margins, margin)] if margin else []
    named, whole = (
        [c for c in reading.claims if c.kind != "joint"],
        table.as_cells(reading, whole=True),
    )
    return Account(
        sentence=" ".join(told),
        kind=named[0].kind if named else "none",
        variables=tuple(dict.fromkeys(name for claim in named for name in claim.variables)),
        formula=sentences.witness_formula(reading.witness),
        table=by_variable,
        effect=overall_effect(reading),
        findings=_frame_of(reading, reading.claims, findings),
        differences=every_difference(reading),
        auc=auc,
        lead=reading.lead,
        discoveries=_discoveries(reading),
        margins=margins,
        table_one=pd.DataFrame(whole.rows, columns=whole.header),
        summaries=summaries(reading),
        _effect_sentence="",
        _cells=table.as_cells(reading),
        _opening=tuple(opening),
        _told=tuple(told),
        _untold=tuple(merged[sentences.MOST_TOLD :]),
        _findings_note=sentences.findings_note(reading, alone),
        _table_note=table.table_note(reading),
    )
