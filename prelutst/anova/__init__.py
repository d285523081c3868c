"""Kept for the pickles of 0.2.0."""
