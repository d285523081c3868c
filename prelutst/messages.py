"""How errors and warnings are worded.

Options and code stand in `backticks` and the user's own names in 'quotes', so that R and the
command line can restate the former and leave the latter alone.
"""

import contextlib
import contextvars
import difflib
import importlib
import inspect
import re
import textwrap
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from types import ModuleType

# What the package raises for a mistake that the user can mend.
USER_ERRORS = (ValueError, TypeError, OSError, ImportError, MemoryError)

_WIDTH = 88
_is_quiet = contextvars.ContextVar("is_quiet", default=False)
_QUOTED_OR_CODE = re.compile(r"""(?<!\w)'(?:[^'\\\n]|\\.)*'|"(?:[^"\\\n]|\\.)*"|`([^`]+)`""")


def listing(names: Iterable[object], most: int = 8) -> str:
    """Names quoted and joined by commas, cut short if there are many."""
    shown = [repr(name) for name in names]
    if len(shown) > most:
        return f"{', '.join(shown[:most])} and {len(shown) - most:,} more"
    return ", ".join(shown)


def joined(parts: Sequence[str], most: int | None = None) -> str:
    """As in "a, b and c". With more than `most`, the last that is shown says how many are not."""
    if most and len(parts) > most:
        parts = [*parts[: most - 1], f"{len(parts) - most + 1:,} more"]
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def nearest(name: object, known: Iterable[object]) -> object | None:
    by_text = {str(candidate).casefold(): candidate for candidate in known}
    matches = difflib.get_close_matches(str(name).casefold(), by_text, n=1)
    return by_text[matches[0]] if matches else None


def suggestion(name: object, known: Iterable[object]) -> str:
    """A sentence offering the nearest known name, or else all of them."""
    choices = list(known)
    match = nearest(name, choices)
    return f"Choose from {listing(choices, 14)}." if match is None else f"Did you mean {match!r}?"


def counted(number: int, noun: str, plural: str | None = None) -> str:
    return f"{number:,} {noun if number == 1 else plural or noun + 's'}"


def wrap(line: str) -> str:
    return textwrap.fill(line, _WIDTH, subsequent_indent="  ", break_on_hyphens=False)


def cannot_reject(smallest: float, alpha: float, *, enumerated: bool = False) -> str:
    remedy = (
        "There are too few rows, strata or clusters, or too many ties."
        if enumerated
        else "Raise `n_resamples`."
    )
    return (
        f"The smallest possible p-value is {smallest:.3g}, so the test cannot reject at level "
        f"{alpha:g}. {remedy}"
    )


def restate_code(message: str, restate: Callable[[str], str]) -> str:
    """The message with each span of code passed through `restate`."""
    return _QUOTED_OR_CODE.sub(
        lambda match: f"`{restate(match[1])}`" if match[1] else match[0], message
    )


@contextlib.contextmanager
def without_warnings() -> Iterator[None]:
    """Silences `warn` in this thread alone. The filters of `warnings` are shared by all threads."""
    token = _is_quiet.set(True)
    try:
        yield
    finally:
        _is_quiet.reset(token)


def warn(message: str, notes: list[str] | None = None) -> None:
    """Warn at the line of the user's code that called into the package, and add to any `notes`."""
    if notes is not None:
        notes.append(message)
    if _is_quiet.get():
        return
    level, frame = 1, inspect.currentframe()
    while frame and frame.f_globals.get("__name__", "").startswith("prelutst."):
        level, frame = level + 1, frame.f_back
    warnings.warn(message, UserWarning, stacklevel=level)


def import_extra(module: str, extra: str, purpose: str) -> ModuleType:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"{purpose} needs the Python package {module!r}. Install prelutst with its "
            f'{extra!r} extra: `pip install ".[{extra}]"` in a clone.'
        ) from error
