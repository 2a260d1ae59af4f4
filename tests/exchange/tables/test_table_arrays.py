"""MATLAB's files, and the limit on what they and NumPy's unpack to."""

import struct
import zlib

import h5py
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy.io import savemat
from scipy.sparse import eye_array

from ellip_bem._exchange.tables import choose_field, read_table
from ellip_bem.analytic._base.errors import InputError, LimitError
from ellip_bem.meshes import _files

X, Y, Z = np.meshgrid([0.5, 1, 2], [-1, 0, 1.5, 3], np.linspace(0, 1, 5))
POINTS = np.stack([X, Y, Z], axis=-1).reshape(-1, 3)
x, y, z = POINTS.T


def wave(x, y, z):
    return x + 10 * y + 100j * z


def save_hdf5(file, variables):
    """Version 7.3: HDF5 behind MATLAB's header, with the indices in reverse order."""

    def fill(group, variables):
        for name, given in variables.items():
            if isinstance(given, dict):
                fill(group.create_group(name), given)
                continue
            is_text = isinstance(given, str)
            values = np.atleast_2d([*given.encode()] if is_text else given).T
            if np.iscomplexobj(values):
                values = np.rec.fromarrays([values.real, values.imag], names="real,imag")
            stored = group.create_dataset(name, data=values, compression="gzip")
            stored.attrs["MATLAB_class"] = np.bytes_("char" if is_text else "double")

    with h5py.File(file, "w", userblock_size=512) as root:
        fill(root, variables)
    with file.open("r+b") as stream:
        stream.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


WRITERS = {
    "4": lambda file, variables: savemat(file, variables, format="4"),
    "6": savemat,
    "7": lambda file, variables: savemat(file, variables, do_compression=True),
    "7.3": save_hdf5,
}
U = wave(x, y, z)
LAYOUTS = {
    "rows": {"x": x, "y": y, "z": z, "u": U},
    "columns": {"x": x[:, None], "y": y[:, None], "z": z[:, None], "u": U[:, None]},
    "points": {"points": POINTS, "u": U, "k": 2.0, "E0": [1, 0, 0], "title": "a first trial run"},
    "points in columns": {"xyz": POINTS.T, "u_re": U.real, "u_im": U.imag},
    "matrix": {"result": np.column_stack([POINTS, U]), "k": 2.0},
    "wide matrix": {"result": np.vstack([POINTS.T, U])},
    "plane": {"X": X[..., 0], "Y": Y[..., 0], "z": 0.25, "U": wave(X, Y, 0.25)[..., 0]},
    "meshgrid": {"x": X[0, :, 0], "X": X, "Y": Y, "Z": Z, "U": wave(X, Y, Z)},
    "structure": {"result": {"points": POINTS, "field": {"u": U}}},
}


@pytest.fixture
def file(tmp_path):
    return tmp_path / "u.mat"


@pytest.mark.parametrize(
    ("version", "layout"),
    [(v, k) for v in WRITERS for k in LAYOUTS if v != "4" or k not in ("meshgrid", "structure")],
)
def test_every_layout_in_every_version(file, version, layout):
    WRITERS[version](file, LAYOUTS[layout])
    table = read_table(file)
    assert_array_equal(table.points, POINTS[1::5] if layout == "plane" else POINTS)
    assert_array_equal(choose_field(table.columns, None, "u", 1).values, wave(*table.points.T))


@pytest.mark.parametrize("version", ["7", "7.3"])
def test_vectors_and_named_points(file, version):
    for variables, coordinates in [
        ({"r": POINTS, "E": 1j * POINTS.T}, "r"),
        ({"a": X, "b": Y, "c": Z, "E": 1j * np.stack([X, Y, Z], axis=-1)}, "a,b,c"),
    ]:
        WRITERS[version](file, variables)
        table = read_table(file, 3, coordinates)
        assert_array_equal(table.points, POINTS)
        assert_array_equal(choose_field(table.columns, None, "E", 3).values, 1j * POINTS)


@pytest.mark.parametrize(
    ("variables", "message"),
    [
        ({"points": POINTS, "u": U[1:]}, "but there are 60 points"),
        ({"X": X, "Y": Y, "Z": Z, "U": X.transpose(1, 0, 2)}, "there are 4 by 3 by 5 points"),
        ({"X": X, "Y": Y, "Z": Z, "U": U}, "there are 4 by 3 by 5 points"),
        ({"x": x[:4], "y": y[:4], "U": np.ones((4, 4))}, "either way"),
        ({"points": POINTS[:3], "u": U[:3]}, "either way"),
        ({"result": np.ones((4, 20))}, "transpose"),
        ({"r": POINTS, "u": U}, "no points .* --coordinates"),
        ({"points": POINTS, "u": eye_array(60, 1).tocsc()}, "'u' is a sparse matrix"),
    ],
)
def test_doubtful_shapes_are_refused(file, variables, message):
    savemat(file, variables)
    with pytest.raises(InputError, match=message):
        read_table(file)


def test_text_under_the_suffix(file):
    np.savetxt(file, np.column_stack([POINTS, U.real]))
    assert_array_equal(read_table(file).columns["column4"], U.real)
    file.write_text("# Created by Octave 8.4.0\n# name: u\n# type: matrix\n 1 2 3\n")
    with pytest.raises(InputError, match="Octave.*save -v7"):
        read_table(file)


@pytest.mark.parametrize("version", WRITERS)
def test_a_cut_file_is_refused(file, version):
    WRITERS[version](file, LAYOUTS["rows"])
    whole = file.read_bytes()
    for length in (10, 100, 200, len(whole) // 2, len(whole) - 9):
        file.write_bytes(whole[:length])
        with pytest.raises(InputError):
            read_table(file)


@pytest.mark.parametrize("version", ["7", "7.3", "npz"])
def test_what_unpacks_past_the_limit_is_refused(file, version, monkeypatch):
    variables = {"points": np.zeros((50_000, 3))}
    if version == "npz":
        np.savez_compressed(file := file.with_suffix(".npz"), **variables)
    else:
        WRITERS[version](file, {"within": variables})
    assert len(read_table(file).points) == 50_000
    monkeypatch.setattr(_files, "MAX_FILE_BYTES", 10**6)
    with pytest.raises(LimitError, match="unpacks to 1,200,"):
        read_table(file)


def test_a_variable_cannot_understate_its_size(file):
    savemat(file, {"points": POINTS})
    whole = file.read_bytes()
    packed = zlib.compress(whole[128:132] + struct.pack("<I", 64) + whole[136:])
    file.write_bytes(whole[:128] + struct.pack("<II", 15, len(packed)) + packed)
    with pytest.raises(InputError, match="longer than it declares"):
        read_table(file)


def test_other_files_are_not_followed(file, tmp_path):
    save_hdf5(file, {"points": POINTS})
    (tmp_path / "other").write_bytes(x.tobytes())
    with h5py.File(file, "r+") as root:
        root["loop"] = root
        root["link"] = h5py.ExternalLink(str(file), "/points")
    assert read_table(file).columns == {}
    with h5py.File(file, "r+") as root:
        root.create_dataset("u", (1, 60), float, external=[(tmp_path / "other", 0, 480)])
    with pytest.raises(InputError, match="refers to another file"):
        read_table(file)


@pytest.mark.parametrize(
    ("sound", "damaged"), [(b"\x09\0\0\0", b"\xff\0\0\0"), (b"\6\0\0\0\0", b"\6\x08\0\0\0")]
)
def test_a_matlab_array_that_lacks_the_numbers_it_declares(file, sound, damaged):
    """An unknown type of number, or a complex flag on real data, would crash SciPy's reader."""
    savemat(file, {"points": POINTS, "u": POINTS[:, 0]})
    file.write_bytes(file.read_bytes().replace(sound, damaged, 1))
    with pytest.raises(InputError, match="does not hold the numbers that it declares"):
        read_table(file)
