"""The standard statistic for one variable, solved exactly.

A neuron with its hinge at h is (x - h) / sqrt(1 + h^2). Between two neighbouring values, the
weighted sum of |x - h| is level + mass * h, where both come from running sums. So each branch of
the gap is (alpha + beta * h) / sqrt(1 + h^2), which peaks at h = beta / alpha with the value
sqrt(alpha^2 + beta^2), or else at a data value.
"""

import numpy as np
import torch
from torch import Tensor

from prelutst.arrays import Floats
from prelutst.engine.devices import to_device
from prelutst.engine.fallback import or_on_cpu
from prelutst.engine.products import fused_registers, slab_length, whole_blocks
from prelutst.engine.threads import stop_if_cancelled
from prelutst.statistics.base import Neuron, Scores, Statistic, rounding_of_sums
from prelutst.statistics.methods import DEFAULT_SLOPES
from prelutst.statistics.neuron.prelu import Slopes, best_neuron, linear_shares

# A witness is fitted to rows pulled in to 4 standard deviations, as normal quantiles measure them.
_WITNESS_CLIP, _WITHIN_ONE_SD = 4, 0.68


def _running_sums(rows: Tensor) -> Tensor:
    """From a first row of zeros."""
    return or_on_cpu(Tensor.cumsum, torch.nn.functional.pad(rows, (0, 0, 1, 0)), dim=0)


class LineSolver(Statistic):
    def __init__(self, values: Floats, slopes: Slopes, device: torch.device) -> None:
        """Sorts the values into knots, between which the gap has one formula."""
        self.device = device
        self.rounding = rounding_of_sums(values[:, None])
        self.floats_per_labelling = len(values)
        order = np.argsort(values, kind="stable")
        in_order = bool(np.all(order[1:] > order[:-1]))
        self._order = None if in_order else torch.from_numpy(order).to(device)
        # Outside the data the gap is flat but for the length, so no peak lies beyond zero.
        far = 1 + np.abs(values).max()
        self._knots = np.concatenate([[-far], values[order], [far]], dtype=np.float64)
        self._device_knots = to_device(self._knots, device)[:, None]
        self._values, self._slopes = values, slopes
        self._shares = linear_shares(slopes)

    def __call__(self, contrasts: Tensor) -> Scores:
        if self._order is not None:
            contrasts = contrasts.index_select(0, self._order)
        if registers := fused_registers(contrasts):
            return Scores(self._fused(contrasts, lanes=registers[0]))
        slabs = contrasts.split(slab_length(len(contrasts), self.device), dim=1)
        return Scores(torch.cat([self._solve(slab)[0] for slab in slabs]))

    def witness(self, clues: Floats, view: int, contrast: Floats) -> Neuron:
        column = to_device(contrast[:, None], self.device)
        position = float(self._solve(column if self._order is None else column[self._order])[1])
        hinge = np.array([1, -position]) / np.hypot(1, position)
        return best_neuron(self._values[:, None], contrast, hinge, self._slopes)

    def _solve(self, contrasts: Tensor) -> tuple[Tensor, Tensor]:
        """The largest gap and its hinge, for contrasts in the order of the sorted values."""
        stop_if_cancelled()
        low, high = self._device_knots[:-1], self._device_knots[1:]
        mass = 2 * _running_sums(contrasts)
        moment = _running_sums(contrasts * low[1:])
        shift = moment[-1]
        level = shift - 2 * moment
        best, best_hinge = torch.zeros_like(shift), torch.zeros_like(shift)
        for share in dict.fromkeys(self._shares):
            for signed in (1 - share, share - 1):
                alpha, beta = share * shift.abs() + signed * level, signed * mass
                peak = (beta / alpha).nan_to_num().clamp(low, high)
                hinges = torch.where(alpha > 0, peak, torch.where(beta > 0, high, low))
                gaps, piece = ((alpha + beta * hinges) * (1 + hinges**2).rsqrt()).max(dim=0)
                best_hinge = torch.where(gaps > best, hinges.gather(0, piece[None])[0], best_hinge)
                best = torch.maximum(best, gaps)
        return best, best_hinge

    def _fused(self, contrasts: Tensor, lanes: int) -> Tensor:
        """What `_solve` gives, in one pass of a compiled kernel."""
        from prelutst.engine.fused.line import line_kernel

        assert len(contrasts) == len(self._knots) - 2
        padded = whole_blocks(contrasts)
        shrinkage, shares = 1 / (1 + self._knots**2), np.array(self._shares, dtype=np.float64)
        state = np.zeros((4, padded.shape[1]))
        line_kernel(lanes)(
            self._knots.ctypes.data,
            shrinkage.ctypes.data,
            shares.ctypes.data,
            padded.data_ptr(),
            state.ctypes.data,
            *padded.shape,
        )
        return torch.from_numpy(np.sqrt(state[3, : contrasts.shape[1]], dtype=np.float32))


def neuron_along(direction: Floats, rows: Floats, contrast: Floats) -> Neuron:
    """The best neuron in one direction, with the far ones of N x P rows pulled in."""
    length = np.linalg.norm(direction)
    direction = direction / length if length else np.eye(1, len(direction))[0]
    along = rows @ direction
    bound = _WITNESS_CLIP * max(1.0, float(np.quantile(np.abs(along), _WITHIN_ONE_SD)))
    solver = LineSolver(along.clip(-bound, bound), DEFAULT_SLOPES, torch.device("cpu"))
    neuron = solver.witness(np.empty(0), 0, contrast)
    return neuron._replace(direction=neuron.direction * direction)
