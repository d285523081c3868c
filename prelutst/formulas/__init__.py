"""Formulas: their words, their terms, and what a term computes on a frame."""
