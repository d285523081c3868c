"""One test from end to end: pooled sample, matrix, statistic, null distribution, outcome."""

import dataclasses
import functools
from typing import NamedTuple

import torch

from prelutst.designs.base import Design
from prelutst.designs.choice import design_for
from prelutst.diagnostics import advice
from prelutst.engine.devices import build_on_device
from prelutst.engine.threads import one_core
from prelutst.inputs.pooling import Pooled
from prelutst.messages import cannot_reject, warn
from prelutst.nulls import distributions
from prelutst.nulls.calibrate import Observed, calibrate, observe
from prelutst.nulls.decision import Decision
from prelutst.nulls.distributions import Null
from prelutst.nulls.resamples import pilot_for_features
from prelutst.options import Options
from prelutst.outcome import Outcome, versions_with
from prelutst.samples.encoding import Encoded, encode
from prelutst.samples.missing import completed
from prelutst.samples.sample import Sample
from prelutst.statistics.base import Problem, Statistic
from prelutst.statistics.building import build_statistic
from prelutst.streams import Stream, stream
from prelutst.witness import Witness

_MOVES_WITH_SEED = (
    "Every labelling was tried, but the adaptive statistic has random parts, so with so few rows "
    'its p-value depends on the seed. That of `variant="omnibus"` does not.'
)


class Measurement(NamedTuple):
    statistic: float
    witness: Witness | None
    focus: int
    """The group that the witness sets against the rest."""
    view: str | None
    view_columns: tuple[str, ...]


class Procedure:
    """A sample under a design, and a statistic built on its pooled rows without their labels."""

    def __init__(self, sample: Sample, design: Design, options: Options) -> None:
        self.sample, self.design = sample, design
        options, visible = options.for_design(design), None if design.is_plain else design.visible
        robust = options.method.is_fused
        compact = options.method.has_witness and not robust and options.calibration != "bound"
        encoded = encode(
            sample.variables, options.scale, robust=robust, visible=visible, compact=compact
        )
        self.options = options.for_width(encoded.matrix.shape[1])
        self.null = _null(design, encoded, self.options)
        self.statistic, self._device_notes = _built(encoded, self.options, design)
        # The statistic has its own copy of the rows.
        self.encoded = dataclasses.replace(encoded, matrix=encoded.matrix[:0].copy())
        self.moves_with_seed = self.null.is_complete and options.method.has_random_parts

    def read(self, observed: Observed) -> Measurement:
        compared, views = self.design.compared, self.statistic.view_weights
        focus = int(compared[observed.contrast]) if len(compared) > 1 else 0
        view = list(views)[observed.view] if views else None
        blocks = self.encoded.encoding.blocks
        names = [block.name for block in blocks for _ in range(block.width)]
        columns = self.statistic.deciding_columns(observed.clues, observed.view)
        named = tuple(dict.fromkeys(names[column] for column in columns))
        return Measurement(observed.value, self._witness(observed, focus), focus, view, named)

    def _witness(self, observed: Observed, focus: int) -> Witness | None:
        contrast = self.design.observed_contrast(focus)
        with one_core():
            neuron = self.statistic.witness(observed.clues, observed.view, contrast)
        if neuron is None:
            return None
        direction = self.encoded.before_whitening(neuron.direction)
        names = tuple(variable.name for variable in self.sample.variables)
        return Witness(direction, *neuron[1:], self.encoded.encoding, names)

    def notes(self, decision: Decision) -> list[str]:
        """Remarks on the data. Those that bear on the p-value are also given as warnings."""
        sample, options = self.sample, self.options
        notes = advice.constant_column_notes(sample.variables, self.encoded.encoding)
        notes += self._device_notes + [_MOVES_WITH_SEED] * self.moves_with_seed
        filled = [each.variable for each in completed(sample.variables)]
        doubts = self.design.doubts(options.alpha)
        is_asymptotic = isinstance(self.null, distributions.Multipliers)
        if is_asymptotic and (doubt := advice.doubt_about_the_limit(filled, sample.sizes)):
            doubts.append(doubt)
        for doubt in doubts:
            notes.append(doubt)
            warn(doubt)
        if options.method.takes_slopes:
            notes += advice.advice(filled)
        if (smallest := decision.smallest_p_value) > options.alpha:
            notes.append(cannot_reject(smallest, options.alpha, enumerated=self.null.is_complete))
            warn(notes[-1])
        return notes


def _null(design: Design, encoded: Encoded, options: Options) -> Null:
    if options.calibration == "bound":
        in_box = options.method.in_box
        return distributions.bound(design, encoded.matrix, options.seed, in_box=in_box)
    is_asymptotic = options.calibration == "asymptotic"
    plan = distributions.multipliers if is_asymptotic else distributions.permutations
    return plan(design, options.n_resamples, options.seed)


def _built(
    encoded: Encoded, options: Options, design: Design | None
) -> tuple[Statistic, list[str]]:
    """The statistic, and notes on the choice of its device."""

    def build(device: torch.device) -> Statistic:
        rng, is_one_unit = stream(options.seed, Stream.STARTS), options.scale == "common"
        problem = Problem(encoded, options.search, rng, device, is_one_unit=is_one_unit)
        if design and not design.is_plain:
            pilot = functools.partial(pilot_for_features, design)
            problem = dataclasses.replace(
                problem, visible=design.visible, pilot=pilot, lengths_matter=design.is_approximate
            )
        return build_statistic(options.method, problem)

    return build_on_device(build, options.device)


def statistic_for(encoded: Encoded, options: Options, design: Design | None = None) -> Statistic:
    return _built(encoded, options, design)[0]


def measure(sample: Sample, options: Options) -> Measurement:
    """The observed statistic, without a null distribution."""
    procedure = Procedure(sample, design_for(sample, options.seed), options)
    return procedure.read(observe(procedure.statistic, procedure.design, procedure.options))


def run_test(pooled: Pooled, options: Options, design: Design | None = None) -> Outcome:
    sample, method = pooled.sample, options.method
    design = design or design_for(sample, options.seed)
    procedure = Procedure(sample, design, options)
    observed, decision = calibrate(procedure.statistic, procedure.null, procedure.options)
    measured = procedure.read(observed)

    sizes, is_two = sample.sizes, len(sample.labels) == 2
    parameter = {"n": sizes[0], "m": sizes[1]} if is_two else {"k": len(sizes), "N": sum(sizes)}
    calibration = procedure.null.describe(len(decision.null_distribution))
    encoding = procedure.encoded.encoding
    remarks = "paper's algorithm, " * method.in_box + "approximate, " * design.is_approximate
    is_exact = not (design.is_approximate or procedure.moves_with_seed)
    remarks += calibration if is_exact else calibration.removeprefix("exact, ")
    return Outcome(
        statistic=measured.statistic,
        statistic_name=method.symbol if is_two else "Z",
        p_value=decision.p_value,
        p_value_interval=decision.p_value_interval,
        method=f"{method.title} {'two' if is_two else len(sizes)}-sample test ({remarks})",
        alternative="the two distributions differ" if is_two else "some distributions differ",
        data_name=pooled.data_name,
        group_name=pooled.group_name,
        parameter=parameter | {"d": len({b.source for b in encoding.blocks}), **design.figures},
        alpha=options.alpha,
        threshold=decision.threshold,
        threshold_rule=decision.rule,
        groups=dict(zip(sample.labels, sizes, strict=True)),
        n_dropped=dict(zip(sample.labels, pooled.n_dropped, strict=True)),
        n_missing=pooled.n_missing,
        design=design.description,
        is_approximate=design.is_approximate,
        _design_sentence=design.sentence,
        view=measured.view,
        view_columns=measured.view_columns,
        focus=sample.labels[measured.focus],
        null_distribution=decision.null_distribution,
        witness=measured.witness,
        notes=(*pooled.notes, *procedure.notes(decision)),
        seed=options.seed,
        options=procedure.options.for_replay(),
        versions=versions_with(torch),
        _sample=sample,
    )
