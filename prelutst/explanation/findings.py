"""All the claims that the data support, with one error rate shared out between their tests."""

from collections.abc import Iterable, Sequence

from prelutst.explanation.claims import Claim
from prelutst.explanation.columns import Column
from prelutst.explanation.layout import Layout
from prelutst.explanation.marginal import claim_about_gaps, claims_about_values
from prelutst.explanation.relations import Relations

# Shares of the error rate, where there are pairs. The rest goes to the variables in equal parts.
_CORRELATIONS, _JOINT_SHIFTS = 0.3, 0.04


def _at_share(claims: Iterable[Claim], share: float) -> list[Claim]:
    return [
        claim._replace(p_value=float(claim.p_value / share), is_more=bool(claim.is_more))
        for claim in claims
    ]


def _is_a_side_effect(claim: Claim, changed: set[str], unsettling: set[str]) -> bool:
    """Noise added to one variable loosens its ties to others that have not changed at all."""
    return not changed.issuperset(claim.variables) and not unsettling.isdisjoint(claim.variables)


def find_claims(columns: Sequence[Column], layout: Layout, alpha: float) -> list[Claim]:
    """Strongest first. The chance that any is false is at most about `alpha` (Bonferroni)."""
    varying = [column for column in columns if column.varies]
    gappy = [column for column in columns if column.present.any() and not column.present.all()]
    relations = Relations(varying, layout)
    share = 1 - (_CORRELATIONS + _JOINT_SHIFTS) * (relations.count > 0)
    share /= max(1, len(varying) + len(gappy))

    own = [claim for column in varying for claim in claims_about_values(column, alpha * share)]
    claims = _at_share([*own, *(claim_about_gaps(column, layout) for column in gappy)], share)
    claims = [claim for claim in claims if claim.p_value <= alpha]
    if relations.count:
        coarse = {column.name for column in varying if column.is_coarse}
        changed = {claim.variables[0] for claim in claims}
        unsettling = changed & coarse | {c.variables[0] for c in claims if c.kind != "shift"}
        pairs = _at_share(relations.changed_correlations(alpha * _CORRELATIONS), _CORRELATIONS)
        # One for each pair of variables: the strongest of its levels, which comes last here.
        pairs.sort(key=lambda claim: -claim.p_value)
        strongest = {claim.variables: claim for claim in pairs}.values()
        claims += [c for c in strongest if not _is_a_side_effect(c, changed, unsettling)]
        claims = claims or _at_share(relations.joint_shift(alpha * _JOINT_SHIFTS), _JOINT_SHIFTS)
    return sorted(claims, key=lambda claim: claim.p_value)
