"""Random meshes and fields through gmsh's own writers and readers, in every version."""

import itertools

import numpy as np
import pytest
from gmsh_support import quiet_gmsh  # noqa: F401

from ellip_bem.analytic._base.errors import MeshError, MeshWarning
from ellip_bem.meshes._cells.nodes import SHAPES
from ellip_bem.meshes._cells.reference import CELLS, lagrange
from ellip_bem.meshes._dataset import Dataset, blocks_of
from ellip_bem.meshes._formats.reading import read_datasets
from ellip_bem.meshes._formats.writing import write_dataset

STRAIGHT = {
    "line": 1,
    "triangle": 2,
    "quad": 3,
    "tetra": 4,
    "hexahedron": 5,
    "wedge": 6,
    "pyramid": 7,
}
ENCODINGS = [(1, 0), (2.2, 0), (2.2, 1), (4.0, 0), (4.1, 0), (4.1, 1)]


def set_options(gmsh, **options):
    for name, value in options.items():
        gmsh.option.setNumber(f"Mesh.{name}", value)


def save(gmsh, path, version, binary, **options):
    set_options(gmsh, MshFileVersion=version, Binary=binary, **options)
    gmsh.write(str(path))
    return path


def save_views(gmsh, path, version, binary):
    set_options(gmsh, MshFileVersion=version, Binary=binary)
    for k, view in enumerate(gmsh.view.getTags()):
        gmsh.option.setNumber("PostProcessing.SaveMesh", k == 0)
        gmsh.view.write(view, str(path), append=k > 0)
    return path


def quadratic(x, order=2):
    """A map that cells of the second order and above follow exactly."""
    return x + (order > 1) * 0.05 * x[..., [1, 2, 0]] * (x + x[..., [2, 0, 1]])


class Cells:
    """Two bent cells of each family, each an entity and a group of its own, in gmsh's model."""

    def __init__(self, gmsh, order, incomplete=False, families=tuple(STRAIGHT)):
        random, mesh = np.random.default_rng(order), gmsh.model.mesh
        self.maps, self.order = {}, order
        numbers = iter(random.permutation(200) + 1)
        for tag, (family, _) in enumerate(itertools.product(families, range(2)), 1):
            dimension = SHAPES[family].corners.shape[1]
            self.maps[tag] = np.eye(4, 3, -1) + random.uniform(-0.3, 0.3, (4, 3))
            corners = self.straight(tag, SHAPES[family].corners)
            nodes = list(itertools.islice(numbers, len(corners)))
            gmsh.model.addDiscreteEntity(dimension, tag)
            mesh.addNodes(dimension, tag, nodes, corners.ravel())
            mesh.addElementsByType(tag, STRAIGHT[family], [], nodes)
            gmsh.model.addPhysicalGroup(dimension, [tag], tag, name=f"{family} {tag}")
        set_options(gmsh, SecondOrderIncomplete=incomplete)
        mesh.setOrder(order)
        numbers, places, _ = mesh.getNodes()
        self.places = dict(zip(numbers.tolist(), places.reshape(-1, 3), strict=True))
        for number, place in self.places.items():
            mesh.setNode(number, quadratic(place, order), [])
        self.elements = {}
        for dimension, tag in gmsh.model.getEntities():
            _, ((number,),), (nodes,) = mesh.getElements(dimension, tag)
            self.elements[tag] = number, np.array([self.places[node] for node in nodes])

    def straight(self, tag, positions):
        return self.maps[tag][0] + positions @ self.maps[tag][1 : 1 + positions.shape[1]]

    def each_in(self, dataset):
        """Each cell's tag, its nodes, and where they were before the bending."""
        assert dataset.cell_count == len(self.maps)
        for cell, listed, rows in dataset.blocks:
            for nodes, tag in zip(listed, dataset.tags[rows], strict=True):
                places = self.straight(tag, cell.positions)
                np.testing.assert_allclose(
                    dataset.points[nodes], quadratic(places, self.order), rtol=0, atol=1e-10
                )
                yield tag, nodes, places


@pytest.mark.parametrize("incomplete", [False, True])
@pytest.mark.parametrize("order", [1, 2, 3, 4, 5])
def test_nodes_of_every_family_lie_where_gmsh_put_them(tmp_path, gmsh, order, incomplete):
    cells = Cells(gmsh, order, incomplete)
    for version, binary in ENCODINGS:
        (dataset,) = read_datasets(save(gmsh, tmp_path / "cells.msh", version, binary))
        assert sorted(tag for tag, _, _ in cells.each_in(dataset)) == list(range(1, 15))
        assert {block.cell.order for block in dataset.blocks} == {order}
        assert version == 1 or dataset.names[3, 14] == "pyramid 14"


@pytest.mark.slow
@pytest.mark.parametrize("incomplete", [False, True])
@pytest.mark.parametrize("order", [1, 2, 3, 4])
def test_views_come_back_on_every_family(tmp_path, gmsh, order, incomplete):
    cells, add = Cells(gmsh, order, incomplete), gmsh.view.addModelData
    degree = min(order, 2) if incomplete else order

    def field(x):
        return np.stack([(x @ [0.5, -0.3, 0.4]) ** degree, x[:, 0], 1 - x[:, 2]], axis=1)

    numbers = [number for number, _ in cells.elements.values()]
    add(
        gmsh.view.add("u"),
        0,
        "",
        "NodeData",
        [*cells.places],
        field(np.array([*cells.places.values()])),
    )
    add(gmsh.view.add("q"), 0, "", "ElementData", numbers, [[tag / 8] for tag in cells.elements])
    view = gmsh.view.add("jumpy")
    for step in (0, 1):
        values = [(field(x) + tag + step).ravel() for tag, (_, x) in cells.elements.items()]
        add(view, step, "", "ElementNodeData", numbers, values, time=step / 4, numComponents=3)
    # gmsh's own interpolation on its incomplete triangles does not keep quadratics.
    gmsh.option.setNumber("PostProcessing.SaveInterpolationMatrices", not incomplete or order < 3)
    for version, binary in ENCODINGS[1:]:
        mesh, apart = read_datasets(save_views(gmsh, tmp_path / "views.msh", version, binary))
        np.testing.assert_array_equal(mesh.cell_data["q"], mesh.tags / 8)
        for _, nodes, places in cells.each_in(mesh):
            np.testing.assert_allclose(mesh.point_data["u"][nodes], field(places), atol=1e-10)
        for (tag, nodes, places), step in itertools.product(cells.each_in(apart), (0, 1)):
            found = apart.point_data[f"jumpy:{step}"][nodes]
            np.testing.assert_allclose(found, field(places) + tag + step, atol=1e-10)


@pytest.mark.parametrize("binary", [0, 1])
@pytest.mark.parametrize(("order", "degree"), [(1, 3), (2, 1), (2, 4), (3, 2)])
@pytest.mark.parametrize("family", ["line", "triangle", "quad", "tetra", "hexahedron", "wedge"])
def test_a_scheme_may_differ_in_order_from_the_geometry(
    tmp_path, gmsh, family, order, degree, binary
):
    cells, random = Cells(gmsh, order, families=[family]), np.random.default_rng(degree)
    _, dimension, _, _, corners, _ = gmsh.model.mesh.getElementProperties(STRAIGHT[family])
    powers = itertools.product(range(degree + 1), repeat=dimension)
    powers = np.array([power for power in powers if sum(power) <= degree])
    coefficients, values = (random.normal(size=(n, len(powers))) for n in (len(powers), 2))
    view, numbers = gmsh.view.add("modes"), [number for number, _ in cells.elements.values()]
    name = {"quad": "Quadrangle", "tetra": "Tetrahedron", "wedge": "Prism"}.get(
        family, family.title()
    )
    gmsh.view.addModelData(view, 0, "", "ElementNodeData", numbers, values, numComponents=1)
    exponents = np.pad(powers, [(0, 0), (0, 3 - dimension)])
    gmsh.view.setInterpolationMatrices(
        view, name, len(powers), coefficients.ravel(), exponents.ravel()
    )
    _, dataset = read_datasets(save_views(gmsh, tmp_path / "modes.msh", 4.1, binary))
    cell = dataset.blocks[0].cell
    assert cell is lagrange(family, max(order, degree))
    local = cell.linear.shapes(cell.nodes) @ corners.reshape(-1, dimension)
    functions = (local[:, None] ** powers).prod(axis=2) @ coefficients.T
    for tag, nodes, _ in cells.each_in(dataset):
        expected = functions @ values[tag - 1]
        np.testing.assert_allclose(dataset.point_data["modes"][nodes], expected, atol=1e-12)


@pytest.mark.parametrize("layout", [0, 1, 2], ids=["text", "binary", "parsed"])
def test_pos_files_of_every_shape_and_rank(tmp_path, gmsh, layout):
    random, given = np.random.default_rng(8), {}
    for rank, width in {"S": 1, "V": 3, "T": 9}.items():
        view = gmsh.view.add(f"the {rank}")
        for shape, family in zip("PLTQSHIY", ["vertex", *STRAIGHT], strict=True):
            size = CELLS[family].size
            places, values = (
                random.normal(size=(2, size, 3)),
                random.normal(size=(2, 2, size, width)),
            )
            given[rank, family] = places, values
            rows = np.hstack([places.transpose(0, 2, 1).reshape(2, -1), values.reshape(2, -1)])
            gmsh.view.addListData(view, rank + shape, 2, rows.ravel())
        gmsh.view.addListDataString(view, [0, 1, 2], ["SP(1,2,3){4}; // 5", "};"])
        gmsh.view.addListDataString(view, [5, 5], ["title"])
    lines = [f'Save View[{k}] "{tmp_path / f"{k}.pos"}";' for k in range(3)]
    (tmp_path / "save.geo").write_text(
        "\n".join([f"PostProcessing.Format = {layout};", *lines, ""])
    )
    gmsh.merge(str(tmp_path / "save.geo"))
    for k, rank in enumerate("SVT"):
        assert (tmp_path / f"{k}.pos").read_bytes().startswith(b"View" if layout == 2 else b"$Post")
        (dataset,) = read_datasets(tmp_path / f"{k}.pos")
        assert len(dataset.blocks) == 8
        for (cell, nodes, _), step in itertools.product(dataset.blocks, (0, 1)):
            places, values = given[rank, cell.family]
            found = dataset.point_data[f"the {rank}:{step}"][nodes].reshape(values[:, 0].shape)
            np.testing.assert_allclose(dataset.points[nodes], places, rtol=1e-15)
            np.testing.assert_allclose(found, values[:, step], rtol=1e-15)


@pytest.mark.parametrize("legacy", [False, True])
def test_second_order_pos_records_have_gmshs_node_order(tmp_path, gmsh, legacy):
    cells, records = Cells(gmsh, 2), []
    for tag, shape in zip(range(1, 15, 2), "LTQSHIY", strict=True):
        x = cells.elements[tag][1]
        lists = quadratic(x).T if legacy else quadratic(x), x[:, 0] * x[:, 1]
        places, values = (",".join(map(repr, one.ravel().tolist())) for one in lists)
        records.append(f"{places},{values}" if legacy else f"S{shape}2({places}){{{values}}};")
    text = "\n".join(['View "u" {', *records, "};"])
    if legacy:
        counts, body = "0 " * 24 + "1 0 0 " * 7 + "0 0 0 0", "\n".join(records).replace(",", " ")
        text = f"$PostFormat\n1.4 0 8\n$EndPostFormat\n$View\nu 1\n{counts}\n0\n{body}\n$EndView\n"
    (tmp_path / "curved.pos").write_text(text)
    (dataset,) = read_datasets(tmp_path / "curved.pos")
    for tag, (cell, (nodes,), _) in zip(range(1, 15, 2), dataset.blocks, strict=True):
        x = cells.straight(tag, cell.positions)
        assert cell.order == 2
        np.testing.assert_allclose(dataset.points[nodes], quadratic(x), atol=1e-10)
        np.testing.assert_allclose(dataset.point_data["u"][nodes], x[:, 0] * x[:, 1], atol=1e-10)


@pytest.mark.parametrize("version", ["msh2.2", "msh4.1"])
@pytest.mark.parametrize(("order", "incomplete"), [(1, 0), (2, 0), (2, 1), (4, 0)])
def test_gmsh_gets_back_the_nodes_that_we_write(tmp_path, gmsh, order, incomplete, version):
    cells = Cells(gmsh, order, incomplete)
    (dataset,) = read_datasets(save(gmsh, tmp_path / "theirs.msh", 4.1, 1))
    write_dataset(tmp_path / "ours.msh", dataset, version)
    gmsh.clear()
    gmsh.open(str(tmp_path / "ours.msh"))
    assert len(gmsh.model.getPhysicalGroups()) == 14
    for dimension, tag in gmsh.model.getPhysicalGroups():
        (nodes,) = gmsh.model.mesh.getElements(dimension, tag)[2]
        places = [gmsh.model.mesh.getNode(node)[0] for node in nodes]
        np.testing.assert_array_equal(places, quadratic(cells.elements[tag][1], order))


@pytest.mark.parametrize("version", ["msh2.2", "msh4.1"])
def test_cells_whose_types_alternate_keep_their_order(tmp_path, gmsh, version):
    random = np.random.default_rng(2)
    kinds = [CELLS[name] for name in ["tetra", "wedge", "triangle6"] * 30 + ["quad"] * 200]
    blocks = blocks_of((cell, random.permutation(50)[None, : cell.size]) for cell in kinds)
    fields = {
        "q": random.normal(size=290),
        "group": np.append(random.integers(4, size=90), [7] * 200),
    }
    write_dataset(
        tmp_path / "mixed.msh", Dataset(random.normal(size=(50, 3)), blocks, {}, fields), version
    )
    gmsh.open(str(tmp_path / "mixed.msh"))
    assert [gmsh.model.mesh.getElement(k)[0] for k in range(1, 7)] == [4, 6, 9] * 2
    (found,) = read_datasets(tmp_path / "mixed.msh")
    np.testing.assert_equal(found.cell_data, fields)
    np.testing.assert_equal(found.blocks, blocks)


def test_cells_that_gmsh_lacks_are_not_written(tmp_path):
    blocks = blocks_of([(lagrange("quad", 1, 2), np.arange(6)[None])])
    with pytest.raises(MeshError, match="cannot hold quad6 cells"):
        write_dataset(tmp_path / "mesh.msh", Dataset(np.zeros((6, 3)), blocks))


def two_boxes(gmsh):
    gmsh.model.occ.addBox(0, 0, 0, 1, 1, 1)
    gmsh.model.occ.addBox(3, 0, 0, 2, 1, 1)
    gmsh.model.occ.synchronize()
    for dimension, tags, name in (3, [1], "left"), (3, [2], "right"), (2, [1, 2, 7], "ends"):
        gmsh.model.addPhysicalGroup(dimension, tags, name=name)
    gmsh.model.addPhysicalGroup(3, [1, 2], name="both")
    set_options(gmsh, MeshSizeMax=0.5)
    gmsh.model.mesh.generate(3)


def measures(*datasets):
    """The volume or area of each group."""
    found = {}
    for dataset in datasets:
        for cell, nodes, rows in dataset.blocks:
            edges = dataset.points[nodes[:, 1:]] - dataset.points[nodes[:, :1]]
            sizes = (
                np.linalg.det(edges @ edges.transpose(0, 2, 1)) ** 0.5
                / [1, 1, 2, 6][cell.dimension]
            )
            for tag, size in zip(dataset.tags[rows].tolist(), sizes, strict=True):
                name = dataset.group_name(cell.dimension, tag)
                found[name] = found.get(name, 0) + size
    return found


BOXES = pytest.approx({"left": 1, "right": 2, "ends": 3}, rel=1e-12)


@pytest.mark.parametrize("parametric", [0, 1])
def test_an_element_in_two_groups_counts_once(tmp_path, gmsh, parametric):
    two_boxes(gmsh)
    for version, binary in ENCODINGS[1:]:
        path = save(gmsh, tmp_path / "boxes.msh", version, binary, SaveParametric=parametric)
        assert measures(*read_datasets(path)) == BOXES


@pytest.mark.parametrize("ghosts", [0, 1])
def test_partitions_leave_no_trace(tmp_path, gmsh, ghosts):
    two_boxes(gmsh)
    set_options(gmsh, PartitionCreateGhostCells=ghosts)
    gmsh.model.mesh.partition(3)
    for version, binary in ENCODINGS[1:]:
        path = save(gmsh, tmp_path / "boxes.msh", version, binary, PartitionSplitMeshFiles=0)
        assert measures(*read_datasets(path)) == BOXES
        save(gmsh, tmp_path / "part.msh", version, binary, PartitionSplitMeshFiles=1)
        pieces = []
        for k in (1, 2, 3):
            if version < 4:
                pieces += read_datasets(tmp_path / f"part_{k}.msh")
                continue
            with pytest.warns(MeshWarning, match=f"only partition {k} of 3"):
                pieces += read_datasets(tmp_path / f"part_{k}.msh")
        assert measures(*pieces) == BOXES


@pytest.mark.parametrize("version", [2.2, 4.1])
def test_interfaces_of_partitions_are_no_facets_even_if_all_is_saved(tmp_path, gmsh, version):
    two_boxes(gmsh)
    whole = {kind: len(gmsh.model.mesh.getElementsByType(kind)[0]) for kind in (15, 1, 2, 4)}
    gmsh.model.mesh.partition(3)
    path = save(gmsh, tmp_path / "all.msh", version, 0, SaveAll=1, PartitionOldStyleMsh2=0)
    assert [len(block.rows) for block in read_datasets(path)[0].blocks] == [*whole.values()]


@pytest.mark.parametrize(("version", "binary"), ENCODINGS[1:])
@pytest.mark.parametrize("partitions", [0, 3])
def test_a_view_of_one_box_is_judged_there_alone(tmp_path, gmsh, version, binary, partitions):
    two_boxes(gmsh)
    if partitions:
        gmsh.model.mesh.partition(partitions)
    numbers, nodes = gmsh.model.mesh.getElementsByType(4)
    x = np.array([gmsh.model.mesh.getNode(node)[0][0] for node in nodes]).reshape(-1, 4)
    for name, start in ("whole", 0), ("holed", 1):
        rows = np.flatnonzero(x[:, 0] > 2)[start:]
        view = gmsh.view.add(name)
        gmsh.view.addModelData(
            view, 0, "", "ElementNodeData", numbers[rows], x[rows], numComponents=1
        )
    _, *views = read_datasets(save_views(gmsh, tmp_path / "views.msh", version, binary))
    for name, lacking in ("whole", 0), ("holed", 4):
        (view,) = [one for one in views if name in one.point_data]
        values = view.point_data[name]
        assert measures(view) == pytest.approx({"right": 2}, rel=1e-12)
        assert np.isnan(values).sum() == lacking
        np.testing.assert_allclose(values[~np.isnan(values)], view.points[~np.isnan(values), 0])
