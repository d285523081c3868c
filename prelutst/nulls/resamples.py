"""The weights of a run, produced in blocks that any worker can make in any order."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from prelutst.arrays import Floats, Integers
from prelutst.designs.base import Design
from prelutst.engine.products import BLOCK
from prelutst.streams import Stream, stream

_FIRST_BLOCK_FOR_FEATURES = 1000


@dataclass(frozen=True)
class Resamples:
    """`count` labellings: the observed one, and then random ones."""

    design: Design
    count: int
    seed: int

    @property
    def n_blocks(self) -> int:
        return -(-self.count // BLOCK)

    def weights(self, blocks: range) -> Iterator[Floats]:
        """An N x B matrix for each contrast. The last block is filled up with spare labellings."""
        labellings = self._labellings(blocks)
        for group in self.design.contrasts:
            yield self.design.weights(labellings, group)

    def _random(self, blocks: range, purpose: Stream) -> Integers:
        streams = (stream(self.seed, purpose, block) for block in blocks)
        return np.vstack([self.design.random_labellings(rng, BLOCK) for rng in streams])

    def _labellings(self, blocks: range) -> Integers:
        drawn = self._random(blocks, Stream.RESAMPLES)
        if blocks.start == 0:
            drawn[0] = self.design.observed
        return drawn


class Pilot(Resamples):
    """Random labellings only, from a stream of their own."""

    def _labellings(self, blocks: range) -> Integers:
        return self._random(blocks, Stream.PILOT)


def pilot_for_features(design: Design, n_blocks: int) -> Iterator[Floats]:
    """Random weights that are the same in every run, and apart from those that fuse the views."""
    pilot = Pilot(design, 0, seed=0)
    for block in range(_FIRST_BLOCK_FOR_FEATURES, _FIRST_BLOCK_FOR_FEATURES + n_blocks):
        yield from pilot.weights(range(block, block + 1))
