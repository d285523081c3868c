"""What the rdata library parses from a file, as the objects that the R package hands over."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from prelutst import limits
from prelutst.files.reading import Refusal
from prelutst.robjects.serialisation import NA_INTEGER, NULL, RObject, Type

_ALTREP = 238
# A string may say its own encoding. To R, Latin-1 is cp1252.
_FLAGS = {1 << 2: "cp1252", 1 << 3: "utf-8"}
_NUMBERS = (Type.LOGICAL, Type.INTEGER, Type.DOUBLE, Type.COMPLEX)


def _resolved(parsed: Any) -> Any:
    return parsed.referenced_object or parsed


def _as_r_writes(number: float) -> str:
    """To 15 digits, in whichever of the fixed and the scientific form is no longer."""
    if np.isinf(number):
        return "Inf" if number > 0 else "-Inf"
    rounded = float(f"{number:.15g}")
    fixed = np.format_float_positional(rounded, trim="-")
    return min(fixed, np.format_float_scientific(rounded, trim="-"), key=len)


class Converter:
    def __init__(self, encoding: str | None) -> None:
        self._encodings = list(filter(None, [encoding, "utf-8", "cp1252"]))

    def _text(self, parsed: Any) -> str | None:
        if parsed.value is None:
            return None
        own = [name for flag, name in _FLAGS.items() if parsed.info.gp & flag]
        for encoding in own or self._encodings:
            try:
                return parsed.value.decode(encoding)
            except (UnicodeError, LookupError):
                continue
        return parsed.value.decode("latin-1")

    def pairs(self, parsed: Any) -> Iterator[tuple[str, Any]]:
        """The names and the still unconverted values of a pairlist."""
        while parsed is not None and parsed.info.type.value == Type.PAIRLIST:
            name = self._text(_resolved(parsed.tag).value) if parsed.tag else ""
            yield name or "", parsed.value[0]
            parsed = parsed.value[1]

    def _expanded(self, parsed: Any) -> RObject:
        """One of R's compact forms. The library's own expansion shortens `n:1`, and misreads NA."""
        description, state, _ = parsed.value
        form = self._text(_resolved(description.value[0]).value) or ""
        if form in ("compact_intseq", "compact_realseq"):
            length, start, step = state.value
            limits.require_memory(16 * length, "A sequence in the file", "Save fewer rows.")
            values = start + step * np.arange(int(length))
            if form == "compact_intseq":
                return RObject(Type.INTEGER, values.astype(np.int32))
            return RObject(Type.DOUBLE, values)
        if form.startswith("wrap_"):
            return self.convert(state.value[0])
        if form != "deferred_string":
            raise Refusal(f"It holds a vector that only an R package can unpack ({form}).")
        numbers = self.convert(state.value[0])
        if numbers.type == Type.INTEGER:
            texts = [None if x == NA_INTEGER else str(x) for x in numbers.values.tolist()]
        else:
            texts = [None if np.isnan(x) else _as_r_writes(x) for x in numbers.values.tolist()]
        return RObject(Type.CHARACTER, texts)

    def _values(self, kind: int, value: Any) -> Any:
        if kind in (Type.LOGICAL, Type.INTEGER):
            return np.ma.filled(value.astype(np.int32), NA_INTEGER)
        if kind in _NUMBERS:
            return np.asarray(value)
        if kind == Type.S4:
            return ()
        return list(map(self._text if kind == Type.CHARACTER else self.convert, value))

    def convert(self, parsed: Any) -> RObject:
        """One parsed object with its attributes. What holds no data becomes opaque."""
        parsed = _resolved(parsed)
        kind = parsed.info.type.value
        if kind == _ALTREP:
            plain, attributes = self._expanded(parsed), parsed.value[2]
        elif kind in (*_NUMBERS, Type.CHARACTER, Type.LIST, Type.S4):
            plain = RObject(Type(kind), self._values(kind, parsed.value))
            attributes = parsed.attributes
        elif kind == Type.SYMBOL:
            return RObject(Type.SYMBOL, [self._text(parsed.value)])
        else:
            return NULL if kind == Type.NULL else RObject(Type.OPAQUE)
        converted = {name: self.convert(value) for name, value in self.pairs(attributes)}
        return RObject(plain.type, plain.values, converted)
