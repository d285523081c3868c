"""What every statistic is: a map from a matrix of contrasts to a number for each labelling."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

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
    is_one_unit: bool = False
    """Whether the columns were scaled by one factor, so that distances between rows matter."""
    visible: Visible | None = None
    pilots: Sequence[Callable[[int], Iterator[Floats]]] = ()
    """One for each of the design's nulls, and like `visible` none where rows trade labels freely.

    Given a count, it yields so many N x 64 blocks of random contrasts for each group.
    """
    n_free: float = math.inf
    """The degrees of freedom of the variance that those contrasts give a gap."""
    lengths_matter: bool = False
    """Whether the design sets the length of each labelling's contrasts on purpose."""
    is_flipped: bool = False
    """Whether resamples flip signs, so that only the observed contrast is skewed."""
    is_counted: bool = False
    has_uneven_units: bool = False
    """These two are as in `Design`."""
    is_wide: bool = False
    """Whether the omnibus views for wide tables join."""
    distinct: Integers | slice = field(default_factory=lambda: slice(None))
    """The rows that the contrasts will refer to, where identical ones are merged."""

    @property
    def is_free(self) -> bool:
        return self.visible is None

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


class Labellings(NamedTuple):
    """B labellings as a view is shown them. Only the omnibus statistic works out the last two."""

    contrasts: Tensor
    """N x B."""
    unit: Any = None
    """B factors that give the contrasts unit length."""
    skewness: Any = None
    """B values: 0 for groups of one size, and positive where the positive entries are few."""


class View:
    """One way to look at the pooled rows, fitted without their labels. A fusion weighs several."""

    name: str
    kind: Literal["location", "spread", "dependence", "shape"] | None = None
    prior: float = 1.0
    """Its weight in the fusion."""
    credit: float = 1.0
    """A factor on its evidence when one view is named as deciding. It changes no statistic, and is
    less for a view that also sees plainer changes, which a plainer view should then name."""

    def score(self, gaps: Tensor, labellings: Labellings) -> Scores:
        """B scores, from its features' F x B gaps in means. By default, each column's length."""
        return Scores(gaps.square().sum(dim=0).sqrt(), gaps[:, 0])

    def direction(self, clues: Floats, contrast: Floats) -> Floats | None:
        """Where one labelling's groups differ, if it can say. `clues` end in padding."""
        return None


def score_views(views: Sequence[View], gaps: Iterable[Tensor], labellings: Labellings) -> Scores:
    """V x B scores, and a row of clues for each view."""
    scores = [view.score(own, labellings) for view, own in zip(views, gaps, strict=True)]
    clues = [each.values[:0] if each.clues is None else each.clues for each in scores]
    padded = torch.nn.utils.rnn.pad_sequence(clues, batch_first=True)
    return Scores(torch.stack([each.values for each in scores]), padded)


class Statistic(ABC):
    """Built from the pooled rows alone, then shown the labellings, all treated alike."""

    device: torch.device
    rounding: float = 0.0
    """Values this close cannot be told apart, or from zero."""
    floats_per_labelling: int = 0
    """Working memory besides the contrasts, which sets how many labellings are taken at once."""
    prefers_whole_blocks: bool = True
    """False where each labelling is costly, so that the spare ones of a block are skipped."""
    ignores_length: bool = False
    """Whether a longer contrast gives the same value, so that it misses a design's inflation."""
    degree: int = 2
    """If so, the power of a gap's size with which it grows."""
    views: Sequence[View] = ()
    """One for each row of the scores, where there are several to fuse."""

    @abstractmethod
    def __call__(self, contrasts: Tensor) -> Scores:
        """`contrasts` is N x B. Each column sums to zero."""

    def witness(self, clues: Floats, view: int, contrast: Floats) -> Neuron | None:
        """The best neuron for one labelling, if this statistic has one."""
        return None

    def deciding_columns(self, clues: Floats, view: int, contrast: Floats) -> Sequence[int]:
        """The encoded columns in which a view found most, if it can say."""
        return ()


class JointStatistic(Statistic):
    """A statistic of all of a labelling's contrasts together, such as F. It works in float64."""

    device = torch.device("cpu")
    at_once = 2**16
    """The most labellings that it is shown together, since it may hold all their contrasts."""

    @abstractmethod
    def of_all(self, contrasts: Iterable[Tensor]) -> Scores:
        """`contrasts` yields an N x B matrix for each of the design's columns."""

    def __call__(self, contrasts: Tensor) -> Scores:
        return self.of_all([contrasts])


def rounding_of_sums(matrix: Floats) -> float:
    """How far float32 may move a weighted sum of unit projections of these rows."""
    total = np.einsum("ij,ij->", matrix, matrix, dtype=np.float64)
    return 2 * FLOAT32_EPSILON * float(np.sqrt(total / len(matrix)))
