"""One test from end to end: pooled sample, matrix, statistic, calibration, result."""

import functools
import platform
from typing import NamedTuple

import numpy as np
import pandas as pd
import torch

import prelutst
from prelutst.calibration.calibrate import Observed, calibrate, observe
from prelutst.calibration.design import Design
from prelutst.calibration.resamples import Resamples, plan_resamples
from prelutst.catalogue import CATALOGUE, build_statistic
from prelutst.engine.statistic import Statistic
from prelutst.engine.threads import one_core
from prelutst.inputs.diagnostics import (
    constant_column_notes,
    doubt_about_the_limit,
    heavy_tail_notes,
)
from prelutst.inputs.encoding import Encoded, encode
from prelutst.inputs.pooling import Pooled
from prelutst.inputs.sample import Sample
from prelutst.messages import cannot_reject, counted, warn
from prelutst.options import Options
from prelutst.results.htest import HTestResult
from prelutst.results.witness import Witness


class Measurement(NamedTuple):
    statistic: float
    witness: Witness | None
    focus: int
    """The group that the witness sets against the rest."""


@functools.cache
def _versions() -> dict[str, str]:
    libraries = {each.__name__: str(each.__version__) for each in (prelutst, np, pd, torch)}
    return libraries | {"python": platform.python_version()}


def _method(options: Options, resamples: Resamples, n_drawn: int) -> str:
    title = CATALOGUE[options.statistic].title
    title = f"Adaptive {title}" if options.variant == "adaptive" else title
    n_groups = resamples.design.n_groups
    if options.calibration == "bound":
        calibration = "finite-sample bound"
    elif resamples.kind == "enumeration":
        calibration = f"exact, all {n_drawn:,} labellings"
    elif resamples.kind == "multiplier":
        calibration = f"asymptotic, {counted(n_drawn, 'path')}"
    else:
        calibration = counted(n_drawn, "permutation")
    variant = "paper's algorithm, " if options.variant == "paper" else ""
    return f"{title} {'two' if n_groups == 2 else n_groups}-sample test ({variant}{calibration})"


def _focus(design: Design, observed: Observed) -> int:
    return 0 if design.n_groups == 2 else int(design.group_of_label[observed.contrast])


def _witness(
    sample: Sample, encoded: Encoded, statistic: Statistic, design: Design, observed: Observed
) -> Witness | None:
    weights = design.weights(sample.groups[:, None] == _focus(design, observed), np.float64)[:, 0]
    with one_core():
        neuron = statistic.witness(observed.clues, observed.view, weights)
    if neuron is None:
        return None
    direction, offset, slope, sign = neuron
    names = tuple(variable.name for variable in sample.variables)
    return Witness(
        encoded.before_whitening(direction), offset, slope, sign, encoded.encoding, names
    )


def measure(sample: Sample, options: Options) -> Measurement:
    """The observed statistic, without a null distribution."""
    design, encoded = (
        Design(*sample.codes),
        encode(sample.variables, options.scale, robust=options.variant == "adaptive"),
    )
    options = options.for_width(encoded.matrix.shape[1])
    statistic = build_statistic(encoded, options)
    observed = observe(statistic, design, options)
    witness = _witness(sample, encoded, statistic, design, observed)
    return Measurement(observed.value, witness, _focus(design, observed))


def run_test(pooled: Pooled, options: Options) -> HTestResult:
    sample = pooled.sample
    design = Design(*sample.codes)
    resamples = plan_resamples(design, options)
    encoded = encode(sample.variables, options.scale, robust=options.variant == "adaptive")
    options = options.for_width(encoded.matrix.shape[1])
    statistic = build_statistic(encoded, options)
    observed, decision = calibrate(statistic, resamples, encoded.matrix, options)

    notes = [*pooled.notes, *constant_column_notes(sample.variables, encoded.encoding)]
    if options.calibration == "asymptotic" and (doubt := doubt_about_the_limit(sample)):
        notes.append(doubt)
        warn(doubt)
    if options.statistic == "prelu" and options.variant != "adaptive":
        notes += heavy_tail_notes(sample.variables)
    if decision.smallest_p_value > options.alpha:
        enumerated = resamples.kind == "enumeration"
        notes.append(cannot_reject(decision.smallest_p_value, options.alpha, enumerated=enumerated))
        warn(notes[-1])

    sizes, is_two = sample.sizes, design.n_groups == 2
    parameter = {"n": sizes[0], "m": sizes[1]} if is_two else {"k": len(sizes), "N": sum(sizes)}
    is_fused = not is_two or options.variant == "adaptive"
    return HTestResult(
        statistic=observed.value,
        statistic_name="Z" if is_fused else CATALOGUE[options.statistic].symbol,
        p_value=decision.p_value,
        p_value_interval=decision.p_value_interval,
        method=_method(options, resamples, len(decision.null_distribution)),
        alternative="the two distributions differ" if is_two else "some distributions differ",
        data_name=pooled.data_name,
        group_name=pooled.group_name,
        parameter=parameter | {"d": len(encoded.encoding.blocks)},
        alpha=options.alpha,
        threshold=decision.threshold,
        threshold_rule=decision.rule,
        groups=dict(zip(sample.labels, sizes, strict=True)),
        n_dropped=dict(zip(sample.labels, pooled.n_dropped, strict=True)),
        design=sample.describe_design(),
        view=list(statistic.view_weights)[observed.view] if statistic.view_weights else None,
        focus=sample.labels[_focus(design, observed)],
        null_distribution=decision.null_distribution,
        witness=_witness(sample, encoded, statistic, design, observed),
        notes=tuple(notes),
        seed=options.seed,
        options=options.for_replay(),
        versions=_versions(),
        _sample=sample,
    )
