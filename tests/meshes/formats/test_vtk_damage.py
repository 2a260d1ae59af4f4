"""Hand-made VTK files: those that VTK's writers do not make, and those that must be refused."""

import base64
import lzma
import zlib

import h5py
import lz4.block
import numpy as np
import pytest
from vtk_support import random_grid, write
from vtkmodules import vtkIOHDF, vtkIOLegacy, vtkIOXML

import ellip_bem as eb
from ellip_bem.meshes import _files
from ellip_bem.meshes._formats.reading import read_datasets

POINTS = np.array([(0, 0, 0), (1, 0, 0), (0, 1, 0), (0, 0, 0.5)])


def vtu(fields="", root="", appended=b""):
    head = f"""<VTKFile type="UnstructuredGrid" {root}><UnstructuredGrid>
<Piece NumberOfPoints="4" NumberOfCells="1"><PointData>{fields}</PointData>
<Points><DataArray type="Float64" NumberOfComponents="3">
{" ".join(map(str, POINTS.flat))}</DataArray></Points>
<Cells><DataArray type="Int32" Name="connectivity">0 1 2 3</DataArray>
<DataArray type="Int32" Name="offsets">4</DataArray>
<DataArray type="UInt8" Name="types">10</DataArray></Cells></Piece></UnstructuredGrid>"""
    tail = (
        b'<AppendedData encoding="raw">\n_' + appended + b"\n</AppendedData>" if appended else b""
    )
    return head.encode() + tail + b"</VTKFile>"


def whole(kind, content):
    return f'<VTKFile type="{kind}"><{kind}>{content}</{kind}></VTKFile>'


def read(path, content):
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_datasets(path)


def test_appended_arrays_go_by_their_offsets_and_not_their_order(tmp_path):
    values = np.random.default_rng(0).normal(size=(12, 4))
    values[3] = np.frombuffer(b"</AppendedData></VTKFile>_\r\n<Piece".ljust(40)[:32])
    stored = b"".join(np.uint32(32).tobytes() + row.tobytes() + b"pad" for row in values)
    fields = "".join(
        f'<DataArray type="Float64" Name="f{k}" format="appended" offset=" {39 * k:06d}  "/>'
        for k in np.random.default_rng(1).permutation(12)
    )
    (dataset,) = read(tmp_path / "a.vtu", vtu(fields, appended=stored))
    np.testing.assert_equal(dataset.point_data, {f"f{k}": row for k, row in enumerate(values)})


def test_base64_with_its_header_apart_or_not_and_in_lines(tmp_path):
    header, data = np.uint32(32).tobytes(), np.arange(4.0).tobytes()
    texts = [base64.encodebytes(header + data), base64.b64encode(header) + base64.b64encode(data)]
    fields = "".join(
        f'<DataArray type="Float64" Name="u" format="binary">{text.decode()}</DataArray>'
        for text in texts
    )
    other = '<DataArray type="Float64" Name="u">9 8 7 6</DataArray>'
    (dataset,) = read(tmp_path / "a.vtu", vtu(fields + other))
    np.testing.assert_equal(dataset.point_data, {"u": [0, 1, 2, 3], "u#2": [9, 8, 7, 6]})


@pytest.mark.parametrize(
    ("suffix", "writer", "settings"),
    [
        ("vtu", vtkIOXML.vtkXMLUnstructuredGridWriter, {"DataMode": 0}),
        ("vtu", vtkIOXML.vtkXMLUnstructuredGridWriter, {"DataMode": 1}),
        ("vtu", vtkIOXML.vtkXMLUnstructuredGridWriter, {}),
        ("vtu", vtkIOXML.vtkXMLUnstructuredGridWriter, {"EncodeAppendedData": 0}),
        ("vtk", vtkIOLegacy.vtkDataSetWriter, {"FileType": 2}),
        ("vtk", vtkIOLegacy.vtkDataSetWriter, {"FileVersion": 42}),
        ("vtkhdf", vtkIOHDF.vtkHDFWriter, {"ChunkSize": 100}),
    ],
)
def test_a_cut_file_is_said_to_be_cut(tmp_path, suffix, writer, settings):
    path = write(writer(), random_grid("UnstructuredGrid", 0), tmp_path / f"a.{suffix}", **settings)
    whole = path.read_bytes()
    for share in (0.07, 0.2, 0.35, 0.5, 0.65, 0.8, 0.9):
        with pytest.raises(eb.MeshError, match="check that the file is complete"):
            read(path, whole[: int(share * len(whole))])


@pytest.mark.parametrize(
    ("name", "pack"),
    [
        ("ZLib", zlib.compress),
        ("LZMA", lzma.compress),
        ("LZ4", lambda data: lz4.block.compress(data, store_size=False)),
    ],
)
@pytest.mark.parametrize(
    ("announced", "error", "message"),
    [(2**40, eb.LimitError, "limit of 4,294,967,296 bytes"), (32, eb.MeshError, "its array u")],
)
def test_nothing_unpacks_past_what_it_announces_or_past_the_limit(
    tmp_path, name, pack, announced, error, message
):
    block = pack(bytes(10**6))
    stored = np.array([1, announced, announced, len(block)], "<u8").tobytes() + block
    field = '<DataArray type="Float64" Name="u" format="appended" offset="0"/>'
    root = f'header_type="UInt64" compressor="vtk{name}DataCompressor"'
    with pytest.raises(error, match=message):
        read(tmp_path / "a.vtu", vtu(field, root, stored))


def test_grids_and_hdf_arrays_are_counted_before_they_are_made(tmp_path):
    image = whole("ImageData", '<Piece Extent="0 9999 0 9999 0 9999"/>')
    with pytest.raises(eb.LimitError):
        read(tmp_path / "a.vti", image)
    with h5py.File(tmp_path / "a.vtkhdf", "w") as hdf:
        group = hdf.create_group("VTKHDF")
        group.attrs.update(Type="ImageData", WholeExtent=[0, 1, 0, 1, 0, 1])
        group.create_dataset("PointData/u", (10**5, 10**5), float, chunks=(10, 10))
    with pytest.raises(eb.LimitError):
        read_datasets(tmp_path / "a.vtkhdf")


def collection(*names):
    listed = "".join(f'<DataSet file="{name}"/>' for name in names)
    return whole("Collection", listed)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("a.pvd", "refers back to itself"),
        ("b.pvd", "refers back to itself"),
        ("lost.vtu", "refers to lost.vtu, but .* does not exist"),
        (".", "is not a file"),
        ("http://127.0.0.1/a.vtu", "nothing is fetched from a network"),
        (r"\\127.0.0.1\share\a.vtu", "nothing is fetched from a network"),
    ],
)
def test_references_that_lead_nowhere(tmp_path, name, message):
    (tmp_path / "b.pvd").write_text(collection("./a.pvd"))
    with pytest.raises(eb.MeshError, match=message):
        read(tmp_path / "a.pvd", collection(name))


def test_files_that_name_each_other_many_times_meet_the_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(_files, "MAX_FILE_BYTES", 2**25)
    (tmp_path / "20.vtu").write_bytes(vtu())
    for level in range(20):
        below = f"{level + 1}.{'pvd' if level < 19 else 'vtu'}"
        (tmp_path / f"{level}.pvd").write_text(collection(below, f"./{below}"))
    with pytest.raises(eb.LimitError, match="0.pvd unpacks"):
        read_datasets(tmp_path / "0.pvd")


def test_xml_entities_neither_grow_nor_open_files(tmp_path):
    (tmp_path / "values").write_text("1 2 3 4")
    growing = "".join(f'<!ENTITY e{k} "{f"&e{k + 1};" * 10}">' for k in range(12))
    for entities in (growing + '<!ENTITY e12 "1 ">', '<!ENTITY e0 SYSTEM "values">'):
        content = vtu('<DataArray type="Float64" Name="u">&e0;</DataArray>')
        with pytest.raises(eb.MeshError, match="not valid XML"):
            read(tmp_path / "a.vtu", f"<!DOCTYPE VTKFile [{entities}]>".encode() + content)


def test_a_piece_without_the_field_is_not_passed_over(tmp_path):
    (tmp_path / "0.vtu").write_bytes(vtu('<DataArray type="Float64" Name="u">1 2 3 4</DataArray>'))
    (tmp_path / "1.vtu").write_bytes(vtu())
    pieces = '<Piece Source="0.vtu"/><Piece Source="1.vtu"/>'
    with pytest.raises(eb.MeshError, match="only some of its pieces have the field u"):
        read(tmp_path / "a.pvtu", whole("PUnstructuredGrid", pieces))


def test_files_of_a_collection_that_repeat_the_mesh_add_their_fields(tmp_path):
    for name in "uv":
        field = f'<DataArray type="Float64" Name="{name}">1 2 3 {ord(name)}</DataArray>'
        (tmp_path / f"{name}.vtu").write_bytes(vtu(field))
    (tmp_path / "mesh.vtu").write_bytes(vtu())
    (dataset,) = read(tmp_path / "a.pvd", collection("mesh.vtu", "u.vtu", "v.vtu"))
    assert dataset.cell_count == 1
    np.testing.assert_equal(dataset.point_data, {"u": [1, 2, 3, 117], "v": [1, 2, 3, 118]})


@pytest.mark.parametrize(
    ("values", "message"),
    [("1 2 3", "3 values of 'u' for 4 points"), ("1 2 3,5 4", "'3,5' is not a number")],
)
def test_a_whole_but_wrong_file_is_not_said_to_be_cut(tmp_path, values, message):
    with pytest.raises(eb.MeshError, match=message) as caught:
        read(tmp_path / "a.vtu", vtu(f'<DataArray type="Float64" Name="u">{values}</DataArray>'))
    assert "complete" not in str(caught.value)


def test_adios_folders_are_named_with_what_to_write(tmp_path):
    (tmp_path / "u.bp").mkdir()
    with pytest.raises(eb.MeshError, match="ADIOS2.*VTKFile"):
        eb.check("dielectric-ellipsoid", tmp_path / "u.bp")
