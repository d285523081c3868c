"""The views of the adaptive variant. `calibration.fusion` makes one statistic of them."""

import dataclasses

import numpy as np
import torch
from torch import Tensor

from prelutst.arrays import Floats, Integers
from prelutst.engine.devices import to_device
from prelutst.engine.products import second_moment_times, weighted_sums
from prelutst.engine.statistic import Neuron, Scores, Statistic
from prelutst.inputs.encoding import Encoded, fit_whitening
from prelutst.ipm import features
from prelutst.ipm.line import LineSolver
from prelutst.ipm.robust import student_weights, unit_variance
from prelutst.ipm.sphere import SphereSearch
from prelutst.limits import require_memory
from prelutst.options import DEFAULT_SLOPES, Search

# Each view's prior weight. Mean power is flat around these: see docs/adaptive.md.
VIEWS = {
    "location": 3.0,
    "location across correlated columns": 2.0,
    "scale and dependence": 3.0,
    "spread along one direction": 1.0,
    "a single column": 2.0,
    "the shape of a single column": 0.5,
    "overall spread": 1.0,
    "local clumps": 1.0,
}
_LOCATION, _WHITENED_LOCATION, _COLUMN, _COLUMN_SHAPE = 0, 1, 4, 5
# With more columns, the change of covariance is measured along this many random directions.
_MOST_PROBES = 24
_LARGEST_VALUE = 1e50
_WITNESS_CLIP = 4


class AdaptiveViews(Statistic):
    """`encoded` is robustly scaled. All is fitted on all its rows, and kept for `distinct`."""

    def __init__(
        self,
        encoded: Encoded,
        distinct: Integers | slice,
        search: Search,
        rng: np.random.Generator,
        device: torch.device,
    ) -> None:
        n_rows, width = encoded.matrix.shape
        n_features = (2 + features.N_DEGREES) * width + features.N_LANDMARKS
        require_memory(20 * n_rows * n_features, "The adaptive variant", "Use the standard one.")
        self.device, self.view_weights = device, VIEWS
        self._encoding, n_variables = encoded.encoding, len(encoded.encoding.blocks)
        rows = encoded.matrix.clip(-_LARGEST_VALUE, _LARGEST_VALUE)
        self._rows, self._numeric = rows[distinct], np.array(encoded.encoding.is_numeric)

        pull = student_weights(rows, n_variables)
        calm = unit_variance(np.sqrt(pull) * rows)
        self._whitening = (
            fit_whitening(unit_variance(calm[:, self._numeric]))
            if self._numeric.sum() > 1
            else None
        )
        white = self._whiten(rows)
        white_pull = student_weights(white, n_variables)
        calm_white = unit_variance(np.sqrt(white_pull) * white)[distinct]
        parts = [
            unit_variance(pull * rows),
            unit_variance(white_pull * white),
            *features.column_polynomials(rows),
            features.radial_hinges(white),
            features.landmark_bumps(calm, rng),
        ]
        self._widths = [part.shape[1] for part in parts]
        stacked = np.concatenate([part[distinct] for part in parts], axis=1, dtype=np.float32)
        self._features = torch.from_numpy(np.ascontiguousarray(stacked)).to(device)

        self._calm_white = to_device(calm_white, device)
        probes = np.linalg.qr(rng.standard_normal((width, min(width, _MOST_PROBES))))[0].T
        self._probes = to_device(probes[:, :, None], device)
        self._spread = SphereSearch(
            calm_white, dataclasses.replace(search, slopes=(-1, -1)), rng, device
        )
        self.rounding = self._spread.rounding
        self.floats_per_labelling = self._spread.floats_per_labelling + 2 * (
            n_features + probes.size
        )

    def _whiten(self, rows: Floats) -> Floats:
        white = rows.copy()
        if self._whitening:
            white[..., self._numeric] = self._whitening(rows[..., self._numeric])
        return white

    def __call__(self, weights: Tensor) -> Scores:
        gaps = weighted_sums(self._features, weights).split(self._widths)
        shift, white_shift, first, second, third, fourth, radial, bumps = gaps
        by_column = (
            torch.maximum(first.abs(), second.abs()),
            torch.maximum(third.abs(), fourth.abs()),
        )
        probes = self._probes.expand(-1, -1, weights.shape[1])
        covariance = second_moment_times(self._calm_white, weights, probes).flatten(end_dim=1)
        spread, neuron = self._spread(weights)
        assert neuron is not None
        views = [
            *(each.square().sum(dim=0).sqrt() for each in (shift, white_shift, covariance)),
            spread,
            *(each.amax(dim=0) for each in by_column),
            radial.abs().amax(dim=0),
            bumps.square().sum(dim=0).sqrt(),
        ]
        clues = [each[:, 0] for each in (shift, white_shift, *by_column)]
        return Scores(torch.stack(views), torch.cat([*clues, neuron]))

    def _direction(self, clues: Floats, view: int, weights: Floats) -> Floats:
        width = self._rows.shape[1]
        shift, white_shift, by_column, by_shape, neuron = np.split(clues, width * np.arange(1, 5))
        if view == _LOCATION:
            return shift
        if view == _WHITENED_LOCATION:
            return self._whiten(white_shift)
        if view not in (_COLUMN, _COLUMN_SHAPE):
            return self._whiten(self._spread.witness(neuron, 0, weights).direction)
        column = int((by_column if view == _COLUMN else by_shape).argmax())
        block = next(columns for columns in self._encoding.slices if column < columns.stop)
        direction = np.zeros(width)
        direction[block] = 1 if self._numeric[column] else weights @ self._rows[:, block]
        return direction

    def witness(self, clues: Floats, view: int, weights: Floats) -> Neuron:
        """The best neuron along the deciding view's direction, with far rows pulled in."""
        direction = self._direction(clues, view, weights)
        length = np.linalg.norm(direction)
        direction = direction / length if length else np.eye(1, len(direction))[0]
        along = self._rows @ direction
        bound = _WITNESS_CLIP * max(1.0, float(np.quantile(np.abs(along), 0.68)))
        solver = LineSolver(along.clip(-bound, bound), DEFAULT_SLOPES, torch.device("cpu"))
        neuron = solver.witness(clues, view, weights)
        return neuron._replace(direction=neuron.direction * direction)
