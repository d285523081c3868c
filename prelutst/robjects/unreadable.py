"""A column that cannot be read is an error only if it is used."""

import pandas as pd


class Unreadable:
    """Fills such a column. To be tested, cells must be told apart, which raises the reason."""

    def __init__(self, reason: str) -> None:
        self.reason = reason

    def __hash__(self) -> int:
        raise ValueError(self.reason)

    def __repr__(self) -> str:
        return "<unreadable>"


def unreadable_column(name: str, reason: str, n_rows: int) -> pd.Series:
    return pd.Series([Unreadable(reason)] * n_rows, name=name, dtype=object)
