"""From a finished run to its outcome, in the same way for groups and for terms."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import torch

from prelutst.content.designs import design_in_words
from prelutst.designs.base import Design
from prelutst.messages import cannot_reject, warn
from prelutst.nulls.calibrate import Run
from prelutst.options import Options
from prelutst.records.outcome import Outcome
from prelutst.records.record import versions_with
from prelutst.records.storage import INDEPENDENT_ROWS
from prelutst.samples.sample import Sample
from prelutst.statistics.base import View


class Tested(NamedTuple):
    outcome: Outcome
    view: View | None
    """The one that decided."""
    design: Design


def outcome_of(
    run: Run, sample: Sample, options: Options, /, title: str, *, view: View | None = None,
    notes: Sequence[str] = (), doubts: Sequence[str] = (), advice: Sequence[str] = (),
    subject: str = "", in_words: tuple[str | None, str] | None = None, **fields: Any,
) -> Tested:  # fmt: skip
    """`doubts` bear on the p-value, so they are also warnings, each after its `subject`.

    `in_words` stands in for what `design_in_words` says.
    """
    (null, observed, decision), method = run, options.method
    design, smallest = null.design, decision.smallest_p_value
    powerless = [cannot_reject(smallest, options.alpha, enumerated=null.is_complete)]
    powerless *= smallest > options.alpha
    for doubt in (*doubts, *powerless):
        warn(subject + doubt)
    is_exact = null.is_complete and not (design.is_approximate or method.has_random_parts)
    remarks = "paper's algorithm, " * method.in_box + "approximate, " * design.is_approximate
    remarks += "exact, " * is_exact + null.describe(len(decision.null_distribution))
    description, sentence = in_words or design_in_words(design, sample)
    outcome = Outcome(
        statistic=observed.value,
        p_value=decision.p_value,
        p_value_interval=decision.p_value_interval,
        method=f"{title} ({remarks})",
        alpha=options.alpha,
        threshold=decision.threshold,
        threshold_rule=decision.rule,
        design=description or INDEPENDENT_ROWS,
        is_approximate=design.is_approximate,
        view=view.name if view else None,
        null_distribution=decision.null_distribution,
        notes=(*notes, *doubts, *design.advice(), *advice, *powerless),
        seed=options.seed,
        versions=versions_with(torch),
        _design_sentence=sentence,
        _is_restricted=description is not None,
        **fields,
    )
    return Tested(outcome, view, design)
