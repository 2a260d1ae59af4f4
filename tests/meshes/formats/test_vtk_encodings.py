"""Whatever VTK's own writers write is read back, and VTK reads what we write."""

import itertools
import json

import numpy as np
import pytest
from vtk_support import (
    PLAIN_CELLS,
    add_array,
    assert_holds,
    model,
    our_cells,
    random_grid,
    vtk_points,
    write,
)
from vtkmodules import vtkIOHDF, vtkIOLegacy, vtkIOParallelXML, vtkIOXML
from vtkmodules.util.vtkAlgorithm import VTKPythonAlgorithmBase
from vtkmodules.vtkCommonExecutionModel import vtkStreamingDemandDrivenPipeline as Pipeline
from vtkmodules.vtkFiltersCore import vtkAppendFilter, vtkProbeFilter, vtkTriangleFilter

import ellip_bem as eb
from ellip_bem.meshes._formats.reading import read_datasets
from ellip_bem.meshes._formats.writing import write_dataset

KINDS = {
    "UnstructuredGrid": "vtu",
    "PolyData": "vtp",
    "ImageData": "vti",
    "RectilinearGrid": "vtr",
    "StructuredGrid": "vts",
}
ASCII, BASE64, APPENDED = 0, 1, 2
MODES = {
    "ascii": {"DataMode": ASCII},
    "inline": {"DataMode": BASE64},
    "appended base64": {"DataMode": APPENDED, "EncodeAppendedData": True},
    "appended raw": {"DataMode": APPENDED, "EncodeAppendedData": False},
}


def xml_writer(kind):
    return getattr(vtkIOXML, f"vtkXML{kind}Writer")()


@pytest.mark.slow
@pytest.mark.parametrize("mode", MODES)
@pytest.mark.parametrize("kind", KINDS)
def test_xml_in_every_encoding(tmp_path, kind, mode):
    options = itertools.product(range(4), (32, 64), (0, 1), (np.float32, np.float64))
    for seed, (compressor, header, byte_order, dtype) in enumerate(options):
        grid = random_grid(kind, seed, dtype)
        settings = {"CompressorType": compressor, "HeaderType": header, "ByteOrder": byte_order}
        settings |= {"BlockSize": 8 * (5 + seed), "IdType": 32 if seed % 3 else 64}
        path = write(
            xml_writer(kind), grid, tmp_path / f"a.{KINDS[kind]}", **settings, **MODES[mode]
        )
        (dataset,) = read_datasets(path)
        assert_holds(dataset, grid)


@pytest.mark.parametrize("version", [42, 51])
@pytest.mark.parametrize("binary", [False, True])
@pytest.mark.parametrize("kind", KINDS)
def test_legacy_in_every_encoding(tmp_path, kind, binary, version):
    for seed, dtype in enumerate([np.float32, np.float64]):
        grid, writer = random_grid(kind, seed, dtype), vtkIOLegacy.vtkDataSetWriter()
        path = write(writer, grid, tmp_path / "a.vtk", FileType=1 + binary, FileVersion=version)
        # The writer rounds text, and leaves out some of an image's geometry.
        reader = vtkIOLegacy.vtkDataSetReader(file_name=str(path))
        reader.Update()
        assert_holds(read_datasets(path)[0], reader.GetOutput(), 0 if binary or seed else 1e-7)


def test_blocks_are_one_for_each_type_however_the_cells_alternate(tmp_path):
    grid = random_grid("UnstructuredGrid", 1)
    (dataset,) = read_datasets(write(xml_writer("UnstructuredGrid"), grid, tmp_path / "a.vtu"))
    names = {code: name for code, _, name in PLAIN_CELLS}
    assert sorted(block.cell.name for block in dataset.blocks) == sorted(names.values())
    for block in dataset.blocks:
        assert {names[grid.GetCellType(row)] for row in block.rows} == {block.cell.name}


@pytest.mark.parametrize("suffix", ["vtu", "vtk"])
def test_vtk_reads_what_we_write_in_the_same_order(tmp_path, suffix):
    grid = random_grid("UnstructuredGrid", 2)
    (dataset,) = read_datasets(write(xml_writer("UnstructuredGrid"), grid, tmp_path / "a.vtu"))
    write_dataset(tmp_path / f"b.{suffix}", dataset)
    kind = (
        vtkIOXML.vtkXMLUnstructuredGridReader if suffix == "vtu" else vtkIOLegacy.vtkDataSetReader
    )
    reader = kind(file_name=str(tmp_path / f"b.{suffix}"))
    reader.Update()
    assert_holds(dataset, reader.GetOutput())


def test_strips_and_polylines_are_cut_as_vtk_cuts_them(tmp_path):
    random, grid = np.random.default_rng(3), model.vtkPolyData()
    grid.SetPoints(vtk_points(random.normal(size=(30, 3))))
    grid.AllocateEstimate(9, 9)
    for code, size in [(2, 3), (4, 5), (4, 2), (5, 3), (6, 7), (6, 4)]:
        grid.InsertNextCell(code, size, random.permutation(30)[:size].tolist())
    add_array(grid.GetCellData(), "q", np.arange(6.0))
    (dataset,) = read_datasets(write(xml_writer("PolyData"), grid, tmp_path / "a.vtp"))
    cut = vtkTriangleFilter()
    cut.SetInputData(grid)
    cut.Update()
    (expected,) = read_datasets(write(xml_writer("PolyData"), cut.GetOutput(), tmp_path / "b.vtp"))
    np.testing.assert_equal(our_cells(dataset), our_cells(expected))
    assert dataset.cell_data["q"].tolist() == np.repeat(range(6), [3, 4, 1, 1, 5, 2]).tolist()


class Steps(VTKPythonAlgorithmBase):
    """A source that gives other random data for each time and each piece."""

    TIMES = (0.0, 0.5, 2.0)

    def __init__(self, kind):
        super().__init__(nInputPorts=0, outputType=f"vtk{kind}")
        self.kind = kind

    def grid(self, time, piece=0):
        return random_grid(self.kind, 10 * self.TIMES.index(time) + piece)

    def RequestInformation(self, request, inputs, outputs):
        information = outputs.GetInformationObject(0)
        information.Set(Pipeline.TIME_STEPS(), self.TIMES, 3)
        information.Set(Pipeline.TIME_RANGE(), self.TIMES[::2], 2)
        information.Set(self.CAN_HANDLE_PIECE_REQUEST(), 1)
        return 1

    def RequestData(self, request, inputs, outputs):
        information = outputs.GetInformationObject(0)
        time, piece = Pipeline.UPDATE_TIME_STEP(), Pipeline.UPDATE_PIECE_NUMBER()
        time = information.Get(time) if information.Has(time) else 0.0
        model.vtkDataObject.GetData(information).ShallowCopy(
            self.grid(time, information.Get(piece))
        )
        return 1


def appended(grids):
    whole = vtkAppendFilter()
    for grid in grids:
        whole.AddInputData(grid)
    whole.Update()
    return whole.GetOutput()


@pytest.mark.parametrize("suffix", ["vtu", "pvtu"])
def test_pieces_in_one_file_or_in_several(tmp_path, suffix):
    source, path = Steps("UnstructuredGrid"), tmp_path / f"a.{suffix}"
    writer = xml_writer("UnstructuredGrid")
    if suffix == "pvtu":
        writer = vtkIOParallelXML.vtkXMLPUnstructuredGridWriter(start_piece=0, end_piece=2)
    writer.SetNumberOfPieces(3)
    writer.SetInputConnection(source.GetOutputPort())
    writer.SetFileName(str(path))
    writer.Write()
    assert_holds(read_datasets(path)[0], appended(source.grid(0.0, k) for k in range(3)))


@pytest.mark.parametrize("kind", ["UnstructuredGrid", "PolyData"])
def test_vtkhdf_steps(tmp_path, kind):
    source, path = Steps(kind), tmp_path / "a.vtkhdf"
    writer = vtkIOHDF.vtkHDFWriter(file_name=str(path), write_all_time_steps=True)
    writer.SetInputConnection(source.GetOutputPort())
    writer.Write()
    for time in (None, *Steps.TIMES):
        assert_holds(read_datasets(path, time)[0], source.grid(2.0 if time is None else time))
    with pytest.raises(eb.MeshError, match="no step at time 1; choose among 0, 0.5, 2"):
        read_datasets(path, 1)


@pytest.mark.parametrize("kind", KINDS)
def test_vtkhdf_of_every_kind(tmp_path, kind):
    grid = random_grid(kind, 4)
    path = write(vtkIOHDF.vtkHDFWriter(), grid, tmp_path / "a.vtkhdf", CompressionLevel=4)
    assert_holds(read_datasets(path)[0], grid)


@pytest.mark.parametrize(
    ("whole", "setter", "suffix"),
    [
        ("vtkPartitionedDataSet", "SetPartition", "vtkhdf"),
        ("vtkMultiBlockDataSet", "SetBlock", "vtkhdf"),
        ("vtkMultiBlockDataSet", "SetBlock", "vtm"),
    ],
)
def test_composite_datasets(tmp_path, whole, setter, suffix):
    grids, whole = (
        [random_grid("UnstructuredGrid", seed) for seed in range(3)],
        getattr(model, whole)(),
    )
    for number, grid in enumerate(grids):
        getattr(whole, setter)(number, grid)
    writer = xml_writer("MultiBlockData") if suffix == "vtm" else vtkIOHDF.vtkHDFWriter()
    assert_holds(read_datasets(write(writer, whole, tmp_path / f"a.{suffix}"))[0], appended(grids))


@pytest.mark.parametrize("suffix", ["pvd", "vtu.series"])
def test_a_collection_gives_its_latest_step_or_the_one_named(tmp_path, suffix):
    (tmp_path / "steps").mkdir()
    entries, grids = [(10, "steps/0.vtu"), (2, "steps/1.vtu"), (10, "steps/2.vtu")], []
    for seed, (_, name) in enumerate(entries):
        grids.append(random_grid("UnstructuredGrid", seed))
        write(xml_writer("UnstructuredGrid"), grids[-1], tmp_path / name)
    listed = "".join(f'<DataSet timestep="{time}" file="{name}"/>' for time, name in entries)
    path = tmp_path / f"a.{suffix}"
    path.write_text(
        f'<VTKFile type="Collection"><Collection>{listed}</Collection></VTKFile>'
        if suffix == "pvd"
        else json.dumps({"files": [{"name": name, "time": time} for time, name in entries]})
    )
    assert_holds(read_datasets(path)[0], appended(grids[::2]))
    assert_holds(read_datasets(path, 2)[0], grids[1])
    with pytest.raises(eb.MeshError, match="not a series in time"):
        read_datasets(tmp_path / "steps/0.vtu", 2)


LINEAR = eb.Dielectric(eb.Ellipsoid(3, 2, 1), 1, applied=eb.UniformField([1, -2, 0.5]))


def linear_image():
    grid = model.vtkImageData(dimensions=(5, 4, 3), origin=(-1, 0.3, 0.2), spacing=(1, 0.5, 2))
    points = np.array([grid.GetPoint(k) for k in range(60)])
    return grid, eb.solve(LINEAR).potential(points)


@pytest.mark.parametrize("bits", [1, 32])
def test_ghost_and_hidden_cells_are_left_out(tmp_path, bits):
    grid, values = linear_image()
    values[4::5] = 1e3  # The last layer of points belongs to the last layer of cells alone.
    add_array(grid.GetPointData(), "u", values)
    ghosts = np.where(np.arange(24) % 4 == 3, bits, 16).astype(np.uint8)
    add_array(grid.GetCellData(), "vtkGhostType", ghosts)
    (level,) = eb.check(LINEAR, write(xml_writer("ImageData"), grid, tmp_path / "a.vti")).levels
    assert (level.cells, level.max_error < 1e-14) == (18, True)


def test_probes_outside_the_solver_s_mesh_are_left_out(tmp_path):
    grid, values = linear_image()
    add_array(grid.GetPointData(), "u", values)
    line = model.vtkPolyData()
    line.SetPoints(vtk_points(np.column_stack([np.arange(-3.5, 6), np.ones(10), np.ones(10)])))
    line.AllocateEstimate(1, 10)
    line.InsertNextCell(4, 10, list(range(10)))
    probe = vtkProbeFilter()
    probe.SetInputData(line)
    probe.SetSourceData(grid)
    probe.Update()
    path = write(xml_writer("PolyData"), probe.GetOutput(), tmp_path / "a.vtp")
    (level,) = eb.check(LINEAR, path).levels
    assert (level.cells, level.max_error < 1e-14) == (3, True)
