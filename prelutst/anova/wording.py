"""What each kind of term tests, in words."""

from collections.abc import Iterable, Sequence

from prelutst.anova.layout import Hypothesis
from prelutst.options import Options

FIXED_BY_THE_OTHERS = (
    "The other terms all but fix this one, so no like rows can be compared. It was tested as an "
    "interaction is, which relies on the form of the model."
)


def joined(names: Sequence[str]) -> str:
    """Every name: a hypothesis or a finding that was cut short would say something else."""
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))


def _given(hypothesis: Hypothesis, names: Iterable[str]) -> str:
    blocks = hypothesis.term.level.blocks
    held = list(dict.fromkeys([*names, *([blocks.name] if blocks else [])]))
    return f", given {joined(held)}" if held else ""


def independence(hypothesis: Hypothesis) -> str:
    others = [each.name for each in hypothesis.given_predictors]
    own = [each.name for each in hypothesis.term.predictors if each.name not in others]
    return f"The variables are independent of {joined(own)}{_given(hypothesis, others)}."


def additivity(hypothesis: Hypothesis) -> str:
    others = joined([each.name for each in hypothesis.given])
    return (
        f"The effects of {others} add in the variables' means and correlations, and multiply in "
        f"their spreads, with nothing left for {hypothesis.term.name}."
    )


def centroids(hypothesis: Hypothesis) -> str:
    given = _given(hypothesis, (each.name for each in hypothesis.given))
    return (
        f"The term {hypothesis.term.name} does not move the centroid{given}. The test assumes "
        "equal dispersion."
    )


def squares_of(is_matrix: bool, options: Options) -> str:
    if is_matrix or options.distance:
        return f"the {options.distance or 'given'} distances"
    return "the standardised variables" if options.scale == "columns" else "the unscaled variables"
