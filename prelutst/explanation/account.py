"""How the groups differ, and by how much."""

from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import pandas as pd

from prelutst.explanation import sentences
from prelutst.explanation.pattern import read_pattern
from prelutst.explanation.reading import read_result, witness_options
from prelutst.explanation.summaries import Summary, summarise
from prelutst.messages import wrap
from prelutst.outcome import Outcome

if TYPE_CHECKING:
    from prelutst.explanation.effect import Effect

_MOST_RESAMPLES = 9999
_ROWS_PRINTED = 20


class Cells(NamedTuple):
    """A table as text. Its first `n_left` columns are words, and the rest are figures."""

    header: list[str]
    rows: list[list[str]]
    n_left: int

    def as_text(self) -> str:
        lines = [self.header, *self.rows[:_ROWS_PRINTED]]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        text = [
            "  ".join(
                cell.ljust(width) if j < self.n_left else cell.rjust(width)
                for j, (cell, width) in enumerate(zip(line, widths, strict=True))
            )
            for line in lines
        ]
        n_hidden = len(self.rows) - _ROWS_PRINTED
        return "\n".join(text + [f"... and {n_hidden:,} more, in the table"] * (n_hidden > 0))


@dataclass(frozen=True, eq=False, repr=False)
class Account:
    """The fields that `Explanation` describes."""

    sentence: str
    kind: str
    variables: tuple[str, ...]
    formula: str
    table: pd.DataFrame
    effect: "Effect | None"
    _effect_sentence: str = field(repr=False)
    _cells: Cells = field(repr=False)

    def __repr__(self) -> str:
        paragraphs = [self.sentence, f"Witness: {self.formula}", self._effect_sentence]
        return "\n\n".join([*map(wrap, paragraphs), self._cells.as_text()])


def _table(
    result: Outcome, summaries: dict[str, Summary], shares: dict[str, float]
) -> pd.DataFrame:
    return pd.DataFrame(
        {"variable": name, "level": summary.level}
        | {f"mean_{g}": mean for g, mean in zip(result.groups, summary.means, strict=True)}
        | {f"sd_{g}": sd for g, sd in zip(result.groups, summary.deviations, strict=True)}
        | {"contribution": shares.get(name, 0.0)}
        for name, summary in summaries.items()
    )


def _cells(result: Outcome, table: pd.DataFrame, summaries: dict[str, Summary]) -> Cells:
    header = ["Variable", "Summary", *map(str, result.groups), "Contribution", "p", "Adjusted p"]
    rows = [
        [
            row.variable,
            summaries[row.variable].measure,
            *summaries[row.variable].cells,
            f"{row.contribution:.0%}",
            *(f"{p:.{3 + (p < 0.001)}f}" for p in (row.p_value, row.p_adjusted)),
        ]
        for row in table.itertuples()
    ]
    return Cells(header, rows, n_left=2)


def explain(result: Outcome) -> Account:
    sample, witness, projections, weights = read_result(result)
    from prelutst.explanation.by_variable import variable_tests
    from prelutst.explanation.effect import held_out_effect

    options = witness_options(result)
    n_resamples = min(result.options["n_resamples"], _MOST_RESAMPLES)
    tests = variable_tests(sample, n_resamples, options.seed, on_ranks=options.method.is_fused)
    summaries = {
        variable.name: summarise(variable, sample, weights) for variable in sample.variables
    }
    table = _table(result, summaries, witness.contributions).join(tests)
    table = table.sort_values(
        ["p_adjusted", "contribution"], ascending=[True, False], ignore_index=True
    )

    pattern = read_pattern(witness, projections, weights)
    named = table[table["variable"].isin(pattern.variables)]
    sentence = sentences.difference(
        result, pattern, summaries, (named["p_adjusted"] <= result.alpha).any()
    )
    if result.witness is None:
        sentence += " This is what a PReLU neuron finds; the test that was run has no witness."
    effect = held_out_effect(sample, options)
    return Account(
        sentence,
        pattern.kind,
        pattern.variables,
        sentences.witness_formula(witness),
        table,
        effect,
        sentences.effect_size(result, effect),
        _cells(result, table, summaries),
    )
