"""The public explanation."""

from dataclasses import dataclass

from prelutst.explanation.account import Account, Cells

# Pickles from 0.1.0 name `Cells` here.
__all__ = ["Cells", "Explanation"]


@dataclass(frozen=True, eq=False, repr=False)
class Explanation(Account):
    """What `HTestResult.explain` returns.

    Attributes
    ----------
    sentence
        The difference in words. It describes the witness, and is not itself a test.
    kind, variables
        ``"shift"``, ``"spread"`` or ``"tail"``, and the variables that carry the witness.
    formula
        The witness in the data's own units.
    table
        A row for each variable: `mean_<group>`, `sd_<group>`, its `contribution` to the witness,
        its own `statistic` and `p_value`, and `p_adjusted` (Westfall and Young) for the family.
    effect
        With `estimate`, `low` and `high`: Cliff's delta of the witness on held-out rows. None
        when there are too few rows to split.
    """

    def _repr_html_(self) -> str:
        from prelutst.reporting.markup import render

        return render("explanation.html", explanation=self)
