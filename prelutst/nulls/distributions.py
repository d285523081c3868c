"""The kinds of null distribution. Each yields contrasts, and turns their values into a decision."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from prelutst.arrays import Floats, Integers
from prelutst.designs.base import Design
from prelutst.designs.exchangeable import Exchangeable
from prelutst.engine.products import BLOCK
from prelutst.messages import counted
from prelutst.nulls import decision
from prelutst.nulls.bound import bound_decision
from prelutst.nulls.decision import Decision
from prelutst.nulls.resamples import Resamples
from prelutst.streams import Stream, stream

_REMEDY = 'Use `calibration="permutation"`, which is exact.'


class Null(Resamples):
    """The design's random labellings. The other kinds say how they differ from it."""

    may_stop: ClassVar[bool] = True
    is_complete: ClassVar[bool] = False
    """Whether more resamples could add nothing."""

    @property
    def noun(self) -> str:
        return self.design.noun

    def describe(self, n_drawn: int) -> str:
        return counted(n_drawn, self.noun)

    def decide(self, values: Floats, rounding: float, alpha: float) -> Decision:
        """`values` has one for each labelling, the observed one first."""
        return decision.monte_carlo(float(values[0]), values[1:], rounding, alpha, self.noun)


class Enumeration(Null):
    may_stop, is_complete = False, True

    def _labellings(self, blocks: range) -> Integers:
        numbers = np.arange(blocks.start * BLOCK, blocks.stop * BLOCK)
        return self.design.numbered_labellings(numbers % self.count)

    def describe(self, n_drawn: int) -> str:
        return f"all {n_drawn:,} labellings"

    def decide(self, values: Floats, rounding: float, alpha: float) -> Decision:
        return decision.enumerated(values, rounding, alpha)


class Multipliers(Null):
    """Paths of the limiting Gaussian process."""

    design: Exchangeable
    noun = "Gaussian-process path"

    def contrasts(self, blocks: range) -> Iterator[Floats]:
        design, streams = self.design, (stream(self.seed, Stream.RESAMPLES, b) for b in blocks)
        draws = [design.multipliers(rng, BLOCK) for rng in streams]
        contrasts = draws[0] if len(draws) == 1 else np.hstack(draws)
        del draws
        if blocks.start == 0:
            contrasts[:, :1] = design.contrasts(design.observed[None], design.compared[0])
        yield contrasts

    def describe(self, n_drawn: int) -> str:
        return f"asymptotic, {counted(n_drawn, 'path')}"


@dataclass(frozen=True)
class Bound(Null):
    """No resamples: a tail bound from the N x P pooled rows."""

    design: Exchangeable
    matrix: Floats
    in_box: bool

    def describe(self, n_drawn: int) -> str:
        return "finite-sample bound"

    def decide(self, values: Floats, rounding: float, alpha: float) -> Decision:
        smaller = int(self.design.counts.min())
        return bound_decision(float(values[0]), self.matrix, smaller, alpha, box=self.in_box)


def permutations(design: Design, n_resamples: int, seed: int) -> Null:
    """All labellings if the other ones number at most `n_resamples`, or else random ones."""
    if total := design.n_labellings(most=n_resamples + 1):
        return Enumeration(design, total, seed)
    return Null(design, n_resamples + 1, seed)


def _two_groups_of_rows(design: Design, calibration: str) -> Exchangeable:
    """The design, if it is one for which the limit and the bound were derived."""
    if design.is_approximate and not isinstance(design, Exchangeable):
        raise ValueError(
            f"The {calibration} calibration assumes that any row could be in either group, which "
            'is not so with `time` or `adjust`. Use `calibration="permutation"`.'
        )
    if len(design.compared) > 1:
        raise ValueError(f"The {calibration} calibration is for two groups. {_REMEDY}")
    if not isinstance(design, Exchangeable) or design.clusters is not None:
        raise ValueError(
            f"The {calibration} calibration treats rows as independent, and rows of one "
            'cluster are not. Use `calibration="permutation"`.'
        )
    return design


def multipliers(design: Design, n_resamples: int, seed: int) -> Null:
    return Multipliers(_two_groups_of_rows(design, "asymptotic"), n_resamples + 1, seed)


def bound(design: Design, matrix: Floats, seed: int, *, in_box: bool) -> Null:
    design = _two_groups_of_rows(design, "bound")
    if len(design.counts) > 1:
        raise ValueError(
            "The bound assumes that any two rows could trade groups, which is not so across "
            f"strata. {_REMEDY}"
        )
    return Bound(design, 1, seed, matrix, in_box)
