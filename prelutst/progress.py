"""The progress bar."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_SECONDS_BEFORE_A_RUN_IS_LONG = 1.0


def _someone_is_watching() -> bool:
    is_terminal = getattr(sys.stderr, "isatty", None)
    return "ipykernel" in sys.modules or bool(is_terminal and is_terminal())


@contextmanager
def progress_bar(total: int, progress: bool | str, unit: str) -> Iterator[Callable[[int], object]]:
    """Yield a function to call with the number of units just finished."""
    if not progress or (progress == "auto" and not _someone_is_watching()):
        yield lambda finished: None
        return
    from tqdm import tqdm

    delay = _SECONDS_BEFORE_A_RUN_IS_LONG if progress == "auto" else 0
    with tqdm(total=total, unit=f" {unit}", delay=delay, leave=False, file=sys.stderr) as bar:
        yield bar.update
