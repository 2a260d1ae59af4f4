"""Writing an unstructured grid as VTK's XML or as a legacy file, in binary."""

import base64
import zlib
from pathlib import Path
from urllib.parse import quote
from xml.sax.saxutils import quoteattr

import numpy as np

from ..._dataset import Dataset
from ..._mesh import GROUP_FIELD
from ..outputs import CannotHoldError, names_comment
from .cells import DEGREES, written_cells, written_degrees

_BLOCK_BYTES = 2**20
_MAX_TITLE = 255
_LAGRANGE_HEXAHEDRON = 72


def write_vtu(path: Path, dataset: Dataset) -> None:
    """As base64, packed by zlib."""
    connectivity, ends, types = written_cells(dataset)
    # Only Lagrange hexahedra need the newer version, which meshio refuses.
    version = "2.2" if _LAGRANGE_HEXAHEDRON in types else "0.1"
    sections: dict[str, dict[str, np.ndarray]] = {
        "Points": {"Points": dataset.points},
        "Cells": {"connectivity": connectivity, "offsets": ends, "types": types.astype(np.uint8)},
        "PointData": dataset.point_data,
        "CellData": _cell_data(dataset),
    }
    with path.open("w", encoding="utf-8", newline="\n") as stream:
        stream.write(
            f'<?xml version="1.0"?>\n<VTKFile type="UnstructuredGrid" version="{version}" '
            'byte_order="LittleEndian" compressor="vtkZLibDataCompressor">\n'
            + (f"<!-- {names_comment(dataset)} -->\n" if dataset.names else "")
            + f'<UnstructuredGrid>\n<Piece NumberOfPoints="{len(dataset.points)}" '
            f'NumberOfCells="{len(types)}">\n'
        )
        for tag, arrays in sections.items():
            role = f' {DEGREES}="{DEGREES}"' if tag == "CellData" and DEGREES in arrays else ""
            stream.write(f"<{tag}{role}>\n")
            stream.writelines(_data_array(name, values) for name, values in arrays.items())
            stream.write(f"</{tag}>\n")
        stream.write("</Piece>\n</UnstructuredGrid>\n</VTKFile>\n")


def _cell_data(dataset: Dataset) -> dict[str, np.ndarray]:
    fields = dataset.cell_fields
    if dataset.tags.any():
        fields[GROUP_FIELD] = dataset.tags.astype(np.int32)
    if (degrees := written_degrees(dataset)) is not None:
        fields[DEGREES] = degrees.astype(float)
    return fields


def _data_array(name: str, values: np.ndarray) -> str:
    data = values.astype(values.dtype.newbyteorder("<")).tobytes()
    blocks = [
        zlib.compress(data[k : k + _BLOCK_BYTES], 1) for k in range(0, len(data), _BLOCK_BYTES)
    ]
    last = (len(data) - 1) % _BLOCK_BYTES + 1
    header = np.array([len(blocks), _BLOCK_BYTES, last, *map(len, blocks)], "<u4").tobytes()
    kind = values.dtype.name.capitalize().replace("Ui", "UI")
    width = f' NumberOfComponents="{values[0].size}"' if values.ndim > 1 else ""
    text = (base64.b64encode(header) + base64.b64encode(b"".join(blocks))).decode()
    opening = f'<DataArray type="{kind}" Name={quoteattr(name)}{width} format="binary">'
    return f"{opening}\n{text}\n</DataArray>\n"


def write_legacy(path: Path, dataset: Dataset) -> None:
    """As version 4.2, which every reader of legacy files knows."""
    connectivity, ends, types = written_cells(dataset)
    if _LAGRANGE_HEXAHEDRON in types or written_degrees(dataset) is not None:
        raise CannotHoldError("cannot hold these Lagrange cells; write a .vtu file")
    sizes = np.diff(ends, prepend=0)
    cells = np.insert(connectivity, ends - sizes, sizes)
    title = names_comment(dataset)
    title = title if dataset.names and len(title) <= _MAX_TITLE else "written by ellip-bem"
    with path.open("wb") as stream:

        def write(line: str, values: np.ndarray, dtype: str) -> None:
            stream.write(f"{line}\n".encode() + values.astype(dtype).tobytes() + b"\n")

        stream.write(
            f"# vtk DataFile Version 4.2\n{title}\nBINARY\nDATASET UNSTRUCTURED_GRID\n".encode()
        )
        write(f"POINTS {len(dataset.points)} double", dataset.points, ">f8")
        write(f"CELLS {len(types)} {len(cells)}", cells, ">i4")
        write(f"CELL_TYPES {len(types)}", types, ">i4")
        for owner, count, fields in (
            ("POINT_DATA", len(dataset.points), dataset.point_data),
            ("CELL_DATA", len(types), _cell_data(dataset)),
        ):
            if fields:
                stream.write(f"{owner} {count}\nFIELD FieldData {len(fields)}\n".encode())
            for name, values in fields.items():
                kind = {"float64": "double", "int32": "int", "int64": "long"}[values.dtype.name]
                line = f"{quote(name, safe='():[]/|,@=+*')} {values[0].size} {count} {kind}"
                write(line, values, values.dtype.newbyteorder(">").str)
