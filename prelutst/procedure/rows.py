"""A sample under a design: its matrix, its statistic, and the null distribution to draw."""

import dataclasses
import functools
from collections.abc import Iterator
from typing import NamedTuple

import torch

from prelutst.arrays import Floats
from prelutst.designs.base import Design
from prelutst.designs.choice import design_for
from prelutst.designs.counted import Counted
from prelutst.engine.devices import build_on_device
from prelutst.engine.threads import one_core
from prelutst.nulls import distributions
from prelutst.nulls.calibrate import Observed, observe
from prelutst.nulls.distributions import Null
from prelutst.nulls.resamples import pilot_for_features
from prelutst.options import Options
from prelutst.samples.encoding import Encoded, encode
from prelutst.samples.sample import Sample
from prelutst.statistics.base import Problem, Statistic, View
from prelutst.statistics.building import build_statistic
from prelutst.statistics.copies import ROWS_FOR_VIEWS, Copies, OnCopies
from prelutst.statistics.methods import MOST_NARROW
from prelutst.streams import Stream, stream
from prelutst.witness import Witness


class Measurement(NamedTuple):
    statistic: float
    witness: Witness | None
    focus: int
    """The group that the witness sets against the rest."""
    view: View | None
    view_columns: tuple[str, ...]


class Procedure:
    """A sample under a design, and a statistic built on its pooled rows without their labels."""

    def __init__(
        self, sample: Sample, design: Design, options: Options, *, in_one_unit: bool = False
    ) -> None:
        """With `in_one_unit`, distances between the scaled rows count whatever the scaling."""
        method, copies = options.method, None
        if isinstance(design, Counted):
            copies = Copies(sample, ROWS_FOR_VIEWS * method.is_omnibus)
            design = design.at_unit_length() if method.is_omnibus else design
        self.sample, self.design = sample, design
        options = options.for_design(hides_differences=design.hides_differences)
        visible, robust = None if design.is_free else (copies or design).visible, method.is_fused
        compact = method.is_plain_gap and options.calibration != "bound"
        encoded = encode(
            (copies.sample if copies else sample).variables,
            options.scale,
            robust=robust,
            visible=visible,
            compact=compact,
            counts=copies.counts if copies else None,
        )
        self.options = options.for_width(encoded.matrix.shape[1])
        self.null = _null(design, encoded, self.options)
        self.statistic, self.device_notes = built(
            encoded, self.options, design, in_one_unit, copies
        )
        # The statistic has its own copy of the rows.
        self.encoded = dataclasses.replace(encoded, matrix=encoded.matrix[:0].copy())

    def read(self, observed: Observed) -> Measurement:
        """The observed labelling's witness, and the view and variables that decided."""
        compared, views, encoding = (
            self.design.compared,
            self.statistic.views,
            self.encoded.encoding,
        )
        focus, witness = int(compared[observed.contrast]) if len(compared) > 1 else 0, None
        found = observed.clues, observed.view, self.design.observed_contrast(focus)
        with one_core():
            neuron = self.statistic.witness(*found)
        if neuron is not None:
            direction = self.encoded.before_whitening(neuron.direction)
            variables = tuple(variable.name for variable in self.sample.variables)
            witness = Witness(direction, *neuron[1:], encoding, variables)
        names = [block.name for block in encoding.blocks for _ in range(block.width)]
        named = tuple(dict.fromkeys(names[j] for j in self.statistic.deciding_columns(*found)))
        view = views[observed.view] if views else None
        return Measurement(observed.value, witness, focus, view, named)


def _null(design: Design, encoded: Encoded, options: Options) -> Null:
    if options.calibration == "bound":
        in_box = options.method.in_box
        return distributions.bound(design, encoded.matrix, options.seed, in_box=in_box)
    is_asymptotic = options.calibration == "asymptotic"
    plan = distributions.multipliers if is_asymptotic else distributions.permutations
    return plan(design, options.n_resamples, options.seed)


def built(
    encoded: Encoded,
    options: Options,
    design: Design | None = None,
    in_one_unit: bool = False,
    copies: Copies | None = None,
) -> tuple[Statistic, list[str]]:
    """The statistic, and notes on the choice of its device. With `copies`, those are encoded."""

    def pilot(null: Design, n_blocks: int) -> Iterator[Floats]:
        blocks = pilot_for_features(null, n_blocks)
        return map(copies.of_array, blocks) if copies else blocks

    def build(device: torch.device) -> Statistic:
        rng, is_one_unit = stream(options.seed, Stream.STARTS), options.scale == "common"
        problem = Problem(encoded, options.search, rng, device, is_one_unit or in_one_unit)
        if options.edition != 1 and encoded.encoding.n_variables > MOST_NARROW:
            problem = dataclasses.replace(problem, is_wide=True)
        if design and not design.is_free:
            problem = dataclasses.replace(
                problem,
                visible=(copies or design).visible,
                pilots=[functools.partial(pilot, each) for each in design.nulls],
                n_free=design.n_free,
                lengths_matter=design.is_counted or (design.is_approximate and not design.guard),
                is_counted=design.is_counted,
                has_uneven_units=design.has_uneven_units,
                is_flipped=design.within is not None,
            )
        statistic = build_statistic(options.method, problem)
        return OnCopies(statistic, copies) if copies else statistic

    return build_on_device(build, options.device)


def measure(sample: Sample, options: Options) -> Measurement:
    """The observed statistic, without a null distribution."""
    procedure = Procedure(sample, design_for(sample, options.seed), options)
    return procedure.read(observe(procedure.statistic, procedure.design, procedure.options))
