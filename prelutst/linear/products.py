"""Matrix products on one core. NumPy's would start threads against those that share the resamples.

Torch is imported late, so that a mistake in the data is reported before it takes seconds to load.
"""

from prelutst.arrays import Floats


def product(left: Floats, right: Floats) -> Floats:
    import torch

    from prelutst.engine.threads import one_core

    with one_core():
        return (torch.from_numpy(left) @ torch.from_numpy(right)).numpy()


def add_product(total: Floats, left: Floats, right: Floats) -> None:
    import torch

    from prelutst.engine.threads import one_core

    with one_core():
        torch.from_numpy(total).addmm_(torch.from_numpy(left), torch.from_numpy(right))
