"""The arrays of a VTK XML file: text, base64 or appended bytes, compressed or not."""

import binascii
import bisect
import lzma
import re
import zlib
from collections.abc import Callable
from typing import Literal
from xml.etree.ElementTree import Element

import numpy as np

from ..arrays import from_bytes, from_text
from ..inputs import CutOffError, Input, UnsupportedError
from ..markup import attribute, parse_xml
from ..records import integers

_NUMERIC = re.compile(r"U?Int(8|16|32|64)|Float(32|64)")


def _lz4(block: memoryview, size: int) -> bytes:
    import lz4.block

    return lz4.block.decompress(block, uncompressed_size=size)


# Each stops just past the size that is announced, however much the block would unpack to.
_COMPRESSORS: dict[str, Callable[[memoryview, int], bytes]] = {
    "vtkZLibDataCompressor": lambda block, size: zlib.decompressobj().decompress(block, size + 1),
    "vtkLZMADataCompressor": lambda block, size: lzma.LZMADecompressor(memlimit=2**30).decompress(
        block, size + 1
    ),
    "vtkLZ4DataCompressor": _lz4,
}


def is_numeric(element: Element) -> bool:
    """Whether an array holds numbers, and not strings or bits."""
    return bool(_NUMERIC.fullmatch(element.get("type", "").strip()))


class Document:
    """A file's XML, from `root`, and the means to decode its arrays."""

    def __init__(self, file: Input) -> None:
        self.file, data = file, file.content()
        self._appended, self._is_raw = memoryview(b""), False
        if (start := data.find(b"<AppendedData")) >= 0:
            opening = re.compile(rb"<AppendedData([^>]*)>\s*_?").match(data, start)
            if not opening:
                raise CutOffError("it ends before its appended data")
            self._is_raw = b"base64" not in opening[1]
            end = -1 if self._is_raw else data.find(b"<", opening.end())
            self._appended = memoryview(data)[opening.end() : end if end >= 0 else None]
            data = data[:start] + b"</VTKFile>"
        self.root = parse_xml(data)
        if self.root.tag != "VTKFile":
            raise ValueError(f"its root is <{self.root.tag}>, and not <VTKFile>")
        self._order: Literal["<", ">"] = ">" if self.root.get("byte_order") == "BigEndian" else "<"
        self._header = np.dtype(self.root.get("header_type", "UInt32").lower()).newbyteorder(
            self._order
        )
        offsets = (one.get("offset", "").strip() for one in self.root.iter())
        self._offsets = sorted({*map(int, filter(None, offsets)), len(self._appended)})

    def array(self, element: Element) -> np.ndarray:
        """The values, with one row for each tuple."""
        name = element.get("Name", element.tag)
        if not is_numeric(element):
            raise ValueError(f"its array {name} has the type {element.get('type')}")
        kind = np.dtype(attribute(element, "type").strip().lower())
        form = element.get("format", "ascii").strip().lower()
        # Some writers put information keys before the values.
        text = "".join([element.text or "", *(child.tail or "" for child in element)])
        if form == "ascii":
            with np.errstate(over="ignore"):
                values = from_text(text).astype(kind) if kind.kind == "f" else integers(text)
        elif form in ("binary", "appended"):
            stored = _decoded(text.encode()) if form == "binary" else self._at(element)
            data = self._unpacked(memoryview(stored), name)
            if len(data) % kind.itemsize:
                raise ValueError(f"its array {name} has {len(data)} bytes of {kind}")
            values = from_bytes(data, kind.newbyteorder(self._order), len(data) // kind.itemsize)
        else:
            raise ValueError(f"its array {name} has the format {form!r}")
        width = int(element.get("NumberOfComponents", "").strip() or 1)
        if width < 1 or len(values) % width:
            raise ValueError(f"its array {name} has {len(values):,} numbers in rows of {width}")
        return values.reshape(-1, width)

    def _at(self, element: Element) -> bytes | memoryview:
        offset = int(attribute(element, "offset"))
        if not 0 <= offset < len(self._appended):
            raise CutOffError(f"it ends before the array {element.get('Name', '')}")
        if self._is_raw:
            return self._appended[offset:]
        end = self._offsets[bisect.bisect_right(self._offsets, offset)]
        return _decoded(bytes(self._appended[offset:end]))

    def _unpacked(self, stored: memoryview, name: str) -> bytes | memoryview:
        """A header has the size; or the number of blocks, their size, the last one's, and more."""
        word, compressor = self._header.itemsize, self.root.get("compressor")
        if not len(stored):
            return b""
        (first,) = from_bytes(stored, self._header, 1).tolist()
        if not compressor:
            if word + first > len(stored):
                raise CutOffError(f"it ends within the array {name}")
            self.file.spend(first)  # Many arrays may name the same bytes.
            return stored[word : word + first]
        if compressor not in _COMPRESSORS:
            raise UnsupportedError(f"it is packed by {compressor}; use zlib, LZMA, LZ4 or none")
        if not first:
            return b""
        _, size, last, *packed = from_bytes(stored, self._header, 3 + first).tolist()
        sizes, position, blocks = [size] * (first - 1) + [last or size], (3 + first) * word, []
        self.file.spend(sum(sizes))
        if position + sum(packed) > len(stored):
            raise CutOffError(f"it ends within the array {name}")
        for length, size in zip(packed, sizes, strict=True):
            try:
                blocks.append(_COMPRESSORS[compressor](stored[position : position + length], size))
            except ImportError:
                raise UnsupportedError("it is packed by LZ4; run `pip install lz4`") from None
            except Exception:  # Each library has errors of its own.
                raise ValueError(f"the packed data of its array {name} are damaged") from None
            if len(blocks[-1]) != size:
                raise ValueError(f"its array {name} does not unpack to the size that it announces")
            position += length
        return b"".join(blocks)


def _decoded(text: bytes) -> bytes:
    """Base64 in parts, each with its own padding: a header is often encoded apart from its data."""
    text, parts, start = text.translate(None, b" \t\r\n"), [], 0
    while start < len(text):
        padding = text.find(b"=", start)
        end = len(text) if padding < 0 else padding + 4 - (padding - start) % 4
        try:
            parts.append(binascii.a2b_base64(memoryview(text)[start:end], strict_mode=True))
        except binascii.Error:
            if (min(end, len(text)) - start) % 4:
                raise CutOffError("one of its base64 arrays is incomplete") from None
            raise ValueError("one of its arrays is not base64, as it should be") from None
        start = end
    return b"".join(parts)
