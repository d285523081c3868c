"""How the groups differ, and by how much."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pandas as pd

from prelutst.content import sentences, table
from prelutst.content.names import trait
from prelutst.explanation.reading import Reading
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
    _cells: Cells = field(repr=False)
    findings: pd.DataFrame | None = None
    differences: pd.DataFrame | None = None
    _told: tuple[str, ...] = ()
    _findings_note: str = ""
    _table_note: str = ""

    def __repr__(self) -> str:
        told = "\n".join(map(wrap, self._told or [self.sentence]))
        after = map(wrap, [self._table_note, self._effect_sentence])
        parts = [told, wrap(self._findings_note), self._cells.as_text(), *after]
        return "\n\n".join(filter(None, parts))


def _findings(reading: Reading, told: list[str]) -> pd.DataFrame:
    rows = []
    for claim, sentence in zip(reading.claims, told, strict=True):
        column, *others = (reading.columns[name] for name in claim.variables)
        level = None if claim.values[0] is None else column.value_text(claim.values[0])
        other = trait(others[0], claim.values[1]) if others else None
        group = reading.sample.labels[claim.group]
        rows.append((column.name, claim.kind, level, other, group, claim.p_value, sentence))
    named = [row for row in rows if row[1] != "joint"]
    return pd.DataFrame(named, columns=_FINDING_COLUMNS).astype({"p_adjusted": float})


def account_of(reading: Reading) -> Account:
    """The findings in words, with the tables and the effect size."""
    # These load torch, which opening a stored result should not.
    from prelutst.explanation.by_variable import variable_table
    from prelutst.explanation.effect import overall_effect

    findings = [sentences.finding(reading, claim) for claim in reading.claims]
    told, effect = sentences.overview(reading, findings), overall_effect(reading)
    named = [claim for claim in reading.claims if claim.kind != "joint"]
    return Account(
        sentence=" ".join(told),
        kind=named[0].kind if named else "none",
        variables=tuple(dict.fromkeys(name for claim in named for name in claim.variables)),
        formula=sentences.witness_formula(reading.witness),
        table=variable_table(reading),
        effect=effect,
        findings=_findings(reading, findings),
        differences=every_difference(reading),
        _effect_sentence=sentences.effect_size(reading, effect),
        _cells=table.as_cells(reading),
        _told=tuple(told),
        _findings_note=sentences.findings_note(reading),
        _table_note=table.table_note(reading),
    )
