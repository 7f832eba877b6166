"""Values as they travel to and from R. `r/serve.R` reads and writes the same bytes.

A value is a tag, a length and its contents, so doubles keep every bit and text is never parsed.
"""

import io
import struct
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias


@dataclass(frozen=True)
class Matrix:
    """An R matrix with dimnames, its cells row by row."""

    cells: Sequence[float]
    rows: Sequence[str]
    columns: Sequence[str]


Value: TypeAlias = "float | str | Matrix | Sequence[Value] | Mapping[str, Value] | None"

_NULL, _NUMBERS, _TEXTS, _LIST, _RECORD, _MATRIX = range(6)
_HEAD = struct.Struct("<ii")


def encode(value: Value) -> bytes:
    if value is None:
        return _HEAD.pack(_NULL, 0)
    if isinstance(value, Matrix):
        labels = encode(value.rows) + encode(value.columns)
        return _HEAD.pack(_MATRIX, 0) + encode(value.cells) + labels
    if isinstance(value, Mapping):
        return _HEAD.pack(_RECORD, len(value)) + b"".join(
            encode(name) + encode(item) for name, item in value.items()
        )
    items = [value] if isinstance(value, str | int | float) else list(value)
    if all(isinstance(item, int | float) for item in items):
        return _HEAD.pack(_NUMBERS, len(items)) + struct.pack(f"<{len(items)}d", *items)
    if all(isinstance(item, str) for item in items):
        texts = (r_text(str(item)).encode() + b"\0" for item in items)
        sized = (struct.pack("<i", len(text)) + text for text in texts)
        return _HEAD.pack(_TEXTS, len(items)) + b"".join(sized)
    return _HEAD.pack(_LIST, len(items)) + b"".join(map(encode, items))


def r_text(text: str) -> str:
    """R's strings hold neither a NUL nor half a surrogate pair: spell those out."""
    return text.replace("\0", "\\0").encode(errors="backslashreplace").decode()


def decode_records(written: bytes) -> Iterator[dict[str, Any]]:
    """Yield each record that R wrote whole. A vector of one comes back as a scalar."""
    stream = io.BytesIO(written)
    try:
        while True:
            yield _decode(stream)
    except EOFError:
        return


def _decode(stream: io.BytesIO) -> Any:
    tag, length = _unpack(stream, _HEAD.format)
    if tag == _NULL:
        return None
    if tag == _RECORD:
        return {_decode(stream): _decode(stream) for _ in range(length)}
    if tag == _NUMBERS:
        items = _unpack(stream, f"<{length}d")
    else:
        items = tuple(_decode_text(stream) for _ in range(length))
    return items[0] if length == 1 else items


def _decode_text(stream: io.BytesIO) -> str:
    (size,) = _unpack(stream, "<i")
    (text,) = _unpack(stream, f"{size}s")
    return str(text[:-1], errors="replace")


def _unpack(stream: io.BytesIO, layout: str) -> tuple[Any, ...]:
    size = struct.calcsize(layout)
    data = stream.read(size)
    if len(data) < size:
        raise EOFError
    return struct.unpack(layout, data)
