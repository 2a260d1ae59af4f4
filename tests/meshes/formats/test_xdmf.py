from xml.etree import ElementTree

import h5py
import meshio
import numpy as np
import pytest

import ellip_bem as eb
from ellip_bem.meshes import _files, read_volume, write_mesh
from ellip_bem.meshes._formats.reading import read_datasets
from ellip_bem.meshes._formats.writing import write_dataset

RANDOM = np.random.default_rng(7)
POINTS, VALUES = RANDOM.normal(size=(5, 3)), RANDOM.normal(size=(3, 5))
CELLS = np.array([[0, 1, 2, 3], [1, 2, 3, 4]])


def item(values, more=""):
    values = np.asarray(values)
    kind = "Int" if values.dtype.kind == "i" else "Float"
    shape, text = " ".join(map(str, values.shape)), " ".join(map(repr, values.ravel().tolist()))
    return f'<DataItem Dimensions="{shape}" NumberType="{kind}" {more}>{text}</DataItem>'


def topology(cells=CELLS, kind="Tetrahedron"):
    return f'<Topology TopologyType="{kind}">{item(cells)}</Topology>'


def field(data, name="u", center="Node"):
    return f'<Attribute Name="{name}" Center="{center}">{data}</Attribute>'


GEOMETRY = f"<Geometry>{item(POINTS)}</Geometry>"
MESH = topology() + GEOMETRY


def document(grids):
    return f'<Xdmf xmlns:xi="http://www.w3.org/2001/XInclude"><Domain>{grids}</Domain></Xdmf>'


def read(folder, grids, time=None):
    (folder / "a.xdmf").write_text(document(grids))
    return read_datasets(folder / "a.xdmf", time)


def assert_sample(dataset, values=VALUES[0]):
    np.testing.assert_array_equal(dataset.points[dataset.blocks[0].nodes], POINTS[CELLS])
    np.testing.assert_array_equal(dataset.point_data["u"], values)


@pytest.mark.parametrize(
    "mesh",
    [
        "<xi:include "
        "xpointer=\"xpointer(//Grid[@Name='m']/*[self::Topology or self::Geometry])\"/>",
        '<xi:include xpointer="element(/1/1/1/1)"/><xi:include xpointer="element(/1/1/1/2)"/>',
        '<xi:include href="parts/mesh.xmf" xpointer="xpointer(/Xdmf/Domain/Grid/*)"/>',
        '<Topology Reference="/Xdmf/Domain/Grid[1]/Topology"/>'
        '<Geometry><DataItem Reference="XML">/Xdmf/Domain/Grid/Geometry/DataItem'
        "</DataItem></Geometry>",
    ],
    ids=range(4),
)
def test_series_in_time_that_refer_to_one_mesh(tmp_path, mesh):
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/mesh.xmf").write_text(document(f"<Grid>{MESH}</Grid>"))
    steps = "".join(
        f'<Grid>{mesh}<Time Value="{time}"/>{field(item(values))}</Grid>'
        for time, values in zip((0.1, 10, 2), VALUES, strict=True)
    )
    grids = f'<Grid Name="m">{MESH}</Grid>'
    grids += f'<Grid GridType="Collection" CollectionType="Temporal">{steps}</Grid>'
    for time, values in zip((0.1, None, 2), VALUES, strict=True):
        (dataset,) = read(tmp_path, grids, time)
        assert_sample(dataset, values)


@pytest.mark.parametrize("data_format", ["XML", "Binary", "HDF"])
def test_what_meshio_writes_with_mixed_cells(tmp_path, monkeypatch, data_format):
    monkeypatch.chdir(tmp_path)
    cells = [("tetra", CELLS), ("line", [[0, 4]]), ("triangle", CELLS[:, 1:]), ("tetra", CELLS[:1])]
    on_cells = {"q": np.split(np.arange(6.0), [2, 3, 5])}
    meshio.xdmf.write("a.xdmf", meshio.Mesh(POINTS, cells, {"u": VALUES.T}, on_cells), data_format)
    (dataset,) = read_datasets("a.xdmf")
    write_dataset("b.xdmf", dataset)
    for found in (dataset, *read_datasets("b.xdmf")):
        assert [(block.cell.name, block.rows.tolist()) for block in found.blocks] == [
            ("tetra", [0, 1, 5]),
            ("line", [2]),
            ("triangle", [3, 4]),
        ]
        np.testing.assert_array_equal(found.blocks[2].nodes, CELLS[:, 1:])
        np.testing.assert_array_equal(found.point_data["u"], VALUES.T)
        np.testing.assert_array_equal(found.cell_data["q"], range(6))


def test_meshio_s_series_in_time(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with meshio.xdmf.TimeSeriesWriter("a.xdmf") as writer:
        writer.write_points_cells(POINTS, [("tetra", CELLS)])
        for time, values in enumerate(VALUES):
            writer.write_data(time, {"u": values})
    assert_sample(*read_datasets("a.xdmf"), VALUES[2])
    assert_sample(*read_datasets("a.xdmf", 1), VALUES[1])


@pytest.mark.parametrize("precision", [4, 8])
@pytest.mark.parametrize(("endian", "mark"), [("Big", ">"), ("Little", "<")])
def test_heavy_data_in_a_subfolder_in_either_byte_order(tmp_path, endian, mark, precision):
    (tmp_path / "heavy data").mkdir()
    values = VALUES.astype(f"{mark}f{precision}")
    (tmp_path / "heavy data/u.bin").write_bytes(values.tobytes())
    with h5py.File(tmp_path / "heavy data/u.h5", "w") as hdf:
        hdf["steps/u"] = values
    slab = item([[1, 0], [1, 1], [1, 5]])
    for data in (
        f'<DataItem Format="Binary" Endian="{endian}" Precision="{precision}" Dimensions="5" '
        f'Seek="{5 * precision}">heavy data/u.bin</DataItem>',
        f'<DataItem ItemType="HyperSlab" Dimensions="5">{slab}'
        '<DataItem Format="HDF" Dimensions="3 5"> heavy data/u.h5:/steps/u </DataItem></DataItem>',
    ):
        assert_sample(*read(tmp_path, f"<Grid>{MESH}{field(data)}</Grid>"), values[1])


def test_pieces_are_joined_and_a_field_keeps_to_its_own_grids(tmp_path):
    pieces = "".join(
        f"<Grid>{topology([[0, 1, 2, 3]])}<Geometry>{item(POINTS[nodes])}</Geometry>"
        f"{field(item(VALUES[0, nodes]))}</Grid>"
        for nodes in CELLS
    )
    on_faces = field(item([0.5, 2]), "q", "Cell")
    faces = f"<Grid>{topology(CELLS[:, :3], 'Triangle')}{GEOMETRY}{on_faces}</Grid>"
    whole, solid, surface = read(tmp_path, f'<Grid GridType="Collection">{pieces}</Grid>{faces}')
    assert [dataset.cell_count for dataset in (whole, solid, surface)] == [4, 2, 2]
    assert_sample(solid, VALUES[0, CELLS.ravel()])
    assert surface.cell_data["q"].tolist() == [0.5, 2]


def test_structured_grids_give_their_slowest_direction_first(tmp_path):
    axes = [0.5 + 2 * np.arange(4), -1 + 0.25 * np.arange(3), 3 + np.arange(2.0)]
    z, y, x = np.meshgrid(*axes[::-1], indexing="ij")
    parts = "".join(map(item, (x, y, z)))
    vector = field(f'<DataItem ItemType="Function" Function="JOIN($0, $1, $2)">{parts}</DataItem>')
    for kind, geometry, items in [
        ("3DCoRectMesh", "ORIGIN_DXDYDZ", [[3, -1, 0.5], [1, 0.25, 2]]),
        ("3DRectMesh", "VXVYVZ", axes),
        ("3DSMesh", "X_Y_Z", [x, y, z]),
    ]:
        mesh = f'<Topology Type="{kind}" Dimensions="2 3 4"/><Geometry Type="{geometry}">'
        (dataset,) = read(
            tmp_path, f"<Grid>{mesh}{''.join(map(item, items))}</Geometry>{vector}</Grid>"
        )
        np.testing.assert_array_equal(dataset.point_data["u"], dataset.points)
        assert (np.ptp(dataset.points[dataset.blocks[0].nodes], axis=1) == (2, 0.25, 1)).all()


@pytest.mark.parametrize(
    ("grids", "message"),
    [
        ('<Grid><xi:include xpointer="xpointer(//Grid/*)"/></Grid>', "in a circle"),
        (
            '<Grid GridType="Tree"><xi:include xpointer="xpointer(//Domain/Grid)"/></Grid>',
            "in a circle",
        ),
        ('<Grid Reference="/Xdmf/Domain/Grid"/>', "in a circle"),
        ('<xi:include href="a.xdmf"/>', "refers back to itself"),
        ('<xi:include href="https://127.0.0.1/b.xdmf"/>', "nothing is fetched"),
        (
            '<Grid><Geometry><DataItem Format="HDF">b.h5:/x</DataItem></Geometry></Grid>',
            "b.h5 does not exist",
        ),
        (
            '<Grid><Geometry><DataItem Format="HDF">a.h5:/y</DataItem></Geometry></Grid>',
            "/y is missing",
        ),
        (
            '<Grid><Geometry><DataItem Format="HDF">a.h5:/loop</DataItem></Geometry></Grid>',
            "/loop is missing",
        ),
        (
            '<Grid><Geometry><DataItem Format="HDF">a.h5:/away</DataItem></Geometry></Grid>',
            "link to another file",
        ),
        (f"<Grid>{MESH}{field(item(VALUES[0, :4]))}</Grid>", r"shape \(4,\), for 5 nodes"),
        (f"<Grid>{topology(CELLS + 1)}{GEOMETRY}</Grid>", "subtract 1"),
    ],
    ids=range(11),
)
def test_refusals_name_the_cause(tmp_path, grids, message):
    with h5py.File(tmp_path / "a.h5", "w") as hdf:
        hdf["loop"], hdf["away"] = h5py.SoftLink("/loop"), h5py.ExternalLink("a.h5", "/loop")
    with pytest.raises(eb.MeshError, match=message):
        read(tmp_path, grids)


def test_includes_that_multiply_meet_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(_files, "MAX_FILE_BYTES", 2**25)
    links = [f'<xi:include xpointer="element(/1/1/{k + 2})"/>' * 8 for k in range(12)]
    grids = "".join(f'<Grid GridType="Tree">{link}</Grid>' for link in links)
    with pytest.raises(eb.LimitError):
        read(tmp_path, f'{grids}<Grid GridType="Tree"/>')


@pytest.mark.parametrize(
    ("name", "kinds"),
    [
        ("conductor-ellipsoid", ("Tetrahedron_10", "Triangle_6")),
        ("cylinder-dielectric", ("Triangle_6", "Edge_3")),
    ],
)
def test_our_volume_meshes_have_the_grids_that_dolfinx_reads(tmp_path, name, kinds):
    mesh = eb.mesh(name, 0, volume=True, order=2)
    write_mesh(tmp_path / "a.xdmf", mesh)
    grids = {grid.get("Name"): grid for grid in ElementTree.parse(tmp_path / "a.xdmf").iter("Grid")}
    found = {name: grid.find("Topology").get("TopologyType") for name, grid in grids.items()}
    assert found == {"mesh": kinds[0], "cell_tags": kinds[0], "facet_tags": kinds[1]}
    with h5py.File(tmp_path / "a.h5") as hdf:
        points, facets, tags = (
            hdf[grids["facet_tags"].find(f"{tag}/DataItem").text.partition(":")[2]][()]
            for tag in ("Geometry", "Topology", "Attribute")
        )
    np.testing.assert_array_equal(points[facets], mesh.points[mesh.facets])
    for tag, rows in enumerate(mesh.facet_groups.values(), len(mesh.groups) + 1):
        assert (tags[rows] == tag).all()
    back = read_volume(tmp_path / "a.xdmf", mesh.dimension)
    np.testing.assert_equal([back.groups, back.facet_groups], [mesh.groups, mesh.facet_groups])
