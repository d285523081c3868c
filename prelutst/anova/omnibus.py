"""The omnibus test of a main effect: independence of the variables, given the other terms."""

import dataclasses

import numpy as np

from prelutst.anova.conditioning import Conditioning, conditioning
from prelutst.anova.layout import Hypothesis, cell_codes
from prelutst.anova.model import Model
from prelutst.anova.record import Finding
from prelutst.anova.shuffled import ShuffledResiduals
from prelutst.designs.choice import design_for
from prelutst.designs.partition import Partition
from prelutst.inputs.pooling import Pooled
from prelutst.limits import MAX_GROUPS
from prelutst.messages import counted
from prelutst.nulls.calibrate import calibrate
from prelutst.options import Options
from prelutst.outcome import Outcome
from prelutst.procedure import Procedure, run_test
from prelutst.samples.sample import Sample


def _has_groups(hypothesis: Hypothesis) -> bool:
    """A number with two values is a factor in all but name."""
    first, *more = predictors = hypothesis.term.predictors
    return all(each.is_factor for each in predictors) or (not more and first.codes.max() == 1)


def _compare_groups(
    model: Model, hypothesis: Hypothesis, given: Conditioning, options: Options
) -> Outcome | None:
    """The k-sample test, with the other terms as its strata and covariates."""
    term, level = hypothesis.term, given.level
    cells = cell_codes(term.predictors, model.n_rows)
    centred = Partition(level.row_blocks).centred(cells[:, None].astype(np.float64))
    rows = np.flatnonzero(np.bincount(level.row_blocks, np.abs(centred[:, 0]))[level.row_blocks])
    _, first, groups = np.unique(cells[rows], return_index=True, return_inverse=True)
    if len(first) > MAX_GROUPS:
        raise ValueError(
            f"The term {term.name!r} has {len(first):,} levels, and the limit is {MAX_GROUPS}. "
            'Give subjects or sites as `cluster` or `strata`, or use `statistic="permanova"`.'
        )
    parts = ([each.label_at(row) for each in term.predictors] for row in rows[first])
    labels = tuple(each[0] if len(each) == 1 else ":".join(map(str, each)) for each in parts)
    whole = Sample(
        model.variables, cells, labels, level.blocks, level.units, covariates=given.covariates
    )
    sample = dataclasses.replace(whole.take(rows), groups=groups)
    try:
        design = design_for(sample, options.seed)
    except ValueError:
        # The other terms fix the groups, so that no like rows can be compared.
        return None
    n_dropped = np.bincount(cells)[cells[rows[first]]] - sample.sizes
    notes = []
    if n_alone := model.n_rows - len(rows):
        assert level.blocks
        notes.append(
            f"Left out {counted(n_alone, 'row')} in levels of {level.blocks.name} that hold only "
            "one level of this term: they carry no information on it."
        )
    name = f"{model.response_name} by {term.name}"
    pooled = Pooled(sample, name, term.name, tuple(n_dropped.tolist()), {}, tuple(notes))
    return run_test(pooled, options, design)


def _follow_numbers(
    model: Model, hypothesis: Hypothesis, given: Conditioning, options: Options
) -> Finding | None:
    design = ShuffledResiduals(hypothesis.term.columns, given, model.ungrouped)
    if not design.has_freedom:
        return None
    procedure = Procedure(model.ungrouped, design, options)
    observed, decision = calibrate(procedure.statistic, procedure.null, procedure.options)
    measured = procedure.read(observed)
    shuffled = (
        "The term's residuals on the other terms, their curves and their products were permuted, "
        "and rescaled to the spread that those terms gave them."
        if design.is_approximate
        else "The term's values were permuted."
    )
    return Finding(
        test=f"{options.method.title} test of a trend",
        symbol="Z",
        statistic=observed.value,
        decision=decision,
        resampling=procedure.null.describe(len(decision.null_distribution)),
        design=design.description,
        is_approximate=design.is_approximate,
        view=measured.view,
        view_columns=measured.view_columns,
        sentence=shuffled,
    )


def main_effect(model: Model, hypothesis: Hypothesis, options: Options) -> Outcome | Finding | None:
    """None if the other terms fix this one, so that only a model can tell them apart."""
    method = dataclasses.replace(options.method, builder="omnibus.for_models.with_centroids")
    options = dataclasses.replace(options, method=method)
    test = _compare_groups if _has_groups(hypothesis) else _follow_numbers
    return test(model, hypothesis, conditioning(hypothesis), options)
