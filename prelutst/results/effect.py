"""Pickles from 0.1.0 name `Effect` here."""

from prelutst.explanation.effect import Effect

__all__ = ["Effect"]
