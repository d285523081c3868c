"""An interaction's test: whether it adds anything to a model of means, spreads and correlations.

The omnibus statistic cannot serve. On the raw rows, two shifts that merely add would interact in
every feature that is not linear. On residuals, a value that recurs (a count of zero) would differ
from cell to cell by the fitted mean, and the sharp views would find that. So the features here are
smooth functions of the residuals. No rows are exchangeable under this null, so the weights change
sign at random, which leaves each row its own variance.
"""

from collections.abc import Iterator

import numpy as np

from prelutst.anova.layout import Hypothesis, span
from prelutst.anova.levels import Level
from prelutst.anova.linear import new_directions, residuals
from prelutst.anova.model import Model
from prelutst.anova.moments import Moments, View
from prelutst.anova.record import Finding
from prelutst.arrays import Floats, Integers
from prelutst.columns.ranks import standardised
from prelutst.designs.adjusted import outcome_targets
from prelutst.designs.basis import covariate_basis
from prelutst.messages import cannot_reject, counted
from prelutst.nulls.decision import monte_carlo
from prelutst.options import Options
from prelutst.progress import progress_bar
from prelutst.samples.encoding import encode
from prelutst.streams import Stream, stream

_ROUNDING = 1e-9
_N_PILOT = 256
_SHARPNESS = 2.0
_FLOATS_AT_ONCE = 2**21
_FEWEST_BLOCKS_TO_FLIP, _LARGEST_STRATUM_TO_FLIP = 10, 10
_FEWEST_UNITS_FOR_CURVES = 24


def _with_curves(model: Model, hypothesis: Hypothesis) -> Floats:
    """N x k: the other terms, and curves of their numbers, which could pass for an interaction."""
    term, rows = hypothesis.term, Level(model.n_rows, None, None)
    linear, level = span(hypothesis.given, rows) * np.sqrt(model.n_rows), term.level
    numeric = [p.columns[0] for p in hypothesis.given_predictors if not p.is_factor]
    if not numeric or level.n_free < _FEWEST_UNITS_FOR_CURVES:
        return linear
    own = hypothesis.bases(level)[1]
    targets = np.hstack([standardised(own[level.unit_of_row]), outcome_targets(model.ungrouped)])
    curves = [covariate_basis([each], targets, rows.unit_blocks).columns for each in numeric]
    for most in range(max(each.shape[1] for each in curves), 1, -1):
        curved = np.hstack([linear, *(each[:, :most] for each in curves)])
        basis = new_directions(level.reduced(curved))
        # A term such as I(x^2) is itself a curve, and would have nothing left.
        keeps_enough = np.linalg.svd(residuals(own, basis), compute_uv=False).min() > 0.4
        if keeps_enough and basis.shape[1] <= level.n_free / 3:
            return curved
    return linear


def _flipped_together(model: Model, level: Level) -> Integers:
    """A code for each unit. A subject's rows flip as one, so their correlations do not matter."""
    blocks = level.blocks
    if blocks and blocks.count >= _FEWEST_BLOCKS_TO_FLIP:
        are_small = level.n_units <= _LARGEST_STRATUM_TO_FLIP * blocks.count
        if are_small or blocks is model.clusters:
            return level.unit_blocks.codes
    return np.arange(level.n_units)


class _Additivity:
    def __init__(self, model: Model, hypothesis: Hypothesis, options: Options) -> None:
        level = self._level = hypothesis.term.level
        others = _with_curves(model, hypothesis)
        moments = self._moments = Moments(
            encode(model.variables, options.scale).matrix, others, level
        )
        self.contrasts = new_directions(moments.left(level.means(hypothesis.term.columns)))
        self.flips = _flipped_together(model, level)
        weights = np.sum(self.contrasts**2, axis=1) / self.contrasts.shape[1]
        self.views = moments.views(weights, is_one_unit=options.scale != "columns")
        self._stacked = np.hstack([self._scaled(view, weights) * view.trust for view in self.views])

    def _scaled(self, view: View, weights: Floats) -> Floats:
        """So that each feature's gap has variance 1 under the flips."""
        variances: Floats | float
        if view.keeps_scale:
            variances = float(np.mean(weights @ view.features**2))
        elif len(self.flips) == self.flips.max() + 1:
            variances = weights @ view.features**2
        else:
            totals = self._level.unit_blocks.totals
            gaps = (totals(each[:, None] * view.features) for each in self.contrasts.T)
            variances = np.mean([np.sum(each**2, axis=0) for each in gaps], axis=0)
        return np.asarray(view.features / np.sqrt(np.maximum(variances, _ROUNDING**2)))

    def scores(self, signs: Floats) -> Floats:
        """views x B, from signs for each set of units that flips together, by B."""
        signs, squares = signs[self.flips], np.zeros((self._stacked.shape[1], signs.shape[1]))
        for contrast in self.contrasts.T[:, :, None]:
            weights = self._moments.left(contrast * self._moments.unit_spreads * signs)
            # The projection shortens flipped weights, and not the observed ones.
            lengths = np.maximum(np.sum(weights**2, axis=0), _ROUNDING)
            squares += (self._stacked.T @ weights) ** 2 / lengths
        edges = np.cumsum([view.features.shape[1] for view in self.views])[:-1]
        return np.sqrt([
            2 * (np.logaddexp.reduce(own / 2, axis=0) - np.log(len(own))).clip(min=0)
            if view.is_sparse
            else own.sum(axis=0)
            for view, own in zip(self.views, np.split(squares, edges), strict=True)
        ])  # fmt: skip

    def random_scores(self, rng: np.random.Generator, count: int) -> Iterator[Floats]:
        length = max(16, _FLOATS_AT_ONCE // max(self._stacked.shape))
        for done in range(0, count, length):
            shape = int(self.flips.max()) + 1, min(length, count - done)
            yield self.scores(1.0 - 2 * rng.integers(2, size=shape, dtype=np.int8))


def _sparse_notes(model: Model) -> list[str]:
    amounts = (each for each in model.variables if each.kind == "number")
    if not any(0.5 < np.mean(each.values == 0) < 1 for each in amounts):
        return []
    return [
        "Some variables are mostly zeros. On such counts this test has rejected about 8% of true "
        "nulls at level 5%, so do not rely on a p-value near the level."
    ]


def additivity(model: Model, hypothesis: Hypothesis, options: Options) -> tuple[Finding, str]:
    """The finding, and the kind of change that decided it."""
    test, level = _Additivity(model, hypothesis, options), hypothesis.term.level
    n_flipped = int(test.flips.max()) + 1
    parts = [test.scores(np.ones((n_flipped, 1)))]
    with progress_bar(options.n_resamples, options.progress, "resamples") as advance:
        for part in test.random_scores(stream(options.seed, Stream.RESAMPLES), options.n_resamples):
            parts.append(part)
            advance(part.shape[1])
    pilot = np.hstack(list(test.random_scores(stream(options.seed, Stream.PILOT), _N_PILOT)))
    spread = np.maximum(pilot.std(axis=1, keepdims=True), 1e-3)
    priors = np.array([[view.weight] for view in test.views])
    evidence = _SHARPNESS * (np.hstack(parts) - pilot.mean(axis=1, keepdims=True)) / spread
    evidence += np.log(priors / priors.sum())
    values = np.logaddexp.reduce(evidence, axis=0) / _SHARPNESS
    view = test.views[int(evidence[:, 0].argmax())]
    flipped = level.blocks if n_flipped < level.n_units else level.units
    units = f"each unit of {flipped.name}" if flipped else "each row"
    smallest = 0.5 ** (n_flipped - 1)
    finding = Finding(
        test="Omnibus test of additivity",
        symbol="Z",
        statistic=float(values[0]),
        decision=monte_carlo(values[0], values[1:], 1e-6, options.alpha, "sign flip"),
        resampling=counted(options.n_resamples, "sign flip"),
        design=level.description,
        is_approximate=True,
        doubts=[cannot_reject(smallest, options.alpha, enumerated=True)]
        * (smallest > options.alpha),
        notes=_sparse_notes(model),
        view=view.name,
        sentence="The statistic fused views of the location, spread and correlations of the "
        f"residuals from the other terms, and the sign of {units} was flipped at random.",
    )
    return finding, view.kind
