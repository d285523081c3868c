"""The classical pseudo-F. As in vegan's `adonis2`, the rows themselves are permuted."""

from collections.abc import Iterator, Sequence

import numpy as np

from prelutst.anova.layout import Hypothesis, error_terms, span, whole_level
from prelutst.anova.levels import Level, shuffles
from prelutst.anova.model import Model
from prelutst.anova.record import Finding
from prelutst.anova.squares import Squares
from prelutst.arrays import Floats
from prelutst.designs.partition import Partition
from prelutst.nulls.decision import monte_carlo
from prelutst.options import Options
from prelutst.progress import progress_bar
from prelutst.streams import Stream, stream

_FLOATS_AT_ONCE = 2**20
_ROUNDING = 1e-9
_UNEVEN_SPREAD = 1.25


class _ErrorStratum:
    """The terms that share one residual, and so one set of permutations."""

    def __init__(self, hypotheses: Sequence[Hypothesis], level: Level, squares: Squares) -> None:
        self.squares = squares.at(level)
        self.basis = span(error_terms(hypotheses, hypotheses[0].term.level), level)
        self.own = [each.bases(level)[1] for each in hypotheses]
        self.df = level.n_free - self.basis.shape[1]
        self._total = self.squares.total
        self._least = _ROUNDING**2 * squares.total + 1e-12 * abs(self._total)
        self._turns = [self.basis.T @ own / np.sqrt(own.shape[1]) for own in self.own]

    def _ratios(self, products: Floats) -> Floats:
        """terms x B, from B x p x p."""
        left = self._total - np.trace(products, axis1=1, axis2=2)
        error = np.where(np.abs(left) < self._least, self._least, left) / self.df
        return np.array([np.sum(products @ t * t, axis=(1, 2)) for t in self._turns]) / error

    def ratios(self, blocks: Partition, options: Options) -> Floats:
        """terms x (1 + n_resamples), the observed ones first."""
        parts = [self._ratios(self.squares.permuted(self.basis, np.arange(len(self.basis))[None]))]
        width = max(len(self.basis), self.squares.values.shape[1])
        length = max(1, _FLOATS_AT_ONCE // (width * self.basis.shape[1]))
        rng, total = stream(options.seed, Stream.RESAMPLES), options.n_resamples
        with progress_bar(total, options.progress, "resamples") as advance:
            for done in range(0, total, length):
                orders = shuffles(blocks, rng, min(length, total - done))
                parts.append(self._ratios(self.squares.permuted(self.basis, orders)))
                advance(len(orders))
        return np.hstack(parts)

    def doubts(self, own: Floats) -> list[str]:
        """Whether the rows that weigh most in a term are clearly the more dispersed ones."""
        left, weights = self.squares.left_by_row(self.basis), np.mean(own**2, axis=1)
        left = left / np.maximum(1 - np.sum(self.basis**2, axis=1) - 1 / len(left), 0.05)
        excess = weights @ left - left.mean()
        noise = np.linalg.norm((weights - weights.mean()) * (left - left.mean()))
        if left.mean() <= self._least or excess < max(
            (_UNEVEN_SPREAD - 1) * left.mean(), 2 * noise
        ):
            return []
        return [
            f"The rows that weigh most in this term have {1 + excess / left.mean():.1f} times the "
            "mean residual variance, so PERMANOVA may reject although no location differs. "
            '`statistic="omnibus"` tells spread from location.'
        ]


def permanova(
    model: Model, hypotheses: Sequence[Hypothesis], squares: Squares, options: Options
) -> Iterator[tuple[Hypothesis, Finding]]:
    levels = list(dict.fromkeys(each.term.level for each in hypotheses))
    # Strata alone only restrict the permutations, as they do in `adonis2`.
    is_split = model.clusters is not None or any(level.units for level in levels)
    for level in levels:
        tested = [each for each in hypotheses if each.term.level is level]
        stratum = _ErrorStratum(tested, level if is_split else whole_level(model), squares)
        ratios = stratum.ratios(level.unit_blocks, options)
        for hypothesis, own, values in zip(tested, stratum.own, ratios, strict=True):
            decision = monte_carlo(values[0], values[1:], _ROUNDING, options.alpha, "permutation")
            is_approximate = len(error_terms(tested, level)) > 1
            yield (
                hypothesis,
                Finding(
                    test="PERMANOVA",
                    symbol="F",
                    statistic=float(values[0]),
                    decision=decision,
                    resampling=f"{options.n_resamples:,} permutations",
                    design=level.description,
                    is_approximate=is_approximate,
                    figures={"df": own.shape[1], "df_residual": stratum.df},
                    doubts=stratum.doubts(own),
                ),
            )
