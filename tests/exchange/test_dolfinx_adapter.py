"""Meshes, exact data and results, exchanged with DOLFINx."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from support import ROOT

import ellip_bem as eb

PREFIX = ROOT / os.environ.get("PEERS", "build/peers") / "dolfinx"
CHECKS = ["curved_meshes", "convergence", "errors", "edge_elements", "surfaces_and_boxes"]
NEEDED = ["numba", "scipy", "lazy-loader", "psutil", "rich", "pygmsh"]


@pytest.fixture(scope="module")
def python():
    """DOLFINx's interpreter, with what these checks need of our own dependencies."""
    if not (PREFIX / "bin" / "python").exists():
        pytest.skip("DOLFINx is not installed; run make peers")
    words = ["micromamba", "run", "--prefix", PREFIX, "python"]
    subprocess.run([*words, "-m", "pip", "install", "--quiet", *NEEDED], check=True)
    return words


@pytest.mark.peers
@pytest.mark.parametrize("check", CHECKS)
def test_with_the_real_library(python, check):
    script = Path(__file__).with_name("with_dolfinx.py")
    paths = {"PYTHONPATH": os.pathsep.join(map(str, (ROOT, ROOT / "tests")))}
    subprocess.run([*python, script, check], env=os.environ | paths, check=True)


def test_without_the_library_the_error_says_where_to_get_it(monkeypatch):
    monkeypatch.setitem(sys.modules, "dolfinx", None)
    with pytest.raises(eb.BackendError, match="conda-forge"):
        eb.to_dolfinx(eb.mesh("conductor-ellipsoid"))
    with pytest.raises(eb.MeshError, match="give a Mesh"):
        eb.to_dolfinx("conductor-ellipsoid")
