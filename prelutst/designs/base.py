"""What every design is: a source of observed and resampled weights, which describes itself."""

from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np

from prelutst.arrays import Floats, Integers


class Design(ABC):
    """A labelling is one row of an array, which only the design that drew it need understand."""

    n_rows: int
    observed: Integers
    contrasts: Sequence[int]
    """The groups to set against all the others. With two groups, one says everything."""
    description: str
    bytes_per_weight: int
    """Working memory, for each row of each labelling."""

    @abstractmethod
    def random_labellings(self, rng: np.random.Generator, count: int) -> Integers:
        """Labellings that are, under the null, as likely as the observed one."""

    @abstractmethod
    def weights(self, labellings: Integers, group: int, dtype: type = np.float32) -> Floats:
        """N x count, positive on `group`. Each column sums to 0, and gives a gap in means."""

    def observed_weights(self, group: int) -> Floats:
        return self.weights(self.observed[None], group, np.float64)[:, 0]

    def n_labellings(self, most: int) -> int | None:
        """How many labellings there are; None if more than `most`, or if they cannot be listed."""
        return None

    def numbered_labellings(self, numbers: Integers) -> Integers:
        """Every labelling has one number below `n_labellings`; the observed one has 0."""
        raise NotImplementedError
