"""Finer terms for an adjustment, where its basis leaves a pattern among neighbouring covariates.

A season within a span of dates, or a district among coordinates, is too fine for curves and
products. It shows as a likeness of the residuals of units that are neighbours in one of the
`_spaces`. Bumps in that space are then added, by forward selection. A gap is biased only by a
pattern that the labels and the variables both keep, so that is what is reported if it remains.
"""

import itertools
import math
import re
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np

from prelutst.arrays import Floats, dense_codes
from prelutst.columns.ranks import midranks, standardised
from prelutst.columns.variables import Variable
from prelutst.designs.basis import Basis, Selection
from prelutst.designs.levels import Level
from prelutst.linear.least_squares import new_directions, residuals
from prelutst.linear.partition import Partition
from prelutst.messages import listing

# Curves already fit a covariate of fewer values, and fewer units have no room for more terms.
_FEWEST_VALUES, _FEWEST_UNITS = 12, 40
# These bound the cost: units screened, covariates that are paired, centres of one size of bump,
# spaces refined, bumps taken, and values in all their columns.
_MOST_UNITS, _MOST_PAIRED, _CENTRES, _MOST_SPACES = 3000, 4, 150, 2
_MOST_BUMPS, _MOST_VALUES = 150, 2**25
# Neighbours of a unit: few show a fine pattern, and many a faint one.
_NEAREST, _WIDEST = 3, 16
# In days.
_CYCLES = (365.25, 7, 1)
# Empirical: a bump reaches these shares of the units, and is taken down to this squared z.
_REACHES, _LEAST_EVIDENCE = (1 / 8, 1 / 25, 1 / 80, 1 / 250), 4
# Bumps that fit the labels by chance cost overlap, so there they need twice the evidence.
_WEIGHT_OF_THE_TESTED = 0.5
# Empirical: how far a z must pass the largest that chance gives, and a z that is a hint.
_MARGIN, _HINT = 1.2, 1.5
# Curves fit little of a season, or of a map, which two numbers alone may be. There the margin is
# low: a pattern too faint to prove still biases the test, though needless bumps cost power.
_LOW_MARGIN = -0.5
# Whoever adjusts for these expects a map, so it gets bumps even where too few rows show one.
_COORDINATE = re.compile(
    r"(?i)(^|[\W_])(lat|lon|long|lng|easting|northing)($|[\W_])|latitude|longitude"
)


class _Space(NamedTuple):
    names: tuple[str, ...]
    points: Floats
    """N x k coordinates, each of unit variance."""
    margin: float = _LOW_MARGIN
    is_cycle: bool = False


def _spaces(covariates: Sequence[Variable]) -> Iterator[_Space]:
    """The ranks of each number and of a few together, and a date's place in each cycle."""
    ranks = {
        each.name: standardised(midranks(each.values))
        for each in covariates
        if each.kind != "category" and len(np.unique(each.values)) >= _FEWEST_VALUES
    }
    sets: list[tuple[str, ...]] = [(name,) for name in ranks]
    sets += [c for k in (2, 3) for c in itertools.combinations(list(ranks)[:_MOST_PAIRED], k)]
    for names in sets:
        margin = _LOW_MARGIN if len(names) == len(ranks) == 2 else _MARGIN
        is_map = len(names) == 2 and all(map(_COORDINATE.search, names))
        points = np.column_stack([ranks[name] for name in names])
        yield _Space(names, points, -math.inf if is_map else margin)
    for date in (each for each in covariates if each.kind == "date" and each.name in ranks):
        for cycle in (cycle for cycle in _CYCLES if np.ptp(date.values) > 2 * cycle):
            angles = 2 * math.pi * (date.values % cycle) / cycle
            if np.ptp(angles) > 0:
                yield _Space(
                    (date.name,),
                    math.sqrt(2) * np.c_[np.cos(angles), np.sin(angles)],
                    is_cycle=True,
                )


def _neighbours(points: Floats, rng: np.random.Generator) -> list[Any]:
    """For near and for wider neighbours, a sparse symmetric count of each pair's links."""
    from scipy.sparse import csr_array
    from scipy.spatial import cKDTree

    size, found = len(points), []
    most = int(np.clip(math.sqrt(size) / 1.5, _NEAREST, _WIDEST))
    # Ties must not be broken by the order of the rows, which follows the variables.
    points = points + 1e-7 * rng.standard_normal(points.shape)
    nearest = cKDTree(points).query(points, most + 1)[1][:, 1:]
    for count in (_NEAREST, most):
        parts = np.ones(size * count), nearest[:, :count].ravel(), count * np.arange(size + 1)
        links = csr_array(parts, (size, size))
        found.append(links + links.T)
    return found


def _likeness(links: Any, left: Floats, fitted: Floats) -> Floats:
    """For each column of residuals, the z of Moran's sum of products over neighbours.

    Fitting the orthonormal columns `fitted` gives two residuals a covariance of minus their entry
    in the hat matrix, which is taken off. The variance lets each unit have its own spread.
    """
    squares = left**2
    expected = (
        -np.sum(fitted * (links @ fitted)) * squares.sum(axis=0) / (len(left) - fitted.shape[1])
    )
    variances = 2 * np.sum(squares * (links.power(2) @ squares), axis=0)
    return np.asarray(
        (np.sum(left * (links @ left), axis=0) - expected) / np.sqrt(variances + 1e-9)
    )


def _shared(links: Any, tested: Floats, outcomes: Floats, fitted: Floats) -> float:
    """The largest z by which residuals of what is tested go with their neighbours' variables.

    Only confounding does that, and not a real effect. The sign is that of a unit's own relation.
    """
    own = tested.T @ outcomes
    expected = -np.sum(fitted * (links @ fitted)) * own / (len(fitted) - fitted.shape[1])
    variances = (tested**2).T @ (links.power(2) @ outcomes**2) + 1e-9
    return float(
        np.max((tested.T @ (links @ outcomes) - expected) * np.sign(own) / np.sqrt(variances))
    )


def _bump_shapes(points: Floats, rng: np.random.Generator) -> Floats:
    """bumps x (k + 1): random units as centres, each with the squared distance that it reaches."""
    from scipy.spatial.distance import cdist

    centres = points[rng.permutation(len(points))[:_CENTRES]]
    apart = np.sort(cdist(centres, points, "sqeuclidean"), axis=1)
    reaches = (apart[:, max(3, round(share * len(points)))] + 1e-9 for share in _REACHES)
    return np.vstack([np.column_stack([centres, reach]) for reach in reaches])


def _bumps(points: Floats, shapes: Floats) -> Floats:
    """units x bumps: exp(-squared distance / reach)."""
    from scipy.spatial.distance import cdist

    return np.exp(-(cdist(points, shapes[:, :-1], "sqeuclidean") / shapes[:, -1]).clip(max=30))


def _chosen(candidates: Floats, left: Floats, n_tested: int, n_free: int, room: float) -> list[int]:
    """Forward selection among columns of about unit variance, for the residuals `left`.

    Bumps that fit the variables absorb part of a real effect, which costs power. To take the effect
    out beforehand would keep its bias too: in simulations that doubled the level.
    """
    both = np.hstack([candidates, left])
    weights = np.repeat([_WEIGHT_OF_THE_TESTED, 1], [n_tested, left.shape[1] - n_tested])
    selection = Selection(both.T @ both / len(both), candidates.shape[1])
    while len(selection.chosen) + 1 <= room and (best := selection.best(weights)):
        if best[1] * (n_free - len(selection.chosen)) < _LEAST_EVIDENCE:
            break
        selection.take_if_new(best[0])
    return selection.chosen


class _Screen:
    """At most `_MOST_UNITS` of the units, with their neighbours in each space."""

    def __init__(
        self, spaces: list[_Space], tested: Floats, outcomes: Floats, level: Level
    ) -> None:
        self.rng, self.n_tested, blocks = (
            np.random.default_rng(0),
            tested.shape[1],
            level.unit_blocks,
        )
        # Small strata are taken whole, or little would vary within them.
        keys = self.rng.random(len(blocks.sizes))[blocks.codes] * (len(blocks.sizes) > _CENTRES)
        self.units = np.lexsort((self.rng.random(level.n_units), keys))[:_MOST_UNITS]
        self.strata = Partition(dense_codes(blocks.codes[self.units]))
        targets = level.means(np.hstack([tested, outcomes]))[self.units]
        self._targets = standardised(self.strata.centred(targets))
        self._margins = np.array([space.margin for space in spaces])
        self._links = [_neighbours(space.points[self.units], self.rng) for space in spaces]

    def fit(self, columns: Floats) -> None:
        self.fitted = new_directions(self.strata.centred(columns[self.units]))
        self.left = residuals(self._targets, self.fitted)

    def _by_chance(self, n_tests: int) -> float:
        return math.sqrt(2 * math.log(max(n_tests * len(self._links), 3)))

    def suspects(self) -> list[int]:
        """Spaces in which the variables are alike, alone or with what is tested."""
        z = np.max(
            [[_likeness(k, self.left, self.fitted) for k in own] for own in self._links], axis=1
        )
        of_tested, of_outcomes = (each.max(axis=1) for each in np.hsplit(z, [self.n_tested]))
        together = (of_tested + of_outcomes) / math.sqrt(2)
        evidence = np.max([of_outcomes, of_tested * (of_outcomes > _HINT), together], axis=0)
        excess = evidence - self._by_chance(2 * z.shape[1]) - self._margins
        return [i for i in np.argsort(-excess) if excess[i] > 0]

    def confounded(self) -> list[bool]:
        """For each space, whether its nearest neighbours still share a pattern."""
        tested, outcomes = np.hsplit(self.left, [self.n_tested])
        least = _MARGIN + self._by_chance(tested.shape[1] * outcomes.shape[1])
        return [_shared(near, tested, outcomes, self.fitted) > least for near, _ in self._links]


def _local_terms(basis: Basis, spaces: list[_Space], screen: _Screen, level: Level) -> Floats:
    """units x p bumps. With the basis, they take up to a third of the degrees of freedom."""
    some, n_units = screen.units, level.n_units
    shapes = [(each.points, _bump_shapes(each.points[some], screen.rng)) for each in spaces]
    candidates = standardised(np.hstack([_bumps(points[some], own) for points, own in shapes]))
    candidates = residuals(screen.strata.centred(candidates), screen.fitted)
    n_free = len(some) - len(screen.strata.sizes) - screen.fitted.shape[1]
    room = min(level.n_free / 3 - basis.columns.shape[1], _MOST_BUMPS, _MOST_VALUES / n_units)
    is_chosen = np.isin(
        np.arange(candidates.shape[1]),
        _chosen(candidates, screen.left, screen.n_tested, n_free, room),
    )
    parts = zip(shapes, np.split(is_chosen, len(shapes)), strict=True)
    return standardised(np.hstack([_bumps(points, own[kept]) for (points, own), kept in parts]))


def _waves(points: Floats) -> Floats:
    """units x 6: a cycle's first three harmonics, which are all that a week has."""
    angles = np.arctan2(points[:, 1:], points[:, :1]) * [1, 2, 3]
    return np.hstack([np.cos(angles), np.sin(angles)])


def _extended(basis: Basis, columns: Floats, level: Level) -> Basis:
    root = math.sqrt(level.n_units)
    added = root * new_directions(level.unit_blocks.centred(columns), basis.columns / root)
    return basis._replace(
        columns=np.hstack([basis.columns, added]), n_local=basis.n_local + added.shape[1]
    )


def refined(
    basis: Basis, covariates: Sequence[Variable], tested: Floats, outcomes: Floats, level: Level
) -> Basis:
    """`basis` with any bumps that it needs. `tested` and `outcomes` are N x t, standardised."""
    spaces = [each._replace(points=level.means(each.points)) for each in _spaces(covariates)]
    if not spaces or level.n_free < _FEWEST_UNITS or not outcomes.size:
        return basis
    screen = _Screen(spaces, tested, outcomes, level)
    screen.fit(basis.columns)
    # A few waves take up most of a cycle, at far less cost than bumps.
    if cycles := [spaces[i] for i in screen.suspects() if spaces[i].is_cycle]:
        basis = _extended(basis, np.hstack([_waves(each.points) for each in cycles]), level)
        screen.fit(basis.columns)
    if suspects := [spaces[i] for i in screen.suspects()[:_MOST_SPACES]]:
        basis = _extended(basis, _local_terms(basis, suspects, screen, level), level)
        screen.fit(basis.columns)
    names = (
        name for each in itertools.compress(spaces, screen.confounded()) for name in each.names
    )
    return basis._replace(unresolved=tuple(dict.fromkeys(names)))


def pattern_doubts(basis: Basis) -> list[str]:
    return [
        f"The adjustment leaves a pattern along {listing(basis.unresolved)} in both the variables "
        "and what is tested, so the p-value may be too small. Adjust for what makes the pattern "
        "too, such as the month or the district."
    ] * bool(basis.unresolved)
