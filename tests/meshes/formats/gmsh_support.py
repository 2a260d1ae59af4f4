"""What the tests of gmsh's and Medit's formats share."""

import lzma

import pytest
from support import DATA

from ellip_bem.analytic._base.errors import MeshError
from ellip_bem.meshes._formats.reading import read_datasets

SOLVERS = DATA / "solvers"


@pytest.fixture(name="gmsh")
def quiet_gmsh():
    try:
        import gmsh
    except (ImportError, OSError) as error:
        pytest.skip(f"gmsh cannot be loaded: {error}")
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    # It reports an error that does not concern us when it first meets a prism above order 2.
    for option in ("Terminal", "AbortOnError"):
        gmsh.option.setNumber(f"General.{option}", 0)
    yield gmsh
    gmsh.finalize()


def read(path, content, time=None):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return read_datasets(path, time)


def assert_cuts_are_refused(path, content, ends):
    for end in ends:
        with pytest.raises(MeshError, match="check that the file is complete"):
            read(path, content[:end])


def unpack(solver, folder):
    for path in (SOLVERS / solver).iterdir():
        data = path.read_bytes()
        plain = lzma.decompress(data) if path.suffix == ".xz" else data
        (folder / path.name.removesuffix(".xz")).write_bytes(plain)
