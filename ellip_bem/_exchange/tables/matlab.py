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
_COMPRESSED = 15  # miCOMPRESSED, in MathWorks' "MAT-File Format".
_CHUNK_BYTES = 2**14  # zlib unpacks this to 17 MB at most.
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
                _check_unpacked_size(file, stream)
            return _from_hdf5(file) if version == 2 else _from_scipy(file, stream)
    except InputError:
        raise
    except Exception as error:  # Damage raises a dozen kinds.
        raise InputError(
            f"{file} is damaged, cut off, or not a MATLAB file ({error}); write it again with "
            "save -v7"
        ) from None


def _check_unpacked_size(file: Path, stream: BinaryIO) -> None:
    """Add up what the variables declare, and only then see that none holds more."""
    stream.seek(_HEADER_BYTES - 2)
    tag = struct.Struct("<II" if stream.read(2) == b"IM" else ">II")
    packed, total, end = [], 0, file.stat().st_size
    while (start := stream.tell() + tag.size) <= end:
        kind, size = tag.unpack(stream.read(tag.size))
        if start + size > end:
            raise EOFError("it ends within a variable")
        declared = size
        if kind == _COMPRESSED:
            first = zlib.decompressobj().decompress(stream.read(min(size, 1024)), tag.size)
            declared = tag.size + tag.unpack(first)[1]
            packed.append((start, size, declared))
        require_within_limit(file, total := total + declared)
        stream.seek(start + size)
    for start, size, declared in packed:
        stream.seek(start)
        unpacker = zlib.decompressobj()
        for done in range(0, size, _CHUNK_BYTES):
            declared -= len(unpacker.decompress(stream.read(min(_CHUNK_BYTES, size - done))))
            if declared < 0:
                raise ValueError("a variable is longer than it declares")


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
