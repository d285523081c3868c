"""Pickles from 0.2.0 name `from_state` here."""

from prelutst.results.anova import AnovaResult

from_state = AnovaResult._from_state
