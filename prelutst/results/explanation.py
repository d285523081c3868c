"""The public explanation."""

from dataclasses import dataclass

from prelutst.content.account import Account
from prelutst.content.report import sizes, told
from prelutst.rendering.cells import Cells
from prelutst.rendering.document import Document

# Pickles from 0.1.0 name `Cells` here.
__all__ = ["Cells", "Explanation"]


@dataclass(frozen=True, eq=False, repr=False)
class Explanation(Account):
    """What `HTestResult.explain` returns.

    Attributes
    ----------
    sentence
        The findings in words, the largest first. The chance that any is false is about `alpha` at
        most. There are none unless the test rejects.
    kind
        Of the first finding: ``"shift"``, ``"spread"``, ``"shape"``, ``"category"``,
        ``"missing"``, ``"relation"``, ``"distribution"`` (it differs, but in no clear way), or
        ``"none"``.
    variables
        Those that a finding names, and no others.
    findings
        A row for each: `variable`, `kind`, `level`, the `other` variable of a relation, the
        `group` that was set against the rest, `p_adjusted` and `sentence`.
    table
        A row for each variable: raw `mean_<group>` and `sd_<group>`; under the design, the
        `difference` of means (the first group, or the most distinct of many, less the rest) with
        its simultaneous interval `low` to `high`, and `sd_ratio`; its `contribution` to the
        witness; and a separate PReLU test of it alone (`statistic`, `p_value`, `p_adjusted`). A
        category shows the share of the `level` that differs most.
    differences
        The same intervals for every level, for the share missing, and for every group of many.
        Under weights all figures are weighted, and this and `table` have a survey's usual `se`.
    table_one, summaries
        The printed table, as text; and its raw figures, with a row for each level and group.
        Under weights those are weighted, and have `se`, `n_effective` and `smd_unweighted` too.
    auc
        With `estimate`, `low` and `high`: how well a classifier tells the groups apart on unseen
        rows. None when there are too few units.
    lead
        Where no finding stands though the test rejects, the variables with the most evidence.
    discoveries
        With 100 variables or more, those within a false discovery rate of `alpha`; else None.
    margins
        With a `margin`, each difference in standard deviations, and its `verdict`.
    effect
        With `estimate`, `low` and `high`: the cross-fitted Cliff's delta of a neuron. None when
        there are too few rows.
    formula
        The witness in the data's own units.
    """

    def _repr_html_(self) -> str:
        from prelutst.rendering.writing import document_text

        return document_text(Document("", told(self) + sizes(self)), "html", "blocks")
