"""The contrasts of a run, produced in blocks that any worker can make in any order."""

import threading
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from prelutst.arrays import Floats, Integers
from prelutst.designs.base import Design
from prelutst.engine.products import BLOCK
from prelutst.engine.splits import Splits, pack
from prelutst.streams import Stream, stream

_FIRST_BLOCK_FOR_FEATURES = 1000
_FEWEST_ROWS_TO_SPLIT = 2**16
_drawing = threading.Lock()


@dataclass(frozen=True)
class Resamples:
    """`count` labellings: the observed one, and then random ones."""

    design: Design
    count: int
    seed: int

    @property
    def n_blocks(self) -> int:
        return -(-self.count // BLOCK)

    def contrasts(self, blocks: range) -> Iterator[Floats]:
        """An N x B matrix for each contrast. The last block is filled up with spare labellings."""
        return self._contrasts_of(self._labellings(blocks))

    def in_parts(self, blocks: range, length: int) -> Iterator[Iterator[Floats]]:
        """The same, for `length` labellings at a time."""
        drawn = self._labellings(blocks)
        return (self._contrasts_of(drawn[i : i + length]) for i in range(0, len(drawn), length))

    def _contrasts_of(self, labellings: Integers) -> Iterator[Floats]:
        return (self.design.resampled(labellings, group) for group in self.design.compared)

    @property
    def can_split(self) -> bool:
        """Whether the contrasts are plain labellings, and of enough rows for that to matter."""
        is_labelled = type(self).contrasts is Resamples.contrasts and self.design.has_two_values
        return is_labelled and self.design.n_rows >= _FEWEST_ROWS_TO_SPLIT

    def splits(self, blocks: range) -> list[Splits]:
        """The same contrasts, in bits."""
        design, packed = self.design, []
        # Drawing takes eight times the memory of the bits, so threads take turns.
        with _drawing:
            labellings = self._labellings(blocks)
            for group in design.compared:
                observed = design.contrasts(design.observed[None], group)
                values = float(observed.min()), float(observed.max())
                packed.append(pack(labellings, design.observed[observed.argmax()], values))
            del labellings
        return packed

    def _random(self, blocks: range, purpose: Stream) -> Integers:
        streams = (stream(self.seed, purpose, block) for block in blocks)
        drawn = [self.design.random_labellings(rng, BLOCK) for rng in streams]
        return drawn[0] if len(drawn) == 1 else np.vstack(drawn)

    def _labellings(self, blocks: range) -> Integers:
        drawn = self._random(blocks, Stream.RESAMPLES)
        if blocks.start == 0:
            drawn[0] = self.design.observed
        return drawn


class Pilot(Resamples):
    """Random labellings only, from a stream of their own."""

    @classmethod
    def of(cls, design: Design, count: int, seed: int) -> "Pilot":
        """Flips reuse the observed contrast, which a pilot must ignore, so it permutes instead."""
        return cls(design.within or design, count, seed)

    def _labellings(self, blocks: range) -> Integers:
        return self._random(blocks, Stream.PILOT)


class PilotAtOnce(Pilot):
    """The same, drawn in one piece, as the released figures of interactions were."""

    def _labellings(self, blocks: range) -> Integers:
        drawn = self.design.random_labellings(stream(self.seed, Stream.PILOT), self.count)
        return drawn[blocks.start * BLOCK : blocks.stop * BLOCK]


def pilot_for_features(design: Design, n_blocks: int) -> Iterator[Floats]:
    """Random contrasts that are the same in every run, and apart from those that fuse the views."""
    pilot = Pilot.of(design, 0, seed=0)
    for block in range(_FIRST_BLOCK_FOR_FEATURES, _FIRST_BLOCK_FOR_FEATURES + n_blocks):
        yield from pilot.contrasts(range(block, block + 1))
