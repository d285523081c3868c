"""All the claims that the data support, with one error rate shared out between their tests.

A finding's p-value is its own test's, divided by that test's share of the error rate (a weighted
Bonferroni rule). The share is a product, over the number of groups that are set against the rest:

- A variable has (1 - 0.3 [there are pairs] - 0.25 [some are close]) / (V + M), where V variables
  vary and M have missing values. Its missing values have as much again.
- Of that, an amount gives 0.48 to location (3 to 1 between normal scores and means), 0.32 to spread
  and 0.2 evenly to its features of shape. A category splits it evenly over its levels.
- A correlation has 0.3 / pairs (of amounts or levels), for the larger p-value of two tests.
- A joint shift has 0.25 / close pairs. A variable named from one has the same share, for the larger
  of that p-value and its own one-sided one.

Shifts are tested by `Gaps.p_values`, and all else by `p_values_if_alike`, both in gaps.py. The
features are in marginal.py and relations.py. Any fixed shares would keep the error rate.
"""

from collections.abc import Iterable, Iterator, Sequence

from prelutst.explanation.claims import Claim
from prelutst.explanation.columns import Column
from prelutst.explanation.layout import Layout
from prelutst.explanation.marginal import Amount, claim_about_missing, claims_about_values
from prelutst.explanation.relations import Relations

# Shares of the error rate, where there are such pairs. The variables split the rest evenly.
_CORRELATIONS, _JOINT_SHIFTS = 0.3, 0.25


def _at_share(claims: Iterable[Claim], share: float, alpha: float) -> list[Claim]:
    """Those that hold with this share of the error rate."""
    shared = (c._replace(p_value=float(c.p_value / share), is_more=bool(c.is_more)) for c in claims)
    return sorted((c for c in shared if c.p_value <= alpha), key=lambda claim: claim.p_value)


def _strongest(claims: Iterable[Claim]) -> list[Claim]:
    """Of claims in order, the first about each variable or pair."""
    return list({claim.variables: claim for claim in reversed(list(claims))}.values())


def _movers(joint: Claim, columns: Sequence[Column], n_tests: int) -> Iterator[Claim]:
    """Which of a pair that has moved apart has changed.

    At most one is unchanged, and the way that each would have gone is known. So each is tested one
    way, at the whole of the pair's level (Shaffer's logic).
    """
    ways = joint.is_more, joint.is_more == (joint.figures[0] < 0)
    for name, is_more in zip(joint.variables, ways, strict=True):
        column = next(each for each in columns if each.name == name)
        claim = Amount(column).location_one_way(joint.group, is_more=bool(is_more))
        yield claim._replace(p_value=max(joint.p_value, claim.p_value * n_tests))


def _changed_relations(
    relations: Relations, columns: Sequence[Column], others: Sequence[Claim], alpha: float
) -> list[Claim]:
    """The changed correlations that a change in one of their variables cannot explain.

    Noise added to one variable loosens its ties to others that have not changed at all, so a
    relation between a changed variable and an unchanged one stands only beside a plain shift.
    """
    changed = {claim.variables[0] for claim in others}
    unsettling = changed & {column.name for column in columns if column.is_coarse}
    unsettling |= {claim.variables[0] for claim in others if claim.kind != "shift"}
    found = _at_share(relations.changed_correlations(alpha * _CORRELATIONS), _CORRELATIONS, alpha)
    return [
        claim
        for claim in _strongest(found)
        if changed.issuperset(claim.variables) or unsettling.isdisjoint(claim.variables)
    ]


def find_claims(columns: Sequence[Column], layout: Layout, alpha: float) -> list[Claim]:
    """Strongest first. The chance that any is false is at most about `alpha` (Bonferroni)."""
    varying = [column for column in columns if column.varies]
    incomplete = [column for column in columns if column.present.any() and not column.present.all()]
    relations = Relations(varying, layout)
    share = 1 - _CORRELATIONS * (relations.count > 0) - _JOINT_SHIFTS * (relations.n_close > 0)
    share /= max(1, len(varying) + len(incomplete))
    own = [claim for column in varying for claim in claims_about_values(column, alpha * share)]
    claims = _at_share(
        [*own, *(claim_about_missing(each, layout) for each in incomplete)], share, alpha
    )

    named = {claim.variables[0] for claim in claims}
    joint = [
        c for c in relations.joint_shifts(alpha * _JOINT_SHIFTS) if named.isdisjoint(c.variables)
    ]
    n_tests = relations.n_close * len(layout.compared)
    movers = (mover for claim in joint for mover in _movers(claim, varying, n_tests))
    claims += _strongest(_at_share(movers, _JOINT_SHIFTS, alpha))
    if relations.count:
        claims += _changed_relations(relations, varying, claims, alpha)
    return sorted(claims, key=lambda c: c.p_value) or _at_share(joint, _JOINT_SHIFTS, alpha)[:1]
