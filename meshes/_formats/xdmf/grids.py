"""The grids of an XDMF file, at one step in time."""

import re
from collections.abc import Iterator

import numpy as np

from ellip_bem.analytic._base.types import Floats

from ..._cells.topology import distinct_cells
from ..._dataset import CellBlock, Dataset, are_tags, gathered
from ..._mesh import GROUP_FIELD
from ..arrays import from_text
from ..grids import add_field, collected, rectilinear_points, structured_cells
from ..inputs import Input, UnsupportedError
from ..outputs import commented_names
from ..records import whole
from .cells import read_topology
from .items import Arrays, Node


def read(file: Input) -> list[Dataset]:
    """Grids of tags, as DOLFINx has them, become the groups of the mesh whose points they share."""
    root = Node.of(file)
    if root.tag != "Xdmf":
        raise ValueError(f"its root is <{root.tag}>, and not <Xdmf>")
    parts: list[Dataset] = []
    tags: list[Dataset] = []
    with Arrays() as arrays:
        for domain in root.children("Domain"):
            for grid in _uniform_grids(domain):
                part = _dataset(grid, arrays)
                (tags if parts and _holds_tags(grid, part, parts[0]) else parts).append(part)
    if not parts:
        return []
    datasets = collected(parts)
    # Any other part's points come after those of the first, so the tags' nodes stay right.
    for tagged in tags:
        _add_tags(datasets[0], tagged)
    datasets[0].names |= commented_names(file.content(65536))
    return datasets


def _uniform_grids(parent: Node) -> Iterator[Node]:
    grids = list(parent.children("Grid"))
    if parent.get("CollectionType").lower() == "temporal" and grids:
        times = _times(parent, grids)
        wanted = parent.file.step(times)
        grids = [grid for grid, time in zip(grids, times, strict=True) if time == wanted]
    for grid in grids:
        kind = grid.get("GridType", default="Uniform").lower()
        if kind == "subset":
            raise UnsupportedError("it has a Subset grid, which is not read; write whole grids")
        if kind in ("collection", "tree") or grid.element.find("Grid") is not None:
            yield from _uniform_grids(grid)
        else:
            yield grid


def _times(series: Node, grids: list[Node]) -> list[float]:
    """Each step's own time, or that in the list of the series, or else its number."""
    listed = list(map(float, range(len(grids))))
    for time in series.children("Time"):
        kind = time.get("TimeType", "Type").lower()
        if kind in ("list", "hyperslab"):
            with Arrays() as arrays:
                values = arrays.of(time)[0].ravel().tolist()
            listed = values if kind == "list" else [values[0] + k * values[1] for k in listed]
    return [_time(grid, default) for grid, default in zip(grids, listed, strict=False)]


def _time(grid: Node, default: float) -> float:
    """A step that is a collection may leave the time to its parts."""
    for path in ("Time", "Grid/Time"):
        if (time := grid.element.find(path)) is not None and time.get("Value"):
            return float(time.get("Value", ""))
    return default


def _dataset(grid: Node, arrays: Arrays) -> Dataset:
    if (geometry := next(grid.children("Geometry"), None)) is None:
        raise ValueError(f"its grid {grid.get('Name')!r} has no <Geometry>")
    topology = next(grid.children("Topology"), None)
    kind = topology.get("TopologyType", "Type") if topology else ""
    owners = None
    if topology and kind.lower().endswith("mesh"):
        counts = from_text(topology.get("Dimensions", "NumberOfElements"), int)[::-1].tolist()
        blocks = structured_cells(grid.file, counts)
        dataset = Dataset(_points(geometry, arrays, counts), blocks)
    elif topology and next(topology.children("DataItem"), None):
        words = whole(arrays.of(topology)[0])
        width = int(topology.get("NodesPerElement") or (words.shape[1] if words.ndim == 2 else 0))
        base = int(topology.get("BaseOffset") or 0)
        blocks, owners = read_topology(kind, words.ravel(), width, base)
        if topology.get("Order"):
            raise UnsupportedError("its topology has an Order of its own; write the standard one")
        dataset = Dataset(_points(geometry, arrays, []), blocks)
    elif kind.lower() in ("", "polyvertex"):
        dataset = Dataset(_points(geometry, arrays, []), [])
    else:
        raise ValueError(f"its {kind} topology has no <DataItem>")
    for attribute in grid.children("Attribute"):
        _add_attribute(dataset, attribute, arrays, owners)
    for information in grid.children("Information"):
        dataset.names |= _meshio_names(information)
    dataset.validate("it")
    return dataset


def _points(geometry: Node, arrays: Arrays, counts: list[int]) -> Floats:
    kind, items = geometry.get("GeometryType", "Type", default="XYZ").upper(), arrays.of(geometry)
    if kind in ("XYZ", "XY"):
        points = items[0].reshape(-1, len(kind))
    elif kind in ("X_Y_Z", "X_Y"):
        points = np.column_stack([item.ravel() for item in items])
    elif kind in ("VXVYVZ", "VXVY") and [item.size for item in items] == counts:
        points = rectilinear_points([item.ravel() for item in items])
    elif kind.startswith("ORIGIN_") and counts:  # These give z first, as the dimensions do.
        origin, spacing = (item.ravel()[::-1] for item in items)
        points = rectilinear_points(
            [origin[k] + spacing[k] * np.arange(n) for k, n in enumerate(counts)]
        )
    else:
        raise ValueError(f"its geometry of type {kind} does not fit its topology")
    return points.astype(float, copy=False)


def _add_attribute(
    dataset: Dataset, attribute: Node, arrays: Arrays, owners: np.ndarray | None
) -> None:
    name, center = attribute.get("Name", default="data"), attribute.get("Center", default="Node")
    if attribute.get("ItemType") == "FiniteElementFunction":
        raise UnsupportedError(
            f"{name} is a checkpoint of FEniCS, with values at its own degrees of freedom; "
            "write it with XDMFFile.write, or to a .pvd file"
        )
    if center.lower() not in ("node", "cell"):
        return
    nodal, values = center.lower() == "node", arrays.of(attribute)[0]
    cells = dataset.cell_count if owners is None or not len(owners) else owners[-1] + 1
    count = len(dataset.points) if nodal else cells
    # The leading axes may be those of a structured grid, and a vector may be stored flat.
    rows = np.cumprod(values.shape).tolist()
    flat = values.ndim == 1 and attribute.get("AttributeType", "Type").lower() not in ("", "scalar")
    if not count or not (count in rows or (flat and values.size % count == 0)):
        raise ValueError(f"{name} has the shape {values.shape}, for {count:,} {center.lower()}s")
    values = values.reshape(count, -1)
    if nodal:
        add_field(dataset.point_data, name, values)
    else:
        add_field(dataset.cell_data, name, values if owners is None else values[owners])


def _meshio_names(information: Node) -> dict[tuple[int, int], str]:
    """meshio keeps the names of groups in XML of its own, as the text of this element."""
    found = re.findall(r'<map key="([^"]*)" dim="(\d+)">(\d+)<', information.element.text or "")
    return {(int(dimension), int(tag)): name for name, dimension, tag in found}


def _holds_tags(grid: Node, part: Dataset, mesh: Dataset) -> bool:
    """Whether a grid has only whole numbers, for cells on the points of an earlier one."""
    return (
        not part.point_data
        and len(part.cell_data) == 1
        and grid.element.find("Time") is None
        and all(
            values.dtype.kind in "iu" and are_tags(values) for values in part.cell_data.values()
        )
        and np.array_equal(part.points, mesh.points)
    )


def _add_tags(mesh: Dataset, tagged: Dataset) -> None:
    """Tag the cells that the mesh has, and add the others, which are mostly its facets."""
    (values,) = tagged.cell_data.values()
    tags, own = mesh.tags, {block.cell: block for block in mesh.blocks}
    for block in tagged.blocks:
        rows = np.full(len(block.rows), -1)
        if block.cell in own:
            known = own[block.cell]
            first, which = distinct_cells(np.vstack([known.nodes, block.nodes]))
            found = first[which[len(known.rows) :]]
            rows = np.append(known.rows, rows)[found]
        new = rows < 0
        rows[new] = len(tags) + np.arange(new.sum())
        mesh.blocks = gathered([*mesh.blocks, CellBlock(block.cell, block.nodes[new], rows[new])])
        tags = np.append(tags, np.zeros(new.sum(), dtype=np.int64))
        tags[rows] = values[block.rows]
    for name, field in mesh.cell_fields.items():
        padding = np.full((len(tags) - len(field), *field.shape[1:]), np.nan)
        mesh.cell_data[name] = np.concatenate([field, padding]) if len(padding) else field
    mesh.cell_data[GROUP_FIELD] = tags
