"""One analysis from end to end: rows, sums of squares, and a test for each term."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from prelutst.anova import wording
from prelutst.anova.additivity import additivity
from prelutst.anova.conditioning import is_main_effect
from prelutst.anova.layout import Hypothesis, lay_out, span, whole_level
from prelutst.anova.model import Model, term_name, usable_model
from prelutst.anova.permanova import permanova
from prelutst.anova.record import Analysis, Finding, Row
from prelutst.anova.source import ModelSource
from prelutst.anova.squares import Squares
from prelutst.diagnostics.advice import constant_column_notes
from prelutst.distances.coordinates import inner_products, principal_coordinates
from prelutst.distances.metrics import distance_matrix, euclidean_columns
from prelutst.messages import cannot_reject, warn
from prelutst.options import Options
from prelutst.outcome import Outcome, versions_with
from prelutst.samples.encoding import encode

# A hypothesis, its test, the kind of change that decided, and its null in words.
_Tested = tuple[Hypothesis, Outcome | Finding, str | None, str]


def _prepared(model: Model, options: Options, is_classical: bool, notes: list[str]) -> Model:
    """With the columns, or the distances, that the tests work on."""
    if model.variables:
        model = model.in_content_order(options.seed)
    if metric := options.distance:
        columns = euclidean_columns(model.variables, metric, notes)
        distances = None if columns else distance_matrix(model.variables, metric, notes)
        name = f"{model.response_name} ({metric} distance)"
        model = dataclasses.replace(
            model, variables=columns or (), distances=distances, response_name=name
        )
    if model.distances is not None and not is_classical:
        model = dataclasses.replace(model, variables=principal_coordinates(model.distances, notes))
    is_transformed = metric or model.distances is not None
    return model.in_content_order(options.seed) if is_transformed and model.variables else model


def _squares(model: Model, options: Options, notes: list[str]) -> tuple[Squares, float]:
    """In units that keep squares within range, and the factor back to the caller's."""
    if model.distances is not None:
        unit = float(model.distances.max()) or 1.0
        squares = Squares(inner_products(model.distances / unit), is_gram=True)
    else:
        encoded = encode(model.variables, options.scale)
        matrix, spread = np.ascontiguousarray(encoded.matrix), encoded.encoding.spread
        unit = float(spread[0]) if options.scale == "common" and len(spread) else 1.0
        notes += constant_column_notes(model.variables, encoded.encoding)
        is_wide = matrix.shape[1] > len(matrix)
        squares = Squares(matrix @ matrix.T if is_wide else matrix, is_wide)
    if not 1e-140 < unit < 1e140:
        raise ValueError(f"Differences of about {unit:.0e} cannot be squared. Change their unit.")
    if squares.total <= 0:
        raise ValueError("All the rows are the same, so no term can explain anything.")
    return squares, unit**2


def _omnibus(model: Model, hypotheses: Sequence[Hypothesis], options: Options) -> Iterator[_Tested]:
    # After the checks, so that a mistake is reported before torch takes its seconds to load.
    from prelutst.anova.omnibus import main_effect
    from prelutst.statistics.omnibus.statistic import KINDS

    for hypothesis in hypotheses:
        if is_main_effect(hypothesis) and (test := main_effect(model, hypothesis, options)):
            yield hypothesis, test, KINDS.get(test.view or ""), wording.independence(hypothesis)
            continue
        finding, kind = additivity(model, hypothesis, options)
        if is_main_effect(hypothesis):
            notes = [wording.FIXED_BY_THE_OTHERS, *finding.notes]
            finding = dataclasses.replace(finding, notes=notes)
        yield hypothesis, finding, kind, wording.additivity(hypothesis)


def _as_outcome(
    finding: Finding, name: str, model: Model, options: Options, replay: dict[str, Any]
) -> Outcome:
    decision, doubts = finding.decision, list(finding.doubts)
    if decision.smallest_p_value > options.alpha:
        doubts.append(cannot_reject(decision.smallest_p_value, options.alpha))
    for doubt in doubts:
        warn(f"Term {name!r}: {doubt}")
    return Outcome(
        statistic=finding.statistic,
        statistic_name=finding.symbol,
        p_value=decision.p_value,
        p_value_interval=decision.p_value_interval,
        method=f"{finding.test} ({'approximate, ' * finding.is_approximate}{finding.resampling})",
        alternative=f"the variables depend on {name}",
        data_name=f"{model.response_name} by {name}",
        group_name=name,
        parameter={"N": model.n_rows, **finding.figures},
        alpha=options.alpha,
        threshold=decision.threshold,
        threshold_rule=decision.rule,
        design=finding.design,
        is_approximate=finding.is_approximate,
        _design_sentence=finding.sentence,
        view=finding.view,
        view_columns=finding.view_columns,
        null_distribution=decision.null_distribution,
        notes=(*finding.notes, *doubts),
        seed=options.seed,
        options=replay,
        versions=versions_with(),
    )


def analyse(
    source: ModelSource, by: str, statistic: str, options: Options, only: str | None = None
) -> Analysis:
    """`only` names the one term to test, for a simulation that has no use for the others."""
    notes, is_classical = list(source.notes), statistic == "permanova"
    model = _prepared(usable_model(source, options.na_action, notes), options, is_classical, notes)
    hypotheses, whole = lay_out(model, by, notes), whole_level(model)
    squares, unit = _squares(model, options, notes)
    given = ["distance"] * bool(options.distance) + ["scale"] * (not options.is_default_scale)
    replay = {"by": by, "statistic": statistic} | {
        name: getattr(options, name) for name in (*given, "alpha", "n_resamples", "early_stop")
    }
    wanted = [each for each in hypotheses if only in (None, each.term.name)]
    tested: Iterator[_Tested] = _omnibus(model, wanted, options)
    if is_classical:
        found = permanova(model, hypotheses, squares, options)
        tested = ((each, test, None, wording.centroids(each)) for each, test in found)

    rows = {}
    for hypothesis, test, kind, null in tested:
        term = hypothesis.term
        if isinstance(test, Finding):
            test = _as_outcome(test, term.name, model, options, replay)
        df = hypothesis.bases(term.level)[1].shape[1]
        explained = unit * squares.along(hypothesis.bases(whole)[1])
        rows[term.name] = Row(term.name, df, explained, kind, null, term.level.description, test)
    full = span([each.term for each in hypotheses], whole)
    names = list(map(term_name, model.terms))
    return Analysis(
        method="PERMANOVA" if is_classical else "Omnibus PReLU analysis of variance",
        data_name=f"{model.response_name} ~ {' + '.join(names)}",
        by=by,
        n_rows=model.n_rows,
        residual_df=whole.n_free - full.shape[1],
        residual_sum_of_squares=unit * (squares.total - squares.along(full)),
        total_sum_of_squares=unit * squares.total,
        squares_of=wording.squares_of(source.distances is not None, options),
        notes=tuple(notes),
        seed=options.seed,
        options=replay,
        versions={k: v for row in rows.values() for k, v in row.test.versions.items()},
        _rows=tuple(rows[name] for name in names if name in rows),
    )
