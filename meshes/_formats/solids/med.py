"""MED, the HDF5 format of Salome and Code_Aster: a mesh, its groups and its fields."""

from typing import Any

import numpy as np

from ellip_bem.analytic._base.types import Integers

from ..._cells.reference import CELLS
from ..._dataset import CellBlock, Dataset, blocks_of, gathered
from ..._mesh import GROUP_FIELD
from ..arrays import hdf_array, hdf_item, open_hdf
from ..inputs import Input, UnsupportedError
from ..records import faces
from . import geometry

_TYPES = {
    "PO1": "vertex", "SE2": "line", "SE3": "line3", "TR3": "triangle", "TR6": "triangle6",
    "TR7": "triangle6", "QU4": "quad", "QU8": "quad8", "QU9": "quad9", "TE4": "tetra",
    "T10": "tetra10", "PY5": "pyramid", "P13": "pyramid13", "PE6": "wedge", "P15": "wedge15",
    "P18": "wedge18", "HE8": "hexahedron", "H20": "hexahedron20", "H27": "hexahedron27",
}  # fmt: skip
# But for this one, MED's cells are mirror images of ours.
_LAYOUTS = {"H27": "0123 0145 1256 2367 0347 4567 06"}
_EVERYWHERE = "MED_NO_PROFILE_INTERNAL"


def read(file: Input) -> list[Dataset]:
    """Fields at the nodes of each cell get a mesh of their own. Those at Gauss points are left."""
    with open_hdf(file) as root:
        titles = list(hdf_item(root, "ENS_MAA")) if "ENS_MAA" in root else []
        if len(titles) != 1:
            raise UnsupportedError(f"it has {len(titles)} meshes; export one to each file")
        whole = mesh = hdf_item(root, f"ENS_MAA/{titles[0]}")
        if whole.attrs.get("TYP", 0) or whole.attrs.get("REP", 0):
            raise UnsupportedError(
                "it is a structured grid, or has a coordinate system that is not Cartesian; "
                "export it as an unstructured mesh in x, y and z"
            )
        if "NOE" not in whole:  # Since version 3, a mesh has steps.
            if len(whole) != 1:
                raise UnsupportedError("its mesh changes with time; export one step")
            mesh = hdf_item(whole, next(iter(whole)))
        space = int(whole.attrs.get("ESP", whole.attrs.get("DIM")))
        dataset = Dataset(hdf_array(file, mesh, "NOE/COO").reshape(space, -1).T.copy(), [])
        spans, families = _add_cells(file, mesh, dataset)
        table = whole if "FAS" in whole else root
        path = "FAS/ELEME" if "FAS" in whole else f"FAS/{titles[0]}/ELEME"
        if path in table:
            dataset.add_sets(_groups(file, hdf_item(table, path), families))
        others = [_add_field(file, root, name, dataset, spans) for name in root.get("CHA", ())]
    return [dataset, *filter(None, others)]


def _add_cells(
    file: Input, mesh: Any, dataset: Dataset
) -> tuple[dict[str, tuple[Integers, Integers]], Integers]:
    """Returns the rows of each type and the columns that were taken, and each cell's family."""
    spans, families, blocks = {}, [np.zeros(0, dtype=np.int64)], []
    for kind in hdf_item(mesh, "MAI") if "MAI" in mesh else ():
        group, start = hdf_item(mesh, f"MAI/{kind}"), sum(map(len, families))
        if kind not in (*_TYPES, "POG") or "NOD" not in group:
            raise UnsupportedError(f"it has {kind} cells; export linear or quadratic elements")
        nodes, order = hdf_array(file, group, "NOD").astype(np.int64) - 1, np.arange(0)
        if kind == "POG":
            bounds = hdf_array(file, group, "INN").astype(np.int64) - 1
            own = faces(nodes, bounds[:-1], np.diff(bounds))
        else:
            cell = CELLS[_TYPES[kind]]
            nodes = nodes.reshape(cell.size + (kind == "TR7"), -1).T
            order = geometry.columns(cell, _LAYOUTS.get(kind, ""))
            order = order[geometry.upright(dataset.points, cell, nodes[:, order])]
            own = blocks_of([(cell, nodes[:, order])])
        blocks += [block._replace(rows=block.rows + start) for block in own]
        count = sum(len(block.rows) for block in own)
        families.append(hdf_array(file, group, "FAM") if "FAM" in group else np.zeros(count, int))
        spans[kind] = start + np.arange(count), order
    dataset.blocks = gathered(blocks)
    return spans, np.concatenate(families)


def _groups(file: Input, table: Any, families: Integers) -> dict[str, Integers]:
    """A family is the cells that are in the same groups."""
    numbers: dict[str, list[int]] = {}
    for family in (hdf_item(table, name) for name in table):
        text = hdf_array(file, family, "GRO/NOM").tobytes() if "GRO" in family else b""
        for start in range(0, len(text) - 79, 80):
            name = text[start : start + 80].partition(b"\0")[0].decode(errors="replace").strip()
            numbers.setdefault(name, []).append(int(family.attrs["NUM"]))
    return {name: np.flatnonzero(np.isin(families, own)) for name, own in numbers.items()}


def _add_field(
    file: Input, root: Any, name: str, dataset: Dataset, spans: dict[str, tuple[Integers, Integers]]
) -> Dataset | None:
    """Values that a field leaves out are NaN."""
    field = hdf_item(root, f"CHA/{name}")
    steps = {
        float(step.attrs["PDT"]): step
        for step in (hdf_item(field, key) for key in field)
        if "PDT" in step.attrs
    }
    if not steps:
        return None
    step = steps[file.step(list(steps))] if len(steps) > 1 else next(iter(steps.values()))
    width, runs, parts = int(field.attrs["NCO"]), [], []
    for support in step:
        place, _, kind = support.partition(".")
        rows, order = spans[kind] if kind else (np.arange(len(dataset.points)), None)
        for profile in hdf_item(step, support):
            listed, own = hdf_item(step, f"{support}/{profile}"), rows
            if profile != _EVERYWHERE:
                own = rows[hdf_array(file, root, f"PROFILS/{profile}/PFL") - 1]
            values = hdf_array(file, listed, "CO").reshape(width, len(own), -1).transpose(1, 2, 0)
            values = values[..., 0] if width == 1 else values
            if place == "NOE" and kind and order is not None:
                block = next(block for block in dataset.blocks if block.cell.name == _TYPES[kind])
                runs.append(
                    CellBlock(block.cell, block.nodes[np.searchsorted(block.rows, own)], own)
                )
                parts.append(values[:, order].reshape(-1, *values.shape[2:]))
            elif values.shape[1] == 1:
                target = dataset.cell_data if kind else dataset.point_data
                count = dataset.cell_count if kind else len(rows)
                blank = np.full((count, *values.shape[2:]), np.nan)
                target.setdefault(name, blank)[own] = values[:, 0]
    return _torn(dataset, runs, {name: np.concatenate(parts)}) if runs else None


def _torn(dataset: Dataset, runs: list[CellBlock], fields: dict[str, np.ndarray]) -> Dataset:
    """These cells, each with nodes of its own."""
    nodes = np.concatenate([run.nodes.ravel() for run in runs])
    numbers = np.split(np.arange(len(nodes)), np.cumsum([run.nodes.size for run in runs])[:-1])
    blocks = blocks_of(
        (run.cell, own.reshape(run.nodes.shape)) for run, own in zip(runs, numbers, strict=True)
    )
    tags = {GROUP_FIELD: dataset.tags[np.concatenate([run.rows for run in runs])]}
    return Dataset(dataset.points[nodes], blocks, fields, tags, dataset.names)
