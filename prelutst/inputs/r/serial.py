"""R's own serialisation (version 2, native byte order), for vectors, lists and their attributes.

The worker and the rpy2 bridge both cross over in it, so doubles keep every bit and R needs no
converter. The format is in "Serialization Formats" of the manual R Internals.
"""

import enum
import locale
import struct
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

NA_INTEGER = -(2**31)


class Type(enum.IntEnum):
    SYMBOL = 1
    PAIRLIST = 2
    CALL = 6
    STRING = 9
    LOGICAL = 10
    INTEGER = 13
    DOUBLE = 14
    COMPLEX = 15
    CHARACTER = 16
    LIST = 19
    EXPRESSION = 20
    RAW = 24
    S4 = 25
    OPAQUE = 247
    NULL = 254
    REFERENCE = 255


_DTYPES: dict[int, Any] = {
    Type.LOGICAL: np.int32,
    Type.INTEGER: np.int32,
    Type.DOUBLE: np.float64,
    Type.COMPLEX: np.complex128,
    Type.RAW: np.uint8,
}
_SPECIAL_ENVIRONMENTS_AND_SYMBOLS = (241, 242, 250, 251, 252, 253)
_NAMED_ENVIRONMENTS = (248, 249)
_IS_OBJECT, _HAS_ATTRIBUTES, _HAS_TAG = 1 << 8, 1 << 9, 1 << 10
_LATIN1, _UTF8 = 1 << 14, 1 << 15
_HEADER = b"B\n" + struct.pack("=3i", 2, 0x040200, 0x020300)


@dataclass(frozen=True)
class RObject:
    """`values` is a numpy vector, a list of text and None, or a list of objects."""

    type: Type
    values: Any = ()
    attributes: dict[str, "RObject"] = field(default_factory=dict)

    def attribute(self, name: str) -> list[Any]:
        return list(self.attributes[name].values) if name in self.attributes else []

    def inherits(self, name: str) -> bool:
        return name in self.attribute("class")

    @property
    def members(self) -> dict[str, "RObject"]:
        return dict(zip(self.attribute("names"), self.values, strict=False))


NULL = RObject(Type.NULL)


def _decoded(raw: bytes, flags: int) -> str:
    for encoding in ("cp1252",) if flags & _LATIN1 else ("utf-8", locale.getencoding(), "cp1252"):
        try:
            return raw.decode(encoding)
        except UnicodeDecodeError:
            continue
    return raw.decode("latin-1")


class _Reader:
    def __init__(self, data: bytes) -> None:
        self._data, self._position = data, len(_HEADER)
        self._seen: list[RObject] = []

    def _integer(self) -> int:
        self._position += 4
        return struct.unpack_from("=i", self._data, self._position - 4)[0]

    def _text(self) -> str | None:
        flags, length = struct.unpack_from("=2i", self._data, self._position)
        self._position += 8 + max(length, 0)
        if length < 0:
            return None
        return _decoded(self._data[self._position - length : self._position], flags)

    def _pairs(self, flags: int) -> dict[str, RObject]:
        pairs = {}
        while flags & 0xFF != Type.NULL:
            if flags & _HAS_ATTRIBUTES:
                self.read()
            tag = self.read().values[0] if flags & _HAS_TAG else ""
            pairs[tag], flags = self.read(), self._integer()
        return pairs

    def _values(self, kind: int) -> Any:
        if kind == Type.S4:
            return ()
        if kind in _DTYPES:
            length = self._integer()
            values = np.frombuffer(self._data, _DTYPES[kind], length, self._position)
            self._position += values.nbytes
            return values
        if kind not in (Type.CHARACTER, Type.LIST, Type.EXPRESSION):
            raise TypeError("The data or an option holds an R function. Give plain values.")
        read_one = self._text if kind == Type.CHARACTER else self.read
        return [read_one() for _ in range(self._integer())]

    def read(self) -> RObject:
        flags = self._integer()
        kind = flags & 0xFF
        if kind == Type.NULL:
            return NULL
        if kind in _SPECIAL_ENVIRONMENTS_AND_SYMBOLS:
            return RObject(Type.OPAQUE)
        if kind == Type.REFERENCE:
            return self._seen[((flags >> 8) or self._integer()) - 1]
        if kind == Type.SYMBOL:
            self._seen.append(RObject(Type.SYMBOL, [self._text()]))
            return self._seen[-1]
        if kind in (Type.OPAQUE, *_NAMED_ENVIRONMENTS):
            self._integer()
            self._seen.append(RObject(Type.OPAQUE, self._values(Type.CHARACTER)))
            return self._seen[-1]
        if kind in (Type.PAIRLIST, Type.CALL):
            self._pairs(flags)
            return RObject(Type.CALL)
        values = self._values(kind)
        attributes = self._pairs(self._integer()) if flags & _HAS_ATTRIBUTES else {}
        return RObject(Type(kind), values, attributes)


def loads(data: bytes) -> RObject:
    """Reads `serialize(x, xdr = FALSE, version = 2)`, with a `refhook` hiding environments."""
    return _Reader(data).read()


def _text_bytes(text: str | None) -> bytes:
    if text is None:
        return struct.pack("=2i", Type.STRING, -1)
    raw = text.replace("\0", "").encode(errors="replace")
    return struct.pack("=2i", Type.STRING | _UTF8, len(raw)) + raw


def _pieces(value: RObject) -> Iterator[bytes]:
    if value.type == Type.NULL:
        yield struct.pack("=i", Type.NULL)
        return
    flags = _HAS_ATTRIBUTES * bool(value.attributes) | _IS_OBJECT * ("class" in value.attributes)
    yield struct.pack("=2i", value.type | flags, len(value.values))
    if value.type == Type.CHARACTER:
        yield from map(_text_bytes, value.values)
    elif value.type == Type.LIST:
        for member in value.values:
            yield from _pieces(member)
    else:
        yield np.asarray(value.values, _DTYPES[value.type]).tobytes()
    for name, attribute in value.attributes.items():
        yield struct.pack("=2i", Type.PAIRLIST | _HAS_TAG, Type.SYMBOL) + _text_bytes(name)
        yield from _pieces(attribute)
    if value.attributes:
        yield from _pieces(NULL)


def dumps(value: RObject) -> bytes:
    """What R's `unserialize` reads."""
    return b"".join([_HEADER, *_pieces(value)])
