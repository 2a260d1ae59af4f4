"""MATLAB's .mat files: versions 4 to 7 through SciPy, and 7.3, which is HDF5, through h5py."""

import math
import struct
import warnings
import zlib
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np

from ...analytic._base import InputError, shown
from ...analytic._base.types import Values
from .binary import columns_of_arrays, columns_of_matrix, require_within_limit
from .names import axis_of
from .table import Columns

_HEADER_BYTES = 128
# From MathWorks' "MAT-File Format": the types of elements, the classes of arrays, and a flag.
_MATRIX, _COMPRESSED, _NUMBERS = 14, 15, {1, 2, 3, 4, 5, 6, 7, 9, 12, 13}
_SPARSE, _LAST_NUMERIC, _COMPLEX = 5, 15, 0x800
_WIDEST_ROW = 9  # A point and a complex vector.
_Variables = list[tuple[str, Values]]


def is_matlab(file: Path) -> bool:
    """Whether a file is a binary .mat. `save -ascii` writes a text table under that suffix."""
    if file.suffix.lower() != ".mat":
        return False
    with file.open("rb") as stream:
        start = stream.read(_HEADER_BYTES)
    if start.startswith((b"# Created by Octave", b"Octave-1-", b"\x89HDF", b"\x1f\x8b")):
        raise InputError(f"{file} is in a format of Octave's own; write it with save -v7")
    return start.startswith(b"MATLAB") or 0 in start


def read_matlab(file: Path, wanted: list[str]) -> Columns:
    """A lone matrix as a table without a header, or the variables as named columns."""
    variables = _load(file)
    # The fields of a structure go by their own names, where those are unique.
    counts = Counter(name.rpartition(".")[2] for name, _ in variables)
    arrays = {
        leaf if counts[leaf := name.rpartition(".")[2]] == 1 else name: values
        for name, values in variables
    }
    large = [name for name, values in arrays.items() if values.size > 1]
    if len(large) == 1 and axis_of(large[0]) is None:
        matrix = arrays[large[0]]
        if axis_of(f"{large[0]}:0") is None or min(matrix.shape) > 3:
            turned = matrix.ndim == 2 and len(matrix) <= _WIDEST_ROW and matrix.shape[1] > 32
            return columns_of_matrix(file, matrix.T if turned else matrix, _WIDEST_ROW)
    return columns_of_arrays(file, arrays, wanted, either_way=True)


def _load(file: Path) -> _Variables:
    from scipy.io.matlab import matfile_version

    try:
        with file.open("rb") as stream, warnings.catch_warnings():
            warnings.simplefilter("error")  # SciPy only warns of a variable that it cannot read.
            warnings.simplefilter("ignore", DeprecationWarning)  # That is no fault of the file.
            version = matfile_version(stream)[0]
            if version == 1:
                _check_variables(file, stream)
            return _from_hdf5(file) if version == 2 else _from_scipy(file, stream)
    except InputError:
        raise
    except Exception as error:  # Damage raises a dozen kinds.
        raise InputError(
            f"{file} is damaged, cut off, or not a MATLAB file ({error}); write it again with "
            "save -v7"
        ) from None


def _check_variables(file: Path, stream: BinaryIO) -> None:
    """Add up what the variables declare, and only then see that each is what it declares."""
    stream.seek(_HEADER_BYTES - 2)
    tag = struct.Struct("<II" if stream.read(2) == b"IM" else ">II")
    variables, total, end = [], 0, file.stat().st_size
    while (start := stream.tell() + tag.size) <= end:
        kind, size = tag.unpack(stream.read(tag.size))
        if start + size > end:
            raise EOFError("it ends within a variable")
        declared = size
        if kind == _COMPRESSED:
            first = zlib.decompressobj().decompress(stream.read(min(size, 1024)), tag.size)
            declared = tag.size + tag.unpack(first)[1]
        variables.append((kind, start, size, declared))
        require_within_limit(file, total := total + declared)
        stream.seek(start + size)
    for kind, start, size, declared in variables:
        stream.seek(start)
        content = memoryview(stream.read(size))
        if kind == _COMPRESSED:
            content = memoryview(zlib.decompressobj().decompress(content, declared + 1))[tag.size :]
            if tag.size + len(content) > declared:
                raise ValueError("a variable is longer than it declares")
        _check_array(content, tag)


def _check_array(content: memoryview, tag: struct.Struct) -> None:
    """SciPy takes the type of an array's numbers on trust, and a wrong one ends the process."""
    elements, at = [], 0
    while at < len(content):
        kind, size = tag.unpack_from(content, at)
        if kind >> 16:  # Up to four bytes lie within the tag.
            kind, size = kind & 0xFFFF, 0
        elements.append((kind, content[at + tag.size : at + tag.size + size]))
        at += tag.size + size + -size % tag.size
    flags = tag.unpack(elements[0][1])[0] if elements else 0
    if _SPARSE <= flags & 0xFF <= _LAST_NUMERIC:
        count = 1 + bool(flags & _COMPLEX) + 2 * (flags & 0xFF == _SPARSE)
        # They follow the flags, the shape and the name.
        if [kind in _NUMBERS for kind, _ in elements[3:]] != [True] * count:
            raise ValueError("an array does not hold the numbers that it declares")
    for kind, inner in elements:
        if kind == _MATRIX:
            _check_array(inner, tag)


def _from_scipy(file: Path, stream: BinaryIO) -> _Variables:
    from scipy.io import loadmat, whosmat
    from scipy.io.matlab import MatlabOpaque
    from scipy.sparse import issparse

    def flattened(name: str, value: Any) -> Iterator[tuple[str, Values]]:
        if issparse(value) or isinstance(value, MatlabOpaque):
            raise _not_plain(file, name)
        if value.dtype.names and value.size == 1:
            for field in value.dtype.names:
                yield from flattened(f"{name}.{field}", value[field].item())
        elif value.dtype.kind in "fiuc" and value.size:
            yield name, value

    try:
        listed = whosmat(stream)
    except TypeError:  # An object, such as a table, has no shape.
        raise _not_plain(file, "") from None
    # MATLAB stores whole numbers in as few bytes as hold them, and we make doubles of them.
    require_within_limit(file, sum(8 * math.prod(s) for _, s, kind in listed if kind != "sparse"))
    masks = {name for name, _, kind in listed if kind == "logical"}
    return [
        variable
        for name, value in loadmat(stream).items()
        if not name.startswith("__") and name not in masks
        for variable in flattened(name, value)
    ]


def _from_hdf5(file: Path) -> _Variables:
    import h5py

    found = {}

    def note(path: str, item: Any) -> None:
        kind = np.bytes_(item.attrs.get("MATLAB_class", b"")).decode()
        if path.startswith("#") or kind in ("char", "logical", "cell"):
            return
        if "MATLAB_sparse" in item.attrs or "MATLAB_object_decode" in item.attrs:
            raise _not_plain(file, path)
        if isinstance(item, h5py.Dataset) and not item.attrs.get("MATLAB_empty"):
            if item.external or item.is_virtual:
                raise ValueError(f"{path} refers to another file")
            if item.dtype.kind in "fiuc" or item.dtype.names == ("real", "imag"):
                found[path.replace("/", ".")] = item

    with h5py.File(file, "r") as root:
        root.visititems(note)  # It follows no link to another file, and meets each object once.
        require_within_limit(file, sum(max(one.nbytes, 8 * one.size) for one in found.values()))
        # MATLAB's first index is HDF5's last.
        return [(name, _numbers(np.asarray(one)).T) for name, one in found.items()]


def _numbers(stored: Any) -> Values:
    if stored.dtype.names:
        return stored.astype([("real", float), ("imag", float)]).view(complex)
    return stored


def _not_plain(file: Path, name: str) -> InputError:
    return InputError(
        f"{file}: {shown(name) if name else 'a variable'} is a sparse matrix or an object, such "
        "as a table; save only full arrays of points and values, or use writetable"
    )
