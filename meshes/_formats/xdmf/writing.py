"""Writing XDMF, with its arrays in an HDF5 file beside it."""

from pathlib import Path
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element, SubElement

import numpy as np

from ..._dataset import Dataset
from ..._mesh import GROUP_FIELD
from ..outputs import CannotHoldError, names_comment
from .cells import written_topology

_ATTRIBUTE_TYPES = {1: "Scalar", 2: "Vector", 3: "Vector", 6: "Tensor6", 9: "Tensor"}


def write(path: Path, dataset: Dataset) -> None:
    """One grid; but bare cells and facets as DOLFINx reads them, which takes no mixed topology."""
    import h5py

    heavy = path.with_suffix(".h5")
    if ":" in heavy.name:
        raise CannotHoldError(f"cannot refer to a file named {heavy.name}; leave out the colon")
    root = Element("Xdmf", Version="3.0")
    if dataset.names:
        root.append(ElementTree.Comment(f" {names_comment(dataset)} "))
    domain = SubElement(root, "Domain")
    dimensions = dataset.per_cell([block.cell.dimension for block in dataset.blocks])
    is_bare = not (dataset.point_data or dataset.cell_fields)
    with h5py.File(heavy, "w") as hdf:
        if is_bare and len(dataset.blocks) == 2 and np.ptp(dimensions) == 1:
            solid = dimensions == dimensions.max()
            # DOLFINx takes the number of coordinates for the dimension of the space.
            plane = dimensions.max() == 2 and not dataset.points[:, 2].any()
            points = dataset.points[:, : 2 if plane else 3]
            for name, kept in (("mesh", solid), ("cell_tags", solid), ("facet_tags", ~solid)):
                part = dataset.with_cells(kept)
                grid = _grid(domain, hdf, name, part, points)
                if name != "mesh":
                    _attribute(grid, hdf, "Cell", name, part.tags.astype(np.int32))
        else:
            grid = _grid(domain, hdf, "mesh", dataset, dataset.points)
            tags = {GROUP_FIELD: dataset.tags.astype(np.int32)} if dataset.tags.any() else {}
            for center, fields in (
                ("Node", dataset.point_data),
                ("Cell", tags | dataset.cell_fields),
            ):
                for name, values in fields.items():
                    _attribute(grid, hdf, center, name, values)
    ElementTree.indent(root)
    ElementTree.ElementTree(root).write(path, "utf-8", xml_declaration=True)


def _grid(domain: Element, hdf: Any, name: str, dataset: Dataset, points: np.ndarray) -> Element:
    grid = SubElement(domain, "Grid", Name=name, GridType="Uniform")
    kind, words = written_topology(dataset)
    topology = SubElement(
        grid, "Topology", TopologyType=kind, NumberOfElements=str(dataset.cell_count)
    )
    if words.ndim == 2:
        topology.set("NodesPerElement", str(words.shape[1]))
    _item(topology, hdf, "facets" if name == "facet_tags" else "cells", words)
    _item(
        SubElement(grid, "Geometry", GeometryType="XYZ"[: points.shape[1]]), hdf, "points", points
    )
    return grid


def _attribute(grid: Element, hdf: Any, center: str, name: str, values: np.ndarray) -> None:
    kind = _ATTRIBUTE_TYPES.get(values[0].size, "Matrix")
    attribute = SubElement(grid, "Attribute", Name=name, AttributeType=kind, Center=center)
    _item(attribute, hdf, f"data{len(hdf)}", values)


def _item(parent: Element, hdf: Any, key: str, values: np.ndarray) -> None:
    """An array that several grids share is stored once, under its key."""
    if key not in hdf:
        hdf.create_dataset(key, data=values)
    SubElement(
        parent,
        "DataItem",
        DataType="Float" if values.dtype.kind == "f" else "Int",
        Precision=str(values.itemsize),
        Dimensions=" ".join(map(str, values.shape)),
        Format="HDF",
    ).text = f"{Path(hdf.filename).name}:/{key}"
