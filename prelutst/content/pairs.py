"""One test of a family in a line: which way they differ, and by how much."""

from typing import Any

from prelutst.content.names import trait
from prelutst.explanation.claims import Claim
from prelutst.explanation.effect import overall_effect
from prelutst.explanation.reading import Reading, why_unreadable
from prelutst.explanation.separation import separation_of
from prelutst.records.outcome import Outcome

_MOST_LISTED = 3
_WAYS = {
    "shift": ("lower", "higher"),
    "spread": ("narrower", "wider"),
    "category": ("less common", "more common"),
    "missing": ("missing less", "missing more"),
}


def _brief(reading: Reading, claim: Claim) -> str:
    titles = [reading.columns[name].title for name in claim.variables]
    if claim.kind == "relation":
        return "{} with {}: changed".format(*titles, "the others")
    if claim.detail in ("above", "below") and claim.kind != "shift":
        mark = reading.columns[claim.variables[0]].value_text(claim.figures[2])
        return f"{titles[0]}: {'more' if claim.is_more else 'less'} often {claim.detail} {mark}"
    if claim.kind not in _WAYS:
        return f"{titles[0]}: {'other shape' if claim.kind == 'shape' else 'differs'}"
    name = trait(reading.columns[claim.variables[0]], claim.values[0])
    return f"{name}: {_WAYS[claim.kind][claim.is_more]}"


def direction(reading: Reading) -> str:
    """The findings in a few words."""
    claims, labels = [c for c in reading.claims if c.kind != "joint"], reading.sample.labels
    briefs = [_brief(reading, c) + f" in {labels[c.group]}" * (len(labels) > 2) for c in claims]
    more = [f"{len(briefs) - _MOST_LISTED:,} more"] * (len(briefs) > _MOST_LISTED)
    return "; ".join(briefs[:_MOST_LISTED] + more) or "unclear"


def pair_summary(result: Outcome, n_pairs: int, rejects: bool) -> dict[str, Any]:
    """Columns for a pairwise table. `direction` says how the first group differs from the second.

    The error rate is split over the `n_pairs`, and only a pair that `rejects` has a direction.
    """
    summary: dict[str, Any] = {
        "direction": "",
        "effect": None,
        "effect_low": None,
        "effect_high": None,
    }
    if why_unreadable(result):
        return summary
    reading = Reading(result, result.alpha / n_pairs)
    summary["direction"] = direction(reading) if rejects else ""
    if effect := overall_effect(reading):
        summary |= {"effect": effect.estimate, "effect_low": effect.low, "effect_high": effect.high}
    return summary


def subgroup_summary(result: Outcome, n_subgroups: int, rejects: bool) -> dict[str, Any]:
    """As `pair_summary`, with the AUC."""
    summary: dict[str, Any] = {"direction": "", "auc": None, "auc_low": None, "auc_high": None}
    if why_unreadable(result):
        return summary
    reading = Reading(result, result.alpha / n_subgroups)
    summary["direction"] = direction(reading) if rejects else ""
    if auc := separation_of(reading):
        summary |= {"auc": auc.estimate, "auc_low": auc.low, "auc_high": auc.high}
    return summary
