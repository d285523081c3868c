"""The plainest true thing to say of a variable that is known to differ."""

import numpy as np

from prelutst.arrays import Floats
from prelutst.explanation.claims import Claim, Kind
from prelutst.explanation.columns import Column
from prelutst.explanation.features import SETS, Features
from prelutst.explanation.layout import Layout
from prelutst.explanation.marginal import Amount
from prelutst.explanation.screen import Evidence

# A floor holds at least this share of the rows, as "no pain" does.
_AT_A_FLOOR = 0.25
# The unadjusted p-value at which a set of rows may describe a difference.
_CLEAR = 0.01
_NEARLY_ALL = 0.9
# Empirical: a set with this much more than twice the evidence of location is the better account.
_FAR_AHEAD = 8
# What happens to values as they are recorded. Each would also pass for a shift or a spread.
_OF_RECORDING = ("value", "ceiling", "floor", "grid", "recurs")


def size_of(layout: Layout, values: Floats, group: int) -> float:
    """A gap in standard deviations of the pooled rows, with its sign."""
    inside, outside = layout.side_means(values, group)
    return (inside - outside) / (layout.weighting.spread(values) or 1)


class Description:
    """`strict` is the level at which a kind that did not lead the evidence must hold."""

    def __init__(
        self, column: Column, features: Features, evidence: Evidence, alpha: float, strict: float
    ) -> None:
        self._column, self._features, self._evidence = column, features, evidence
        place, self._best = evidence.best
        self._place, self._alpha, self._strict = place, alpha, strict
        self._group, self._family = column.layout.compared[place], features.families[self._best]

    def _of_feature(self, index: int) -> Claim:
        """A level or a set of rows, with its two shares."""
        layout, family = self._column.layout, self._features.families[index]
        rows, mark = self._features.values[:, index], float(self._features.marks[index])
        size = size_of(layout, rows, self._group)
        shares = np.clip(layout.side_means(rows, self._group), 0, 1).tolist()
        claim = Claim("shape", (self._column.name,), self._group, size > 0, 0, size=abs(size))
        if family == "level":
            return claim._replace(kind="category", values=(mark,), figures=tuple(shares))
        if family not in ("value", "ceiling", "floor"):
            # A fuller tail may come from a shift, a spread or a shape.
            kind: Kind = "distribution" if family in ("above", "below") else "shape"
            return claim._replace(kind=kind, figures=(*shares, mark), detail=family)
        piled = self._column.variable.values[(layout.groups == self._group) == claim.is_more]
        ends = {} if self._column.is_coarse else {piled.max(): "ceiling", piled.min(): "floor"}
        return claim._replace(
            values=(mark,), figures=(*shares, mark), detail=ends.get(mark, "value")
        )

    def _clearest(self, *families: str) -> Claim | None:
        among = np.flatnonzero(np.isin(self._features.families, families))
        p_values = self._evidence.p_values[self._place, among]
        is_clear = len(among) and p_values.min() <= _CLEAR
        return self._of_feature(int(among[p_values.argmin()])) if is_clear else None

    def _coarsest(self) -> int:
        """Multiples of 100 are multiples of 50 too, so this is the step that was rounded to."""
        gaps = self._column.layout.contrasts[:, self._place] @ self._features.values
        is_near = np.equal(self._features.families, "grid") & (
            gaps / gaps[self._best] >= _NEARLY_ALL
        )
        return int(np.argmax(self._features.marks * is_near))

    def _holds(self, claim: Claim, *families: str) -> bool:
        level = self._alpha if self._family in families else self._strict
        return claim.kind != "distribution" and claim.p_value <= level

    def claim(self) -> Claim:
        """Its p-value is left for the caller to set."""
        column = self._column
        if column.has_levels:
            return self._of_feature(self._best)
        amount, counts = Amount(column, self._group), column.distinct[1]
        shift, spread = amount.location(), amount.spread()
        has_floor = counts[0] >= max(_AT_A_FLOOR * counts.sum(), counts.max())
        if has_floor and (floor := self._clearest("floor")):
            inside, outside, mark = floor.figures
            above = {
                "values": (None,),
                "figures": (1 - inside, 1 - outside, mark),
                "detail": "above",
            }
            kind = "shift" if shift.is_more != floor.is_more else "shape"
            return floor._replace(kind=kind, is_more=not floor.is_more, **above)  # type: ignore[arg-type]
        evidence = self._evidence.observed[self._place]
        of_location = evidence[np.equal(self._features.families, "location")].max()
        outshines = (
            self._family in SETS and evidence[self._best] > 2 * max(of_location, 0) + _FAR_AHEAD
        )
        if outshines or (self._family in _OF_RECORDING and not column.is_coarse):
            return self._of_feature(self._coarsest() if self._family == "grid" else self._best)
        is_wider = self._holds(spread, "spread", "shape")
        if self._holds(shift, "location", "above", "below"):
            # Positive amounts spread as they grow.
            follows = column.distinct[0][0] >= 0 and spread.is_more == shift.is_more
            is_news = is_wider and not (follows and (has_floor or amount.is_skewed))
            return shift._replace(also=(spread,) * is_news)
        if self._holds(shape := amount.shape(), "shape", "spread", "above", "below"):
            return shape
        if is_wider:
            return spread
        return self._clearest(*SETS) or shift._replace(kind="distribution")
