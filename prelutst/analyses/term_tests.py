"""The test of each kind of term: a factor, a trend, an interaction, or any by the pseudo-F."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from prelutst.analyses.groups import compare_groups
from prelutst.analyses.outcomes import Tested, outcome_of
from prelutst.columns.ranks import midranks
from prelutst.content import hypotheses as in_words
from prelutst.designs.choice import design_for
from prelutst.designs.cluster_sizes import sizes_go_with
from prelutst.designs.flips import ClusterFlips, SignFlips
from prelutst.designs.levels import Level
from prelutst.designs.scores import scores_of
from prelutst.designs.shuffled import Shuffled, ShuffledResiduals
from prelutst.diagnostics.strata import own_effects, reused_ids
from prelutst.inputs.pooling import Pooled
from prelutst.inputs.thinning import thinned_rows, with_even_clusters
from prelutst.limits import MAX_GROUPS
from prelutst.linear.least_squares import new_directions
from prelutst.linear.partition import Partition
from prelutst.linear.projection import Projection
from prelutst.messages import counted, warn
from prelutst.models.additivity import PILOT_FLIPS, additivity
from prelutst.models.conditioning import Conditioning, conditioning, is_main_effect
from prelutst.models.layout import Hypothesis, ModelTerm, error_terms, span
from prelutst.models.nesting import cell_codes
from prelutst.models.permanova import TIED_RATIOS, PseudoF
from prelutst.models.squares import Squares
from prelutst.nulls.calibrate import Run, calibrate
from prelutst.nulls.distributions import permutations
from prelutst.nulls.fusion import Fusion, SoftMaximum
from prelutst.nulls.resamples import PilotAtOnce
from prelutst.options import Options
from prelutst.procedure.rows import Procedure
from prelutst.records.outcome import Outcome
from prelutst.samples.sample import Sample

_FIXED_BY_THE_OTHERS = (
    "The other terms all but fix this one, so no like rows can be compared. It was tested as an "
    "interaction is, which relies on the form of the model."
)
# Of the variables, for the check on strata. It bounds the cost.
_MOST_COMPONENTS = 16
_SMALL_CELLS = (
    "With under three rows for each parameter of the model, this test has little power, since it "
    'lets each row have its own variance. `statistic="permanova"` assumes one, and has more.'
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
        clusters = term.level.blocks if term.level.flips_clusters else level.units
        roles = {"adjust": given.covariates, "strata": (level.blocks,), "cluster": (clusters,)}
        roles = {name: own for name, own in {**self.sample.roles, **roles}.items() if any(own)}
        whole = Sample(variables=self.sample.variables, groups=cells, labels=labels, roles=roles)
        sample = replace(whole.take(rows), groups=groups)
        notes = []
        if level.blocks and (n_alone := whole.n_rows - len(rows)):
            notes.append(
                f"Left out {counted(n_alone, 'row')} in levels of {level.blocks.name} that hold "
                "only one level of this term: they carry no information on it."
            )
        n_dropped = tuple((np.bincount(cells)[cells[rows[first]]] - sample.sizes).tolist())
        name = f"{self.response_name} by {term.name}"
        pooled = Pooled(sample, name, term.name, n_dropped, {}, tuple(notes))
        pooled = with_even_clusters(pooled, self.options) if level.units else pooled
        try:
            design = design_for(pooled.sample, self.options.seed)
        except ValueError:
            return None
        return compare_groups(pooled, design, self.options, in_one_unit=True)

    def _trend(self, term: ModelTerm, given: Conditioning) -> Tested | None:
        """The omnibus statistic along a number's residuals. None if the other terms fix it."""
        (level, covariates), sample, columns, notes = given, self.sample, term.columns, list[str]()
        if level.units and sizes_go_with(columns, level):
            thirds = (3 * midranks(level.means(columns)[:, -1]) // level.n_units).astype(np.intp)
            rows = thinned_rows(thirds[level.unit_of_row], level, self.options.seed, notes)
            sample, columns, level = sample.take(rows), columns[rows], level.take(rows)
            covariates = tuple(each.take(rows) for each in covariates)
        shuffled = ShuffledResiduals(columns, level, covariates, sample)
        if not shuffled.has_freedom:
            return None
        clusters = term.level.blocks if term.level.flips_clusters else None
        design = ClusterFlips(shuffled, clusters) if clusters else shuffled
        procedure = Procedure(sample, design, self.options, in_one_unit=True)
        (run,) = calibrate(procedure.statistic, procedure.null, procedure.options)
        found, title = procedure.read(run.observed), f"{self.options.method.title} test of a trend"
        told = {
            "view": found.view,
            "view_columns": found.view_columns,
            "parameter": {"N": sample.n_rows},
        }
        return self._outcome(
            run,
            term,
            title,
            notes=notes + procedure.device_notes,
            doubts=design.doubts(self.options.alpha),
            **told,
        )

    def _interaction(self, hypothesis: Hypothesis) -> tuple[Tested, str]:
        """Steps 4 and 5 of `models/additivity.py`."""
        options = self.options
        design, statistic = additivity(self.sample, hypothesis, options.scale)
        pilot = PilotAtOnce(design, PILOT_FLIPS, options.seed)
        flips = permutations(design, options.n_resamples, options.seed)
        (run,) = calibrate(
            statistic, flips, options, [SoftMaximum(statistic, pilot, options.n_jobs)]
        )
        notes = [_FIXED_BY_THE_OTHERS] * is_main_effect(hypothesis)
        level = hypothesis.term.level
        n_columns = 1 + sum(each.shape[1] for each in hypothesis.bases(level))
        notes += [_SMALL_CELLS] * (level.n_free + 1 < 3 * n_columns and not design.flips_blocks)
        view, doubts = statistic.views[run.observed.view], design.doubts(options.alpha)
        title = "Omnibus test of additivity"
        test = self._outcome(run, hypothesis.term, title, view=view, notes=notes, doubts=doubts)
        in_means_alone = all(each.kind == "location" for each in statistic.views)
        return test, in_words.additivity(hypothesis, in_means_alone=in_means_alone)

    def with_doubts(
        self, tested: Tested, hypothesis: Hypothesis, model: Sequence[Hypothesis]
    ) -> Outcome:
        """With a warning if its strata behave as subjects do, and a note if ids seem reused."""
        level, notes = hypothesis.term.level, list(tested.outcome.notes)
        are_flipped = isinstance(tested.design, SignFlips) and tested.design.flips_blocks
        if level.blocks and self.sample.variables and not are_flipped:
            scores = scores_of(self.sample.variables).components(_MOST_COMPONENTS)
            basis = span([each.term for each in model], level)
            for doubt in own_effects(scores, hypothesis.bases(level)[1], basis, level):
                notes.append(doubt)
                warn(f"Term {hypothesis.term.name!r}: {doubt}")
        factor, *others = hypothesis.term.predictors
        if level.blocks and level.in_clusters and factor.is_factor and not others:
            apart, basis = (
                self.sample.distances,
                span([t.term for t in model], Level(len(factor.codes))),
            )
            # Distances to some of the rows stand in for the variables.
            scores = (
                scores_of(self.sample.variables).components(_MOST_COMPONENTS)
                if apart is None
                else apart[:, :: -(-len(apart) // _MOST_COMPONENTS)]
            )
            notes += reused_ids(scores, basis, factor, level.blocks)
        return replace(tested.outcome, notes=tuple(notes))

    def omnibus(self, hypothesis: Hypothesis) -> tuple[Tested, str]:
        """The test and its null in words: independence where that can be tested, or additivity."""
        test = self._factor if _has_groups(hypothesis.term) else self._trend
        if is_main_effect(hypothesis) and (done := test(hypothesis.term, conditioning(hypothesis))):
            return done, in_words.independence(hypothesis)
        return self._interaction(hypothesis)

    def _permuted(self, statistic: PseudoF, tested: Sequence[Hypothesis]) -> list[Run]:
        """The terms of a level share their permutations."""
        options, level = self.options, tested[0].term.level
        design = Shuffled(statistic.basis, level)
        # Under one term's null the rows are exchangeable only if no other term acts.
        design.is_approximate = len(error_terms(tested, level)) > 1
        null = permutations(design, options.n_resamples, options.seed)
        return calibrate(
            statistic, null, options, [Fusion(TIED_RATIOS, i) for i in range(len(tested))]
        )

    def _flipped(self, statistic: PseudoF, tested: Sequence[Hypothesis]) -> list[Run]:
        """Within clusters, each term's columns are flipped, and freed again of the other terms."""
        options, level, runs = self.options, tested[0].term.level, []
        for own in statistic.own:
            others = Projection(new_directions(statistic.basis, own), level.unit_blocks)
            design = SignFlips(own, np.ones((len(own), 1)), others, level)
            null = permutations(design, options.n_resamples, options.seed)
            runs += calibrate(statistic.at_observed_error(), null, options, [Fusion(TIED_RATIOS)])
        return runs

    def permanova(
        self, hypotheses: Sequence[Hypothesis], squares: Squares
    ) -> Iterator[tuple[Hypothesis, Tested, str]]:
        """Each term, its test and its null in words."""
        n_rows = self.sample.n_rows
        levels = list(dict.fromkeys(each.term.level for each in hypotheses))
        # Strata alone only restrict the permutations, as they do in `adonis2`.
        is_split = self.sample.clusters is not None or any(level.units for level in levels)
        for level in levels:
            tested = [each for each in hypotheses if each.term.level is level]
            statistic = PseudoF(tested, level if is_split else Level(n_rows), squares)
            runs = (self._flipped if level.flips_clusters else self._permuted)(statistic, tested)
            for hypothesis, own, run in zip(tested, statistic.own, runs, strict=True):
                figures = {"N": n_rows, "df": own.shape[1], "df_residual": statistic.df}
                told = {
                    "statistic_name": "F",
                    "parameter": figures,
                    "doubts": run.null.design.doubts(self.options.alpha)
                    if level.flips_clusters
                    else statistic.doubts(own, run.observed.value, run.decision.threshold),
                }
                test = self._outcome(run, hypothesis.term, "PERMANOVA", **told)
                yield hypothesis, test, in_words.centroids(hypothesis)
