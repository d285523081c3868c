"""Where a study's data sets come from: a scenario, the user's function, or real tables."""

import hashlib
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from prelutst.columns.tables import as_table
from prelutst.messages import warn
from prelutst.simulation.scenarios import Scenario, scenario

Draw = Callable[[int, int, np.random.Generator], Any]

# Below this share of a table, its own sampling noise adds little to the difference.
_SAFE_SHARE_OF_A_PILOT = 0.1


@dataclass(frozen=True)
class Subsamples:
    """Rows of two tables; of a single one, two separate sets of rows, so that the null holds."""

    tables: tuple[pd.DataFrame, ...]

    def __call__(
        self, n: int, m: int, rng: np.random.Generator
    ) -> tuple[pd.DataFrame, pd.DataFrame]:
        sizes = (n, m) if len(self.tables) == 2 else (n + m,)
        drawn = [
            table.iloc[rng.choice(len(table), size, replace=size > len(table))]
            for table, size in zip(self.tables, sizes, strict=True)
        ]
        return drawn[0].iloc[:n], drawn[-1].iloc[-m:]


class Sampler(NamedTuple):
    label: str
    draw: Draw

    def pair(self, n: int, m: int, rng: np.random.Generator) -> tuple[Any, Any]:
        drawn = self.draw(n, m, rng)
        if not (isinstance(drawn, tuple | list) and len(drawn) == 2):
            raise TypeError(f"The sampler {self.label!r} must return two samples, x and y.")
        return drawn[0], drawn[1]

    def describe(self, n: int, m: int) -> tuple[int, str]:
        """The number of columns, and a fingerprint by which a checkpoint knows the sampler."""
        tables = [as_table(each, "sample")[0] for each in self.pair(n, m, np.random.default_rng(0))]
        if len(tables[0]) + len(tables[1]) != n + m:
            warn(
                f"Asked for {n:,} and {m:,} rows, the sampler {self.label!r} gave "
                f"{len(tables[0]):,} and {len(tables[1]):,}. The study lists the sizes asked for."
            )
        tables += self.draw.tables if isinstance(self.draw, Subsamples) else ()
        digest = hashlib.sha256(
            repr(self.draw).encode() if isinstance(self.draw, Scenario) else b""
        )
        for table in tables:
            digest.update(pd.util.hash_pandas_object(table, index=False).to_numpy().tobytes())
        return tables[0].shape[1], digest.hexdigest()

    def warn_if_pilot_is_small(self, n: int, m: int) -> None:
        tables = self.draw.tables if isinstance(self.draw, Subsamples) else ()
        if (
            len(tables) == 2
            and max(n / len(tables[0]), m / len(tables[1])) > _SAFE_SHARE_OF_A_PILOT
        ):
            warn(
                f"Samples of {n:,} and {m:,} rows are large beside pilots of {len(tables[0]):,} "
                f"and {len(tables[1]):,}. Chance differences between the pilots then count as "
                "real, so power is overstated and sample sizes are too small. Use pilots ten times "
                "as large, or a sampler with the smallest effect that matters."
            )


def _is_named_or_callable(source: Any) -> bool:
    return isinstance(source, str) or callable(source)


def _samplers_of_one(
    source: Any, label: str | None, dimensions: Sequence[int] | None
) -> list[Sampler]:
    """From a scenario's name, a function, or one or two tables."""
    if isinstance(source, str):
        return [Sampler(label or source, scenario(source, d)) for d in dimensions or [2]]
    if dimensions is not None:
        raise ValueError("`d` applies only to scenarios given by name. Leave it out.")
    if callable(source):
        name = (
            source.name if isinstance(source, Scenario) else getattr(source, "__name__", "sampler")
        )
        return [Sampler(label or name, source)]
    is_pair = isinstance(source, tuple | list) and len(source) == 2
    tables = tuple(as_table(each, "source")[0] for each in (source if is_pair else [source]))
    if min(map(len, tables)) < 2:
        raise ValueError("A table in `source` has fewer than two rows.")
    return [Sampler(label or ("tables" if is_pair else "one table"), Subsamples(tables))]


def read_samplers(source: Any, dimensions: Sequence[int] | None) -> list[Sampler]:
    if isinstance(source, Mapping):
        labelled = [(each, str(label)) for label, each in source.items()]
    elif isinstance(source, tuple | list) and source and all(map(_is_named_or_callable, source)):
        labelled = [(each, None) for each in source]  # type: ignore[misc]
    else:
        labelled = [(source, None)]  # type: ignore[list-item]
    return [
        found for each, label in labelled for found in _samplers_of_one(each, label, dimensions)
    ]
