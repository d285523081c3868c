"""Decisions that another seed could reverse, since the p-value's interval holds the level."""

from prelutst.records.outcome import Outcome

_MORE = 10


def is_close(result: Outcome) -> bool:
    interval = result.p_value_interval
    return interval is not None and interval[0] < result.alpha < interval[1]


def close_call(result: Outcome, subject: str = "The decision") -> str:
    """What is uncertain, and what to raise."""
    n_resamples = result.options.get("n_resamples", len(result.null_distribution))
    has_stopped = len(result.null_distribution) < n_resamples
    return (
        f"{subject} is too close to call: another seed could reverse it. Raise "
        f"{result._resamples_option} to {_MORE * (n_resamples + 1) - 1}"
        f"{', and do not stop early' * has_stopped}."
    )
