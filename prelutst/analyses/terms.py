"""A table of terms: the sums of squares, and a test for each."""

from prelutst.content.designs import level_in_words
from prelutst.designs.levels import Level
from prelutst.inputs.pooling import pool
from prelutst.inputs.source import Source
from prelutst.models.layout import lay_out, span
from prelutst.models.squares import squares_of
from prelutst.options import Options
from prelutst.records.table import Row, Terms

# As a share of the total sum of squares.
_ROUNDING = 1e-9


def analyse(source: Source, statistic: str, options: Options, only: str | None = None) -> Terms:
    """The table for a model's source.

    `only` names the one term to test, for a simulation that has no use for the others.
    """
    is_classical, terms = statistic == "permanova", source.terms or []
    pooled = pool(source, options, as_columns=not is_classical)
    sample, notes, whole = pooled.sample, list(pooled.notes), Level(pooled.sample.n_rows)
    hypotheses = lay_out(sample, terms, options.by, notes)
    squares, unit = squares_of(sample, options.scale, notes)
    # After the checks, so that a mistake is reported before torch takes its seconds to load.
    from prelutst.analyses.term_tests import TermTests

    # A default scale follows each term's design, and the method is fixed but for `statistic`.
    fixed = {"statistic", "variant", "calibration", *options.unsettled}
    replay = {"by": options.by, "statistic": statistic}
    replay |= {name: value for name, value in options.for_replay().items() if name not in fixed}
    tests = TermTests(sample, pooled.data_name, options, replay)
    wanted = ((each, *tests.omnibus(each)) for each in hypotheses if only in (None, each.term.name))
    rows = {}
    for each, tested, null in tests.permanova(hypotheses, squares) if is_classical else wanted:
        test = tests.with_doubts(tested, each, hypotheses)
        facts = {
            "term": each.term.name,
            "df": each.bases(each.term.level)[1].shape[1],
            "sum_of_squares": unit * squares.along(each.bases(whole)[1]),
            "decided_by": tested.view and tested.view.kind,
            "null": null,
            "level": level_in_words(each.term.level),
        }
        rows[each.term.name] = Row(facts, test)
    names = [each.term.name for each in hypotheses]
    full = span([each.term for each in hypotheses], whole)
    left = squares.total - squares.along(full)
    least = min(left * unit, *(row.get("sum_of_squares") for row in rows.values()))
    if least < -_ROUNDING * unit * squares.total:
        notes.append(
            "A sum of squares is negative, as the distances are far from Euclidean. Its R2 and any "
            "F that rests on it measure nothing. Test the square roots of the distances, or use "
            "another `distance`."
        )
    measured = "standardised variables" if options.scale == "columns" else "unscaled variables"
    if options.distance or source.distances is not None:
        measured = f"{options.distance or 'given'} distances"
    return Terms(
        method="PERMANOVA" if is_classical else "Omnibus PReLU analysis of variance",
        data_name=f"{pooled.data_name} ~ {' + '.join(names)}",
        by=options.by,
        n_rows=sample.n_rows,
        residual_df=whole.n_free - full.shape[1],
        residual_sum_of_squares=unit * left,
        total_sum_of_squares=unit * squares.total,
        squares_of=f"the {measured}",
        notes=tuple(notes),
        seed=options.seed,
        options=replay,
        versions=dict(test.versions),
        _rows=tuple(rows[name] for name in names if name in rows),
    )
