"""A witness pickled by 0.1.0 or 0.2.0 names its parts here."""

from prelutst.samples.encoding import Block, Encoding

__all__ = ["Block", "Encoding"]
