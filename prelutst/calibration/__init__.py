"""Designs make weights; calibrations turn statistics into a threshold and a p-value."""
