"""Pickles from 0.1.0 name `Witness` here."""

from prelutst.witness import Witness

__all__ = ["Witness"]
