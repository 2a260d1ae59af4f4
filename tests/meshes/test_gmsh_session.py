import builtins
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from mesh_samples import BODY, SKEW_CORE, assert_same_mesh, load_gmsh

from ellip_bem import read_body
from ellip_bem.analytic._base.errors import BackendError
from ellip_bem.meshes import volume_mesh
from ellip_bem.meshes._gmsh_session import gmsh_session


def filled_mesh(_=None):
    return volume_mesh([BODY, SKEW_CORE], exterior=None)


@pytest.fixture
def own_handler():
    def handler(number, frame):
        raise KeyboardInterrupt

    previous = signal.signal(signal.SIGINT, handler)
    yield handler
    signal.signal(signal.SIGINT, previous)


@pytest.mark.slow
def test_threads_get_the_same_mesh_in_silence(capfd, own_handler, monkeypatch):
    gmsh = load_gmsh()
    # What an earlier, interruptible session leaves behind.
    monkeypatch.setattr(gmsh, "prev_interrupt_handler", signal.default_int_handler, raising=False)
    expected = filled_mesh()
    with ThreadPoolExecutor(3) as pool:
        for mesh in pool.map(filled_mesh, range(3)):
            assert_same_mesh(mesh, expected)
    assert not gmsh.isInitialized()
    assert signal.getsignal(signal.SIGINT) is own_handler
    assert capfd.readouterr() == ("", "")


@pytest.mark.slow
def test_an_open_session_neither_changes_nor_is_changed(capfd, tmp_path):
    gmsh = load_gmsh()
    expected = filled_mesh()

    def state():
        gmsh.write(str(tmp_path / "session.opt"))
        options = (tmp_path / "session.opt").read_text().splitlines()
        options = [line for line in options if "read-only" not in line]
        nodes = gmsh.model.mesh.getNodes()[1].tolist()
        return gmsh.model.list(), gmsh.model.getCurrent(), gmsh.model.getEntities(), nodes, options

    gmsh.initialize(readConfigFiles=False, interruptible=False)
    try:
        gmsh.model.add("mine")
        gmsh.model.occ.addRectangle(0, 0, 0, 300, 200)
        gmsh.model.occ.synchronize()
        gmsh.model.mesh.generate(2)
        gmsh.model.mesh.setSizeCallback(lambda *_: 0.2)
        gmsh.model.add("later")
        gmsh.model.setCurrent("mine")
        changed = {"ElementOrder": 2, "RecombineAll": 1, "Algorithm3D": 10, "MeshSizeFactor": 0.3}
        for name, value in changed.items():
            gmsh.option.setNumber(f"Mesh.{name}", value)
        before, size = state(), gmsh.option.getNumber("General.BoundingBoxSize")
        capfd.readouterr()
        assert_same_mesh(filled_mesh(), expected)
        assert capfd.readouterr() == ("", "")
        assert state() == before
        # The default mesh size follows this length.
        diagonal = gmsh.option.getNumber("General.BoundingBoxSize")
        assert diagonal == pytest.approx(size, rel=1e-15)
    finally:
        gmsh.finalize()


# gmsh does its harm when it first starts, so this needs a new process.
FIRST_START = """
import locale, os, signal, subprocess, sys, threading
import gmsh
from ellip_bem.meshes._gmsh_session import gmsh_session

def state():
    return locale.setlocale(locale.LC_ALL), subprocess.run("env", capture_output=True).stdout

def start():
    with gmsh_session({}):
        pass

if sys.argv[1] == "unasked":  # As with a build that resets signals whatever it is told.
    putenv = os.putenv
    os.putenv = lambda name, value: name == "PETSC_OPTIONS" or putenv(name, value)
caught, before = [], state()
handled = [signal.SIGTERM, signal.SIGQUIT, signal.SIGURG, signal.SIGFPE, signal.SIGUSR1]
for number in handled:
    signal.signal(number, lambda number, frame: caught.append(number))
signal.signal(signal.SIGHUP, signal.SIG_IGN)
thread = threading.Thread(target=start)
thread.start()
while thread.is_alive() and sys.argv[1] == "meanwhile":
    signal.raise_signal(signal.SIGHUP)
thread.join()
for number in [signal.SIGHUP, signal.SIGPIPE, *handled]:
    signal.raise_signal(number)
assert caught == handled
assert state() == before
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform == "win32", reason="these signals are those of POSIX")
@pytest.mark.parametrize("case", ["meanwhile", "unasked"])
def test_signals_locale_and_environment_are_kept(case):
    load_gmsh()
    subprocess.run([sys.executable, "-c", FIRST_START, case], check=True)


@pytest.fixture
def session():
    gmsh = load_gmsh()
    gmsh.initialize(readConfigFiles=False, interruptible=False)
    gmsh.option.setNumber("General.Terminal", 0)
    yield gmsh
    if gmsh.isInitialized():
        gmsh.finalize()


def test_no_option_of_the_caller_changes_a_cad_body(session, tmp_path):
    file = str(tmp_path / "ball.step")
    session.model.occ.addSphere(0, 0, 0, 10)
    session.model.occ.synchronize()
    session.write(file)
    plain = read_body(file).volume
    assert plain == pytest.approx(4000 * np.pi / 3, rel=1e-4)
    numbers = {
        "Geometry.OCCScaling": 2,
        "Mesh.SecondOrderLinear": 1,
        "Mesh.SecondOrderIncomplete": 1,
        "Mesh.MinimumCircleNodes": 40,
        "Mesh.MeshSizeMin": 0.1 + 0.2,
    }
    for name, value in numbers.items():
        session.option.setNumber(name, value)
    session.option.setString("Geometry.OCCTargetUnit", "M")
    session.option.setString("Geometry.PipeDefaultTrihedron", "Frenet")
    session.model.occ.importShapes(file)
    with gmsh_session({}):
        assert session.option.getString("Geometry.PipeDefaultTrihedron") == "DiscreteTrihedron"
    assert read_body(file).volume == plain
    assert {name: session.option.getNumber(name) for name in numbers} == numbers
    assert session.option.getString("Geometry.OCCTargetUnit") == "M"
    session.model.occ.importShapes(file)
    session.finalize()
    assert read_body(file).volume == plain


def test_a_pygmsh_geometry_keeps_its_curvature():
    gmsh, pygmsh = load_gmsh(), pytest.importorskip("pygmsh")
    with gmsh_session({"Mesh.SecondOrderLinear": 1, "Mesh.MeshSizeMax": 0.5}):
        geometry = pygmsh.occ.Geometry()
        geometry.add_ball([0, 0, 0], 1)
        assert read_body(geometry).volume == pytest.approx(4 * np.pi / 3, rel=1e-4)
        assert gmsh.option.getNumber("Mesh.SecondOrderLinear") == 1


@pytest.mark.parametrize("by_name", [False, True])
def test_the_current_model_stays_among_models_of_one_name(session, by_name):
    for count in (1, 2, 3):
        session.model.add("part")
        for k in range(count):
            session.model.geo.addPoint(k, 0, 0)
        session.model.geo.synchronize()
    if by_name:
        session.model.setCurrent("part")
    before = session.model.getEntities()
    with gmsh_session({}):
        pass
    assert (session.model.getEntities(), session.model.getAttributeNames()) == (before, [])


@pytest.mark.parametrize(
    ("failure", "command"),
    [
        (ModuleNotFoundError("No module named 'gmsh'"), "pip install pygmsh"),
        (OSError("libGLU.so.1: cannot open shared object file"), "apt-get install libglu1-mesa"),
    ],
)
def test_missing_gmsh_gives_the_install_command(monkeypatch, failure, command):
    real_import = builtins.__import__

    def failing_import(name, *args, **kwargs):
        if name == "gmsh":
            raise failure
        return real_import(name, *args, **kwargs)

    monkeypatch.setattr(builtins, "__import__", failing_import)
    with pytest.raises(BackendError, match=command):
        volume_mesh(BODY)
    assert list(volume_mesh(BODY, core=False).groups) == ["exterior"]
