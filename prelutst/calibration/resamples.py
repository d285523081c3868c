"""The weights of a run, produced in blocks that any worker can make in any order."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

from prelutst.arrays import Floats, Integers
from prelutst.calibration.design import Design
from prelutst.engine.products import BLOCK
from prelutst.options import Options
from prelutst.streams import Stream, stream


@dataclass(frozen=True)
class Resamples:
    """`count` labellings. Except in a pilot, number 0 is the observed one."""

    design: Design
    kind: Literal["permutation", "enumeration", "multiplier", "pilot"]
    count: int
    seed: int

    @property
    def n_blocks(self) -> int:
        return -(-self.count // BLOCK)

    def weights(self, blocks: range) -> Iterator[Floats]:
        """An N x B matrix for each contrast. The last block is filled up with spare labellings."""
        design = self.design
        if self.kind == "multiplier":
            draws = [design.multipliers(self._stream(block), BLOCK) for block in blocks]
            weights = draws[0] if len(draws) == 1 else np.hstack(draws)
            del draws
            if blocks.start == 0:
                weights[:, :1] = design.weights(design.members(design.observed[None], 0))
            yield weights
            return
        labellings = self._labellings(blocks)
        for label in design.contrasts:
            yield design.weights(design.members(labellings, label))

    def _labellings(self, blocks: range) -> Integers:
        if self.kind == "enumeration":
            numbers = np.arange(blocks.start * BLOCK, blocks.stop * BLOCK)
            return self.design.numbered_labellings(numbers % self.count)
        drawn = np.vstack([self.design.random_labellings(self._stream(b), BLOCK) for b in blocks])
        if blocks.start == 0 and self.kind != "pilot":
            drawn[0] = self.design.observed
        return drawn

    def _stream(self, block: int) -> np.random.Generator:
        return stream(self.seed, Stream.PILOT if self.kind == "pilot" else Stream.RESAMPLES, block)


def observed_only(design: Design, seed: int) -> Resamples:
    return Resamples(design, "permutation", 1, seed)


def permutations(design: Design, n_resamples: int, seed: int) -> Resamples:
    """All labellings if the other ones number at most `n_resamples`, or else random ones."""
    if total := design.n_labellings(most=n_resamples + 1):
        return Resamples(design, "enumeration", total, seed)
    return Resamples(design, "permutation", n_resamples + 1, seed)


def plan_resamples(design: Design, options: Options) -> Resamples:
    if options.calibration == "permutation":
        return permutations(design, options.n_resamples, options.seed)
    remedy = 'Use `calibration="permutation"`, which is exact.'
    if design.n_groups > 2:
        raise ValueError(f"The {options.calibration} calibration is for two groups. {remedy}")
    if design.clusters is not None:
        raise ValueError(
            f"The {options.calibration} calibration treats rows as independent, and rows of one "
            f"cluster are not. {remedy}"
        )
    if options.calibration == "asymptotic":
        return Resamples(design, "multiplier", options.n_resamples + 1, options.seed)
    if len(design.counts) > 1:
        raise ValueError(
            "The bound assumes that any two rows could trade groups, which is not so across "
            f"strata. {remedy}"
        )
    return observed_only(design, options.seed)
