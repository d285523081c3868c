"""How the groups differ, and by how much."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pandas as pd

from prelutst.content import sentences
from prelutst.content.names import trait
from prelutst.explanation import table
from prelutst.explanation.cells import Cells
from prelutst.explanation.columns import scored
from prelutst.explanation.reading import Reading
from prelutst.messages import wrap
from prelutst.outcome import Outcome
from prelutst.samples.encoding import encode
from prelutst.streams import Stream, stream

if TYPE_CHECKING:
    from prelutst.explanation.effect import Effect

_MOST_RESAMPLES = 9999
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


def overall_effect(reading: Reading) -> "Effect | None":
    from prelutst.explanation.effect import cross_fitted_effect

    variables, design = reading.sample.variables, reading.design
    scale = reading.result.options["scale"]
    if reading.method.is_fused:
        variables = tuple(map(scored, variables))
    if reading.method.is_fused or scale == "ball":
        scale = "within"
    matrix = encode(variables, scale, visible=None if design.is_plain else design.visible).matrix
    rng, label = stream(reading.seed, Stream.SPLIT), reading.result.focus
    return cross_fitted_effect(matrix, reading.layout, reading.focus, label, reading.alpha, rng)


def _table(reading: Reading) -> pd.DataFrame:
    from prelutst.explanation.by_variable import variable_tests

    n_resamples = min(reading.result.options["n_resamples"], _MOST_RESAMPLES)
    tests = variable_tests(reading, n_resamples)
    figures, shares = table.by_variable(reading), reading.witness.contributions
    sources = {block.name: block.source for block in reading.witness._encoding.blocks}
    by_source = pd.Series(shares).groupby(sources).sum()
    # Release 0.1.0's columns come first, in their order.
    added = ["difference", "low", "high", "sd_ratio"]
    whole = figures.drop(columns=added).assign(
        contribution=figures["variable"].map(by_source).fillna(0.0)
    )
    return whole.join([tests, figures[added]]).sort_values(
        ["p_adjusted", "contribution"], ascending=[True, False], ignore_index=True
    )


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
    findings = [sentences.finding(reading, claim) for claim in reading.claims]
    told, effect = sentences.overview(reading, findings), overall_effect(reading)
    named = [claim for claim in reading.claims if claim.kind != "joint"]
    return Account(
        sentence=" ".join(told),
        kind=named[0].kind if named else "none",
        variables=tuple(dict.fromkeys(name for claim in named for name in claim.variables)),
        formula=sentences.witness_formula(reading.witness),
        table=_table(reading),
        effect=effect,
        findings=_findings(reading, findings),
        differences=table.every_difference(reading),
        _effect_sentence=sentences.effect_size(reading, effect),
        _cells=table.as_cells(reading),
        _told=tuple(told),
        _findings_note=sentences.findings_note(reading),
        _table_note=table.table_note(reading),
    )


def explain(result: Outcome) -> Account:
    return account_of(Reading(result))
