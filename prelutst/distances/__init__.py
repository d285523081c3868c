"""Distances between rows: from a metric or a matrix, to coordinates that any test can take."""
