"""What every statistic is: a map from a matrix of contrasts to a number for each labelling."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
import torch
from torch import Tensor

from prelutst.arrays import Floats, Integers
from prelutst.samples.encoding import Encoded, Visible
from prelutst.statistics.methods import Search

FLOAT32_EPSILON = float(np.finfo(np.float32).eps)


@dataclass(frozen=True)
class Problem:
    """All that a statistic may be built from. It holds no labels."""

    encoded: Encoded
    effort: Search | None
    rng: np.random.Generator
    device: torch.device
    visible: Visible | None = None
    pilot: Callable[[int], Iterator[Floats]] | None = None
    """Given a count, yields so many N x 64 blocks of the design's random contrasts for each contrast.

    Both refer to all the rows, and are None where rows trade labels freely.
    """
    lengths_matter: bool = False
    """Whether the design sets the length of each labelling's contrasts on purpose."""
    is_one_unit: bool = False
    """Whether the columns were scaled by one factor, so that distances between rows matter."""
    distinct: Integers | slice = field(default_factory=lambda: slice(None))
    """The rows that the contrasts will refer to, where identical ones are merged."""

    @property
    def matrix(self) -> Floats:
        return self.encoded.matrix[self.distinct]

    @property
    def search(self) -> Search:
        assert self.effort is not None
        return self.effort


class Neuron(NamedTuple):
    """sign * PReLU(direction . row + offset), signed so that the gap is positive."""

    direction: Floats
    offset: float
    slope: float
    sign: float


class Scores(NamedTuple):
    values: Tensor
    """B values, or V x B for a statistic of V views. Larger means further apart."""
    clues: Tensor | None = None
    """What attained the first labelling's values, for `Statistic.witness` to read."""


class Statistic(ABC):
    """Built from the pooled rows alone, then shown the labellings, all treated alike."""

    device: torch.device
    rounding: float = 0.0
    """Values this close cannot be told apart, or from zero."""
    floats_per_labelling: int = 0
    """Working memory besides the contrasts, which sets how many labellings are taken at once."""
    prefers_whole_blocks: bool = True
    """False where each labelling is costly, so that the spare ones of a block are skipped."""
    view_weights: Mapping[str, float] | None = None
    """The prior weight of each view, where there are several to fuse."""
    view_credits: Sequence[float] = (1,)
    """Factors on the views' evidence when one is named as deciding. They change no statistic."""

    @abstractmethod
    def __call__(self, contrasts: Tensor) -> Scores:
        """`contrasts` is N x B. Each column sums to zero."""

    def witness(self, clues: Floats, view: int, contrast: Floats) -> Neuron | None:
        """The best neuron for one labelling, if this statistic has one."""
        return None

    def deciding_columns(self, clues: Floats, view: int) -> Sequence[int]:
        """The encoded columns in which a view found most, if it can say."""
        return ()


def rounding_of_sums(matrix: Floats) -> float:
    """How far float32 may move a weighted sum of unit projections of these rows."""
    total = np.einsum("ij,ij->", matrix, matrix, dtype=np.float64)
    return 2 * FLOAT32_EPSILON * float(np.sqrt(total / len(matrix)))
