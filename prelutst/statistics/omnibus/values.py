"""Views of which values one variable takes: its tails, ranges, recurring values and levels."""

import numpy as np
import torch
from torch import Tensor, cat

from prelutst.arrays import Floats, Integers
from prelutst.statistics.base import Labellings, Scores
from prelutst.statistics.omnibus.kept import Kept, NewRows, Slab
from prelutst.statistics.omnibus.table import Values
from prelutst.statistics.omnibus.view import SIGNAL, TRUST, Sets, TableView, best_few

# With fewer rows, a set could not reach 5% even if all were of one of two equal groups.
_FEWEST_ROWS = 4
# Tails from a quarter to 1/256 of the rows, and ranges of an eighth and a sixteenth.
_TAIL_SHARES = 2.0 ** -np.arange(2, 9)
_RANGE_COUNTS = (8, 16)
# Bounds the cost.
_MOST_RECURRING_VALUES = 256


class SetView(TableView):
    sets: Sets

    def resize(self, factor: float) -> None:
        """For so many times the rows that it was fitted to."""

    def _keep(self, table: Values, starts: Integers, stops: Integers, fewest: int) -> None:
        """Of these sets, the distinct ones that hold, and leave out, enough rows."""
        n_rows = table.n_rows
        keys = np.unique(starts.astype(np.int64) * (n_rows + 1) + stops - starts)
        starts, sizes = np.divmod(keys, n_rows + 1)
        kept = (sizes >= fewest) & (sizes <= n_rows - fewest)
        self.sets, self._sizes = Sets(starts[kept], (starts + sizes)[kept]), sizes[kept]
        self._variables, self._owners = starts[kept] // n_rows, table.owners
        self.n_features = len(self._sizes)

    def _keep_quantiles(self, table: Values, low: Floats, high: Floats) -> None:
        """Every numeric variable's rows between these shares, widened to whole runs of ties."""
        numbers, n_rows = np.flatnonzero(~table.is_category)[:, None], table.n_rows
        starts = table.ranking.starts[numbers, (low * n_rows).astype(int)]
        stops = table.ranking.stops[numbers, np.ceil(high * n_rows).astype(int) - 1]
        self._keep(table, starts + numbers * n_rows, stops + numbers * n_rows, _FEWEST_ROWS)

    def direction(self, clues: Floats, contrast: Floats) -> Floats:
        return (self._owners == self._variables[int(clues[0])]).astype(float)


class _OneSet(SetView):
    """Scores each set by the binomial likelihood ratio, since z is far from normal in few rows."""

    def _prepare(self, table: Values) -> None:
        rest = table.n_rows - self._sizes
        smaller = np.minimum(self._sizes, rest)[:, None]
        count = smaller / (1 - smaller / table.n_rows)
        self._count = table.tensor(TRUST * count)
        self._per_z = table.tensor(np.where(self._sizes <= rest, 1, -1)[:, None] / np.sqrt(count))
        # Every variable has the same prior chance, however many its sets.
        self._log_prior = table.tensor(-np.log(np.bincount(self._variables)[self._variables, None]))

    def resize(self, factor: float) -> None:
        self._count, self._per_z = self._count * factor, self._per_z / factor**0.5

    def score(self, gaps: Tensor, labellings: Labellings) -> Scores:
        """The log likelihood ratio of each set's split. The groups' shares come from the skew."""
        skewness = labellings.skewness
        share = 0.5 - 0.5 * skewness * (skewness.square() + 4).rsqrt()
        root_odds, excess = ((1 - share) / share).sqrt(), gaps * self._per_z
        inside = (excess * root_odds).clamp_min_(-0.9999)
        outside = excess.div_(-root_odds).clamp_min_(-0.9999)
        # (1 + u) log(1 + u) - u for each group, which keeps its digits where u is small.
        first, second = (u.log1p().mul_(1 + u).sub_(u) for u in (inside, outside))
        divergence = first.mul_(share).addcmul_(second, 1 - share)
        return best_few(divergence.mul_(self._count).add_(self._log_prior))


class Tails(_OneSet):
    name, kind = "a tail of one column", "shape"
    credit = 0.65

    def fit(self, table: Values) -> None:
        shares = _TAIL_SHARES
        self._keep_quantiles(table, np.r_[0 * shares, 1 - shares], np.r_[shares, 1 + 0 * shares])
        self._prepare(table)


def _runs_of_ties(table: Values, variables: Integers, most: int | None) -> Sets:
    """Each of these variables' recurring values, or the `most` commonest."""
    starts, stops = table.ranking.starts[variables], table.ranking.stops[variables]
    which, firsts = np.nonzero((starts == np.arange(table.n_rows)) & (stops - starts > 1))
    sizes = stops[which, firsts] - firsts
    if most is not None:
        order = np.lexsort((-sizes, which))
        kept = order[np.arange(len(order)) - np.searchsorted(which, which) < most]
        which, firsts, sizes = which[kept], firsts[kept], sizes[kept]
    positions = variables[which] * table.n_rows + firsts
    return Sets(positions, positions + sizes)


class RecurringValues(_OneSet):
    name, kind = "one value of one column", "shape"
    credit = 0.7

    def fit(self, table: Values) -> None:
        runs = _runs_of_ties(table, np.arange(table.n_variables), _MOST_RECURRING_VALUES)
        self._keep(table, *runs, _FEWEST_ROWS)
        self._prepare(table)


class _AllSets(SetView):
    """Adds up the squared gaps of each variable's sets."""

    def _prepare(self, table: Values, factors: Floats) -> None:
        self._variables, positions = np.unique(self._variables, return_inverse=True)
        self._positions, self._factors = table.indices(positions), table.tensor(factors[:, None])
        self._offsets = table.tensor(np.zeros((len(self._variables), 1)))

    def score(self, gaps: Tensor, labellings: Labellings) -> Scores:
        totals = self._offsets.repeat(1, gaps.shape[1])
        return best_few(totals.index_add_(0, self._positions, gaps.square().mul_(self._factors)))


class Ranges(_AllSets):
    """Half-overlapping ranges that hold an eighth or a sixteenth of the rows."""

    name, kind = "the histogram of one column", "shape"
    credit = 0.55

    def fit(self, table: Values) -> None:
        edges = [np.arange(2 * count + 1) / (2 * count) for count in _RANGE_COUNTS]
        low, high = (
            np.concatenate([e[part] for e in edges]) for part in (slice(-2), slice(2, None))
        )
        self._keep_quantiles(table, low, high)
        counts = np.bincount(self._variables)
        self._prepare(table, np.full(self.n_features, 1 / 16))
        self._offsets = table.tensor(-counts[counts > 0, None] / 16)


class Levels(_AllSets):
    """Pearson's chi-squared for each category, as a Bayes factor that allows for its levels."""

    name, kind = "the levels of one category", "location"

    def fit(self, table: Values) -> None:
        self._keep(table, *_runs_of_ties(table, np.flatnonzero(table.is_category), None), 2)
        counts = np.bincount(self._variables)
        freedom = np.maximum(counts - 1, 1)
        trust = (SIGNAL / (SIGNAL + freedom))[self._variables]
        self._prepare(table, trust / 2 * (1 - self._sizes / table.n_rows))
        self._offsets = table.tensor((-freedom / 2 * np.log1p(SIGNAL / freedom))[counts > 0, None])


class _Recurring:
    """Maps any values to the log of how often a column has them, or to 0."""

    def __init__(self, column: Floats) -> None:
        values, counts = np.unique(column, return_counts=True)
        self._values, self._logs = np.r_[values[counts > 1], np.inf], np.log(counts[counts > 1])
        self._may_recur = np.bincount(self._hashed(self._values[:-1]), minlength=2**16) > 0

    @staticmethod
    def _hashed(values: Floats) -> Integers:
        """To 16 bits, by Knuth's multiplier. It spares most values of a measurement the search."""
        return (
            (values + 0.0).view(np.uint64) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(48)
        ).view(np.int64)

    def __call__(self, values: Floats) -> Floats:
        logs, rows = (
            np.zeros(len(values), np.float32),
            np.flatnonzero(self._may_recur[self._hashed(values)]),
        )
        places = self._values.searchsorted(values[rows])
        is_found = self._values[places] == values[rows]
        logs[rows[is_found]] = self._logs[places[is_found]]
        return logs


class Rarity(TableView):
    """How many rows share each row's value. Noise or an offset moves values off their grid."""

    name, kind = "how often one column's values recur", "shape"
    credit = 0.5

    def fit(self, table: Values) -> None:
        ranks = table.ranking
        counts = ranks.stops - ranks.starts
        has_ties = (counts > 1).sum(axis=1) > _FEWEST_ROWS
        self._variables, self._owners = np.flatnonzero(has_ties), table.owners
        self._logs = Kept(table.tensor(np.log(ranks.by_row(counts)[has_ties])), self._logs_of)
        self.n_features = 2 * len(self._variables)

    def extend(self, table: Values) -> None:
        self._recurring = [_Recurring(table.values[at]) for at in self._variables]

    def _logs_of(self, rows: NewRows) -> Tensor:
        pairs = zip(self._recurring, self._variables, strict=True)
        return torch.from_numpy(np.array([logs(rows.raw[at]) for logs, at in pairs]))

    def features(self, rows: Slab) -> Tensor:
        return cat([logs := self._logs(rows), torch.sign(logs)])

    def direction(self, clues: Floats, contrast: Floats) -> Floats:
        variable = self._variables[int(clues[0]) % len(self._variables)]
        return (self._owners == variable).astype(float)
