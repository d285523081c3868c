"""Rewrites the table of options in docs/reference.md from the package's own tables."""

import re
from pathlib import Path

from prelutst.options import OPTIONS
from prelutst.samples.roles import ROLES

PAGE = Path(__file__).parents[1] / "reference.md"
_HEADER = "| Option | Default | Meaning |\n|---|---|---|\n"


def _code(value: object) -> str:
    return f"`{value!r}`".replace("'", '"')


def current_page() -> str:
    """The page as it should be."""
    rows = [f"| `{name}` | `None` | {role.summary} |\n" for name, role in ROLES.items()]
    for name, option in OPTIONS.items():
        choices = f": {', '.join(map(_code, option.choices))}" * bool(option.choices)
        rows.append(f"| `{name}` | {_code(option.default)} | {option.summary}{choices} |\n")
    before, after = PAGE.read_text(encoding="utf-8").split(_HEADER)
    return before + _HEADER + "".join(rows) + re.sub(r"\A(\|.*\n)*", "", after)


if __name__ == "__main__":
    PAGE.write_text(current_page(), encoding="utf-8")
