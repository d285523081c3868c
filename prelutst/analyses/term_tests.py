"""The test of each kind of term: a factor, a trend, an interaction, or any by the pseudo-F."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from prelutst.analyses.groups import compare_groups
from prelutst.analyses.outcomes import Tested, outcome_of
from prelutst.content import hypotheses as in_words
from prelutst.designs.choice import design_for
from prelutst.designs.levels import Level
from prelutst.designs.shuffled import Shuffled, ShuffledResiduals
from prelutst.inputs.pooling import Pooled
from prelutst.limits import MAX_GROUPS
from prelutst.linear.partition import Partition
from prelutst.messages import counted
from prelutst.models.additivity import PILOT_FLIPS, additivity
from prelutst.models.conditioning import Conditioning, conditioning, is_main_effect
from prelutst.models.layout import Hypothesis, ModelTerm, cell_codes, error_terms
from prelutst.models.permanova import TIED_RATIOS, PseudoF
from prelutst.models.squares import Squares
from prelutst.nulls.calibrate import Run, calibrate
from prelutst.nulls.distributions import permutations
from prelutst.nulls.fusion import Fusion, SoftMaximum
from prelutst.nulls.resamples import PilotAtOnce
from prelutst.options import Options
from prelutst.procedure import Procedure
from prelutst.samples.sample import Sample

_FIXED_BY_THE_OTHERS = (
    "The other terms all but fix this one, so no like rows can be compared. It was tested as an "
    "interaction is, which relies on the form of the model."
)
# The figure is from the simulations in docs/anova.md.
_MOSTLY_ZEROS = (
    "Some variables are mostly zeros. On such counts this test has rejected about 8% of true nulls "
    "at level 5%, so do not rely on a p-value near the level."
)


def _has_groups(term: ModelTerm) -> bool:
    """A number with two values is a factor in all but name."""
    first, *more = term.predictors
    return all(each.is_factor for each in term.predictors) or (not more and first.codes.max() == 1)


@dataclass(frozen=True)
class TermTests:
    sample: Sample
    response_name: str
    options: Options
    replay: Mapping[str, Any]

    def _outcome(self, run: Run, term: ModelTerm, title: str, **fields: Any) -> Tested:
        """Of a test that compares no groups."""
        usual: dict[str, Any] = {"statistic_name": "Z", "parameter": {"N": self.sample.n_rows}}
        return outcome_of(
            run,
            self.sample,
            self.options,
            title,
            subject=f"Term {term.name!r}: ",
            alternative=f"the variables depend on {term.name}",
            data_name=f"{self.response_name} by {term.name}",
            group_name=term.name,
            options=self.replay,
            _is_model_term=True,
            **usual | fields,
        )

    def _factor(self, term: ModelTerm, given: Conditioning) -> Tested | None:
        """The k-sample test, with the other terms as strata and covariates. None if they fix it."""
        level, cells = given.level, cell_codes(term.predictors, self.sample.n_rows)
        centred = Partition(level.row_blocks).centred(cells[:, None].astype(np.float64))[:, 0]
        rows = np.flatnonzero(np.bincount(level.row_blocks, np.abs(centred))[level.row_blocks])
        _, first, groups = np.unique(cells[rows], return_index=True, return_inverse=True)
        if len(first) > MAX_GROUPS:
            raise ValueError(
                f"The term {term.name!r} has {len(first):,} levels, and the limit is {MAX_GROUPS}. "
                'Give subjects or sites as `cluster` or `strata`, or use `statistic="permanova"`.'
            )
        parts = ([each.label_at(row) for each in term.predictors] for row in rows[first])
        labels = tuple(each[0] if len(each) == 1 else ":".join(map(str, each)) for each in parts)
        roles = {"adjust": given.covariates, "strata": (level.blocks,), "cluster": (level.units,)}
        roles = {name: own for name, own in {**self.sample.roles, **roles}.items() if any(own)}
        whole = Sample(variables=self.sample.variables, groups=cells, labels=labels, roles=roles)
        sample = replace(whole.take(rows), groups=groups)
        try:
            design = design_for(sample, self.options.seed)
        except ValueError:
            return None
        notes = []
        if level.blocks and (n_alone := whole.n_rows - len(rows)):
            notes.append(
                f"Left out {counted(n_alone, 'row')} in levels of {level.blocks.name} that hold "
                "only one level of this term: they carry no information on it."
            )
        n_dropped = tuple((np.bincount(cells)[cells[rows[first]]] - sample.sizes).tolist())
        name = f"{self.response_name} by {term.name}"
        pooled = Pooled(sample, name, term.name, n_dropped, {}, tuple(notes))
        return compare_groups(pooled, design, self.options, in_one_unit=True)

    def _trend(self, term: ModelTerm, given: Conditioning) -> Tested | None:
        """The omnibus statistic along a number's residuals. None if the other terms fix it."""
        design = ShuffledResiduals(term.columns, given.level, given.covariates, self.sample)
        if not design.has_freedom:
            return None
        procedure = Procedure(self.sample, design, self.options, in_one_unit=True)
        (run,) = calibrate(procedure.statistic, procedure.null, procedure.options)
        found, title = procedure.read(run.observed), f"{self.options.method.title} test of a trend"
        return self._outcome(run, term, title, view=found.view, view_columns=found.view_columns)

    def _interaction(self, hypothesis: Hypothesis) -> Tested:
        """Steps 4 and 5 of `models/additivity.py`."""
        options = self.options
        design, statistic = additivity(self.sample, hypothesis, options.scale)
        pilot = PilotAtOnce(design, PILOT_FLIPS, options.seed)
        flips = permutations(design, options.n_resamples, options.seed)
        (run,) = calibrate(
            statistic, flips, options, [SoftMaximum(statistic, pilot, options.n_jobs)]
        )
        amounts = (each.values for each in self.sample.variables if each.kind == "number")
        notes = [_FIXED_BY_THE_OTHERS] * is_main_effect(hypothesis)
        notes += [_MOSTLY_ZEROS] * any(0.5 < np.mean(values == 0) < 1 for values in amounts)
        view, doubts = statistic.views[run.observed.view], design.doubts(options.alpha)
        title = "Omnibus test of additivity"
        return self._outcome(run, hypothesis.term, title, view=view, notes=notes, doubts=doubts)

    def omnibus(self, hypothesis: Hypothesis) -> tuple[Tested, str]:
        """The test and its null in words: independence where that can be tested, or additivity."""
        test = self._factor if _has_groups(hypothesis.term) else self._trend
        if is_main_effect(hypothesis) and (done := test(hypothesis.term, conditioning(hypothesis))):
            return done, in_words.independence(hypothesis)
        return self._interaction(hypothesis), in_words.additivity(hypothesis)

    def permanova(
        self, hypotheses: Sequence[Hypothesis], squares: Squares
    ) -> Iterator[tuple[Hypothesis, Tested, str]]:
        """Each term, its test and its null in words. The terms of a level share permutations."""
        options, n_rows = self.options, self.sample.n_rows
        levels = list(dict.fromkeys(each.term.level for each in hypotheses))
        # Strata alone only restrict the permutations, as they do in `adonis2`.
        is_split = self.sample.clusters is not None or any(level.units for level in levels)
        for level in levels:
            tested = [each for each in hypotheses if each.term.level is level]
            statistic = PseudoF(tested, level if is_split else Level(n_rows), squares)
            design = Shuffled(statistic.basis, level)
            # Under one term's null the rows are exchangeable only if no other term acts.
            design.is_approximate = len(error_terms(tested, level)) > 1
            null = permutations(design, options.n_resamples, options.seed)
            each_term = [Fusion(TIED_RATIOS, index) for index in range(len(tested))]
            runs = calibrate(statistic, null, options, each_term)
            for hypothesis, own, run in zip(tested, statistic.own, runs, strict=True):
                figures = {"N": n_rows, "df": own.shape[1], "df_residual": statistic.df}
                told = {
                    "statistic_name": "F",
                    "parameter": figures,
                    "doubts": statistic.doubts(own),
                }
                test = self._outcome(run, hypothesis.term, "PERMANOVA", **told)
                yield hypothesis, test, in_words.centroids(hypothesis)
