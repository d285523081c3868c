"""Remarks on the data. They never change the test."""
