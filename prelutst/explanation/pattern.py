"""Reading a witness: what kind of difference it found, and along which variables."""

from typing import Literal, NamedTuple

import numpy as np

from prelutst.arrays import Floats
from prelutst.inputs.ranks import normal_scores, standardised
from prelutst.witness import Witness

# A variable is named if its weight is at least half of the largest.
_NAMED_SHARE = 0.25
_BODY, _TAIL = 1.15, 1.5
# It is a tail if the body of the distribution shows less than this share of the evidence.
_BODY_SHARE = 0.6


class Pattern(NamedTuple):
    kind: Literal["shift", "spread", "tail"]
    variables: tuple[str, ...]
    focus_has_more: bool
    """For a spread or a tail: whether it is the focus group that is wider or reaches further."""


def read_pattern(witness: Witness, projections: Floats, weights: Floats) -> Pattern:
    """Compares rank statistics of the projections, so that no single row decides."""
    shares = witness.contributions
    ranked = sorted(shares, key=lambda name: -shares[name])
    named = tuple(name for name in ranked if shares[name] >= _NAMED_SHARE * shares[ranked[0]])
    kinds = {block.kind for block in witness._encoding.blocks if block.name in named}
    if len(named) == 1 and kinds <= {"category", "boolean"}:
        return Pattern("shift", named, True)

    def evidence(*features: Floats) -> Floats:
        return np.array([np.sum(weights * standardised(feature)) for feature in features])

    scores = normal_scores(projections)
    size = np.abs(scores)
    shift, spread = evidence(scores, size)
    body = evidence(scores.clip(-_BODY, _BODY), size.clip(max=_BODY))
    tails = evidence(*(np.maximum(side, _TAIL) for side in (scores, -scores, size)))
    tail = tails[np.abs(tails).argmax()]
    if np.abs(body).max() < _BODY_SHARE * abs(tail):
        return Pattern("tail", named, bool(tail > 0))
    # Two values have no spread apart from their proportions, and then the two tie.
    is_shift = abs(shift) >= abs(spread) * (1 - 1e-9)
    return Pattern("shift" if is_shift else "spread", named, bool(spread > 0))
