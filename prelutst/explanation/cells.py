"""An explanation pickled by 0.2.0 names `Cells` here."""

from prelutst.rendering.cells import Cells

__all__ = ["Cells"]
