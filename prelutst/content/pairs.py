"""One pair of groups in a line: which way they differ, and by how much."""

import math
from typing import Any

from prelutst.content.names import trait
from prelutst.explanation.claims import Claim
from prelutst.explanation.effect import overall_effect
from prelutst.explanation.reading import Reading, why_unreadable
from prelutst.records.outcome import Outcome

_MOST_LISTED = 3
_WAYS = {
    "shift": ("lower", "higher"),
    "spread": ("narrower", "wider"),
    "category": ("less common", "more common"),
    "missing": ("missing less", "missing more"),
}


def _brief(reading: Reading, claim: Claim) -> str:
    if claim.kind == "relation":
        return "{} with {}: changed".format(*claim.variables)
    if claim.kind not in _WAYS:
        return f"{claim.variables[0]}: {'other shape' if claim.kind == 'shape' else 'differs'}"
    name = trait(reading.columns[claim.variables[0]], claim.values[0])
    return f"{name}: {_WAYS[claim.kind][claim.is_more]}"


def pair_summary(result: Outcome, n_pairs: int, rejects: bool) -> dict[str, Any]:
    """Columns for a pairwise table. `direction` says how the first group differs from the second.

    The error rate is split over the `n_pairs`, and only a pair that `rejects` has a direction.
    """
    summary = {"direction": ""} | dict.fromkeys(("effect", "effect_low", "effect_high"), math.nan)
    if why_unreadable(result):
        return summary
    reading = Reading(result, result.alpha / n_pairs)
    if rejects:
        briefs = [_brief(reading, claim) for claim in reading.claims if claim.kind != "joint"]
        more = [f"{len(briefs) - _MOST_LISTED:,} more"] * (len(briefs) > _MOST_LISTED)
        summary["direction"] = "; ".join(briefs[:_MOST_LISTED] + more) or "unclear"
    if effect := overall_effect(reading):
        summary |= {"effect": effect.estimate, "effect_low": effect.low, "effect_high": effect.high}
    return summary
