"""A comparison of two or more groups."""

from prelutst.analyses.outcomes import Tested, outcome_of
from prelutst.content.designs import of_bins
from prelutst.designs.base import Design
from prelutst.designs.bins import Bins
from prelutst.diagnostics.advice import advice, constant_column_notes, doubt_about_the_limit
from prelutst.inputs.pooling import Pooled
from prelutst.nulls.calibrate import calibrate
from prelutst.options import Options
from prelutst.procedure.binned import BinnedProcedure, Rest, bins_for
from prelutst.procedure.rows import Procedure
from prelutst.samples.missing import completed

_MOVES_WITH_SEED = (
    "Every labelling was tried, but the adaptive statistic has random parts, so with so few rows "
    'its p-value depends on the seed. That of `variant="omnibus"` does not.'
)


def compare_groups(
    pooled: Pooled,
    design: Design,
    options: Options,
    *,
    in_one_unit: bool = False,
    whole: tuple[Bins, Rest] | None = None,
) -> Tested:
    """The test of `pooled` under its design, with the remarks on the data and on the p-value.

    If `pooled` is only a sample of the table, `whole` has the bins and the other rows.
    """
    sample, method, sizes = pooled.sample, options.method, pooled.sample.sizes
    bins, rest = whole or (None if in_one_unit else bins_for(sample, design, options), None)
    procedure = (
        BinnedProcedure(sample, design, options, bins, rest)
        if bins
        else Procedure(sample, design, options, in_one_unit=in_one_unit)
    )
    (run,) = calibrate(procedure.statistic, procedure.null, procedure.options)
    sizes = bins.n_units[bins.n_bins.any(axis=1)].sum(axis=0).tolist() if bins and rest else sizes
    measured, encoding = procedure.read(run.observed), procedure.encoded.encoding

    notes = [*pooled.notes, *constant_column_notes(sample.variables, encoding)]
    notes += procedure.device_notes
    in_words = None
    if bins and isinstance(procedure, BinnedProcedure):
        description, note, sentence = of_bins(bins, procedure.n_rows, sum(sizes), sample)
        notes, in_words = [*notes, note], (description if sample.roles else None, sentence)
    notes += [_MOVES_WITH_SEED] * (run.null.is_complete and method.has_random_parts)
    filled = [] if bins else [each.variable for each in completed(sample.variables)]
    doubts, is_two = design.doubts(options.alpha), len(sizes) == 2
    if options.calibration == "asymptotic" and (doubt := doubt_about_the_limit(filled, sizes)):
        doubts.append(doubt)
    parameter = {"n": sizes[0], "m": sizes[1]} if is_two else {"k": len(sizes), "N": sum(sizes)}
    effective = sample.effective_sizes if sample.weights else []
    which = "the two" if is_two else "some"
    return outcome_of(
        run,
        sample,
        options,
        method.test_name(len(sizes)),
        view=measured.view,
        notes=notes,
        doubts=doubts,
        in_words=in_words,
        advice=advice(filled, sample.strata)
        if method.takes_slopes and not sample.frequency
        else (),
        statistic_name=method.symbol if is_two else "Z",
        alternative=f"{which}{' weighted' * bool(effective)} distributions differ",
        data_name=pooled.data_name,
        group_name=pooled.group_name,
        parameter=parameter | {"d": encoding.n_variables, **design.figures},
        groups=dict(zip(sample.labels, sizes, strict=True)),
        n_dropped=dict(zip(sample.labels, pooled.n_dropped, strict=True)),
        effective_sizes=dict(zip(sample.labels, effective, strict=False)),
        n_missing=pooled.n_missing,
        labels=pooled.labels,
        _level_orders=pooled.level_orders,
        view_columns=measured.view_columns,
        focus=sample.labels[measured.focus],
        witness=measured.witness,
        options=procedure.options.for_replay(),
        _sample=sample,
    )
