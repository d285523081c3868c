"""What every design is: a source of observed and resampled contrasts, which describes itself."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from types import MappingProxyType

import numpy as np

from prelutst.arrays import Floats, Integers
from prelutst.designs.cluster_sizes import ClusterVariances

# As a share of the longest contrast: what float32 may leave of one that is zero.
_NO_LENGTH = 1e-4


class Design(ABC):
    """A labelling is one row of an array, which only the design that drew it need understand."""

    n_rows: int
    observed: Integers
    compared: Sequence[int]
    """What has a contrast: each group that is set against the others, or a term's columns."""
    units: Integers
    """For each row, the independent unit that it belongs to: itself, a cluster or a time block."""
    bytes_per_entry: int
    """Working memory, for each row of each labelling."""
    is_free = False
    """Whether any two rows may trade places."""
    has_two_values = False
    """Whether every contrast is one value on its group, and one on the other rows."""
    hides_differences = False
    """Whether `visible` does more than centre, so that the default `scale` is "within"."""
    is_approximate = False
    is_counted = False
    """Whether an entry is the sum of many observations' contrasts, and so hides their moments."""
    has_uneven_units = False
    """Whether one group's clusters may be the larger, so that its rows have more twins."""
    noun = "permutation"
    """What one resample is."""
    figures: Mapping[str, float] = MappingProxyType({})
    """Joins the result's `parameter`."""
    inflation = 1.0
    """The factor by which resampled contrasts' squares are raised, to restore lost variance."""
    variances: ClusterVariances | None = None
    """Where clusters' sizes go with their groups, what gives every labelling's gap one variance."""
    within: "Design | None" = None
    """For a design that flips whole clusters: the one that would permute the rows inside them."""
    guard: "Design | None" = None
    """A second null for the same observed contrast, right where this one may be wrong."""
    n_free: float = math.inf
    """The degrees of freedom of the resamples' variance, where that is estimated."""

    @property
    def nulls(self) -> list["Design"]:
        """A result must stand out under each of these."""
        return [self, self.guard] if self.guard else [self]

    @abstractmethod
    def random_labellings(self, rng: np.random.Generator, count: int) -> Integers:
        """Labellings that are, under the null, as likely as the observed one."""

    @abstractmethod
    def contrasts(self, labellings: Integers, group: int, dtype: type = np.float32) -> Floats:
        """N x count, positive on `group`. Each column sums to 0, and gives a gap in means."""

    def resampled(self, labellings: Integers, group: int) -> Floats:
        """The contrasts as a statistic is shown them."""
        contrasts = self.contrasts(labellings, group)
        if self.variances is None:
            return contrasts
        return self.variances.matched(self.observed_contrast(group), contrasts)

    def observed_contrast(self, group: int) -> Floats:
        return self.contrasts(self.observed[None], group, np.float64)[:, 0]

    def visible(self, columns: Floats) -> Floats:
        """The part of N x P columns that the contrasts can see, the same for every labelling."""
        return columns - columns.mean(axis=0)

    def doubts(self, alpha: float) -> list[str]:
        """Why the p-value may mislead, as warnings."""
        return []

    def advice(self) -> list[str]:
        """What costs the test its power, as notes."""
        return []

    def n_labellings(self, most: int) -> int | None:
        """How many labellings there are; None if more than `most`, or if they cannot be listed."""
        return None

    def numbered_labellings(self, numbers: Integers) -> Integers:
        """Every labelling has one number below `n_labellings`; the observed one has 0."""
        raise NotImplementedError


def as_long_as(observed: Floats, contrasts: Floats) -> Floats:
    """Each column of `contrasts` scaled in place to the length of `observed`.

    The statistic's scale then does not depend on how many rows a labelling gives each group. A
    labelling with nothing left to compare counts as the observed one, which can only raise p.
    """
    wanted = np.linalg.norm(observed)
    lengths = np.sqrt(np.einsum("ij,ij->j", contrasts, contrasts))
    is_void = lengths <= _NO_LENGTH * lengths.max(initial=wanted)
    contrasts *= (wanted / np.where(is_void, 1, lengths)).astype(contrasts.dtype)
    contrasts[:, is_void] = observed[:, None]
    return contrasts
