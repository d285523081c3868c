"""Algorithm 1 written the plain way: autograd, one labelling at a time.

It is the yardstick for speed, and the independent truth for `variant="paper"`.
"""

import torch
from torch import Tensor


def _gaps(x: Tensor, y: Tensor, directions: Tensor, offsets: Tensor, slope: float) -> Tensor:
    first, second = (
        torch.nn.functional.leaky_relu(rows @ directions.T + offsets, slope) for rows in (x, y)
    )
    return (first.mean(dim=0) - second.mean(dim=0)).abs()


def algorithm_1(
    x: Tensor, y: Tensor, starts: dict[float, Tensor], n_steps: int = 10, step: float = 0.1
) -> float:
    """`starts` maps each slope to its starting neurons: a direction, then an offset, a row each."""
    best = 0.0
    for slope, neurons in starts.items():
        directions = neurons[:, :-1].clone().requires_grad_()
        offsets = neurons[:, -1].clone().requires_grad_()
        for _ in range(n_steps):
            objective = _gaps(x, y, directions, offsets, slope).log().sum()
            by_direction, by_offset = torch.autograd.grad(objective, [directions, offsets])
            with torch.no_grad():
                directions.add_(by_direction, alpha=step).div_(directions.norm(dim=1, keepdim=True))
                offsets.add_(by_offset, alpha=step).clamp_(-1, 1)
        with torch.no_grad():
            best = max(best, float(_gaps(x, y, directions, offsets, slope).max()))
    return best
