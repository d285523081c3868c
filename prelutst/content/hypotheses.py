"""What each kind of term tests. Every name is given: one cut short would say something else."""

from collections.abc import Iterable

from prelutst.messages import joined
from prelutst.models.layout import Hypothesis


def _given(hypothesis: Hypothesis, names: Iterable[str]) -> str:
    blocks = hypothesis.term.level.blocks
    held = list(dict.fromkeys([*names, *([blocks.name] if blocks else [])]))
    return f", given {joined(held)}" if held else ""


def independence(hypothesis: Hypothesis) -> str:
    others = [each.name for each in hypothesis.given_predictors]
    own = [each.name for each in hypothesis.term.predictors if each.name not in others]
    level = hypothesis.term.level
    if level.blocks and level.flips_clusters:
        return (
            f"On average over the units of {level.blocks.name}, the variables' distribution does "
            f"not change with {joined(own)}{_given(hypothesis, others)}."
        )
    return f"The variables are independent of {joined(own)}{_given(hypothesis, others)}."


def additivity(hypothesis: Hypothesis, *, in_means_alone: bool) -> str:
    others = joined([each.name for each in hypothesis.given])
    more = "" if in_means_alone else " and correlations, and multiply in their spreads"
    return (
        f"The effects of {others} add in the variables' means{more}, with nothing left for "
        f"{hypothesis.term.name}."
    )


def centroids(hypothesis: Hypothesis) -> str:
    given = _given(hypothesis, (each.name for each in hypothesis.given))
    return (
        f"The term {hypothesis.term.name} does not move the centroid{given}. The test assumes "
        "equal dispersion."
    )
