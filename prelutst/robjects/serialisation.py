"""R's own serialisation (version 2, native byte order), for vectors, lists and their attributes.

The worker and the rpy2 bridge both cross over in it, so doubles keep every bit and R needs no
converter. The format is in "Serialization Formats" of the manual R Internals.
"""

import enum
import locale
import struct
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from typing import Any

import numpy as np

NA_INTEGER = -(2**31)
MOST_DEPTH = 150


class Type(enum.IntEnum):
    SYMBOL = 1
    PAIRLIST = 2
    FUNCTION = 3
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
# Pairlists, functions, promises, calls and dots are all chains of cells.
_CELLS = (Type.PAIRLIST, Type.FUNCTION, 5, Type.CALL, 17)
_PRIMITIVES, _BYTE_CODE = (7, 8), 21
_CELLS_WITH_ATTRIBUTES, _SHARED_CELL_AGAIN, _SHARED_CELL = (239, 240), 243, 244
_COMPILED_CELLS = (Type.PAIRLIST, Type.CALL, _SHARED_CELL, *_CELLS_WITH_ATTRIBUTES)
_IS_OBJECT, _HAS_ATTRIBUTES, _HAS_TAG = 1 << 8, 1 << 9, 1 << 10
_LATIN1, _UTF8 = 1 << 14, 1 << 15
_HEADER = b"B\n" + struct.pack("=3i", 2, 0x040200, 0x020300)
_DAMAGED = "The data from R are incomplete or damaged. Run the call again."


@dataclass(frozen=True)
class RObject:
    """`values` is a numpy vector, a list of text and None, or a list of objects."""

    type: Type
    values: Any = ()
    attributes: dict[str, "RObject"] = field(default_factory=dict)

    def attribute(self, name: str) -> list[Any]:
        return list(self.attributes[name].values) if name in self.attributes else []

    @property
    def classes(self) -> list[str]:
        """With those of the S3 object that an S4 one extends, and of the values in a zoo series."""
        names = (name for each in ("class", ".S3Class", "oclass") for name in self.attribute(each))
        return [name for name in names if isinstance(name, str)]

    def inherits(self, name: str) -> bool:
        return name in self.classes

    @property
    def members(self) -> dict[str, "RObject"]:
        names = map(str, self.attribute("names") if self.type == Type.LIST else ())
        return dict(zip(names, self.values, strict=False))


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
        self._depth = 0

    def _advance(self, n_bytes: int) -> int:
        """Where the next `n_bytes` start."""
        if not 0 <= n_bytes <= len(self._data) - self._position:
            raise ValueError(_DAMAGED)
        self._position += n_bytes
        return self._position - n_bytes

    def _integer(self) -> int:
        return struct.unpack_from("=i", self._data, self._advance(4))[0]

    def _length(self) -> int:
        length = self._integer()
        if length == -1:
            raise ValueError(
                "An R vector of over two billion values cannot be read. Take a sample."
            )
        if length < 0:
            raise ValueError(_DAMAGED)
        return length

    def _text(self) -> str | None:
        flags, length = struct.unpack_from("=2i", self._data, self._advance(8))
        if length == -1:
            return None
        start = self._advance(length)
        return _decoded(self._data[start : self._position], flags)

    def _pairs(self, flags: int) -> dict[str, RObject]:
        """A chain of cells, of which the last may hold any object in place of the next cell."""
        pairs = {}
        while flags & 0xFF in _CELLS:
            if flags & _HAS_ATTRIBUTES:
                self.read()
            tag = self.read() if flags & _HAS_TAG else NULL
            name = tag.values[0] if tag.type == Type.SYMBOL else ""
            pairs[name], flags = self.read(), self._integer()
        self._nested(self._object, flags)
        return pairs

    def _skip_byte_code(self, kind: int) -> None:
        """A compiled function, or one of its constants. Their calls have a format of their own."""
        while kind in _COMPILED_CELLS:
            if kind == _SHARED_CELL:
                self._integer()
                kind = self._integer()
            if kind in _CELLS_WITH_ATTRIBUTES:
                self.read()
            self.read()
            self._nested(self._skip_byte_code, self._integer())
            kind = self._integer()
        if kind == _SHARED_CELL_AGAIN:
            self._integer()
            return
        self.read()
        for _ in range(self._length() if kind == _BYTE_CODE else 0):
            self._nested(self._skip_byte_code, self._integer())

    def _values(self, kind: int) -> Any:
        if kind == Type.S4:
            return ()
        if kind in _DTYPES:
            dtype, length = np.dtype(_DTYPES[kind]), self._length()
            return np.frombuffer(self._data, dtype, length, self._advance(length * dtype.itemsize))
        if kind in (Type.CHARACTER, Type.LIST, Type.EXPRESSION):
            read_one = self._text if kind == Type.CHARACTER else self.read
            return [read_one() for _ in range(self._length())]
        if kind in _PRIMITIVES:
            self._advance(self._length())
        elif kind == _BYTE_CODE:
            self._integer()
            self._skip_byte_code(kind)
        else:
            raise ValueError(_DAMAGED)
        return ()

    def _object(self, flags: int) -> RObject:
        kind = flags & 0xFF
        if kind == Type.NULL:
            return NULL
        if kind in _SPECIAL_ENVIRONMENTS_AND_SYMBOLS:
            return RObject(Type.OPAQUE)
        if kind == Type.REFERENCE:
            index = (flags >> 8) or self._integer()
            if not 0 < index <= len(self._seen):
                raise ValueError(_DAMAGED)
            return self._seen[index - 1]
        if kind == Type.SYMBOL:
            self._seen.append(RObject(Type.SYMBOL, [self._text()]))
            return self._seen[-1]
        if kind in (Type.OPAQUE, *_NAMED_ENVIRONMENTS):
            self._integer()
            self._seen.append(RObject(Type.OPAQUE, self._values(Type.CHARACTER)))
            return self._seen[-1]
        if kind in _CELLS:
            self._pairs(flags)
            return RObject(Type.FUNCTION if kind == Type.FUNCTION else Type.CALL)
        values = self._values(kind)
        attributes = self._pairs(self._integer()) if flags & _HAS_ATTRIBUTES else {}
        is_code = kind in (*_PRIMITIVES, _BYTE_CODE)
        return RObject(Type.FUNCTION if is_code else Type(kind), values, attributes)

    def _nested(self, read: Callable[[int], Any], flags: int) -> Any:
        if self._depth == MOST_DEPTH:
            raise ValueError(
                f"An R object nests more than {MOST_DEPTH} levels deep. Give plain columns."
            )
        self._depth += 1
        value = read(flags)
        self._depth -= 1
        return value

    def read(self) -> RObject:
        return self._nested(self._object, self._integer())


def loads(data: bytes) -> RObject:
    """Reads `serialize(x, xdr = FALSE, version = 2)`, with a `refhook` hiding environments."""
    if not data.startswith(_HEADER[:6]):
        raise ValueError(_DAMAGED)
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
