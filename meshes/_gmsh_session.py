"""Borrowing gmsh, which is one global state, without disturbing whoever else uses it."""

import ctypes
import json
import locale
import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
import uuid
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from functools import cache
from pathlib import Path
from typing import Any

from ellip_bem.analytic._base import BackendError

_LOCK = threading.RLock()
_DEBIAN_LIBRARIES = (
    "libglu1-mesa libgl1 libxrender1 libxcursor1 libxfixes3 libxext6 libxft2 libfontconfig1 "
    "libxinerama1 libx11-6 libgomp1"
)
# Where we depart from gmsh's defaults, or they leave something open.
_OPTIONS: dict[str, float | str] = {
    "General.Terminal": 0,
    "General.Verbosity": 1,
    "General.AbortOnError": 2,
    "General.NumThreads": 1,
    "Geometry.AutoCoherence": 0,
    # OpenCASCADE's default. With none, it keeps the last unit of any session in the process.
    "Geometry.OCCTargetUnit": "MM",
    "Mesh.MaxNumThreads1D": 1,
    "Mesh.MaxNumThreads2D": 1,
    "Mesh.MaxNumThreads3D": 1,
}
_CHANGED_OPTION = re.compile(r'^((?:Geometry|Mesh)\.\w+) = ("?)(?!.*read-only)', re.M)
_PRINT_DEFAULTS = """
import json, sys
sys.path[:], options = json.load(sys.stdin)
import gmsh
gmsh.initialize(readConfigFiles=False)
get = gmsh.option.getNumber, gmsh.option.getString
print(json.dumps({name: get[is_text](name) for name, is_text in options}))
"""
_SIGACTION_BYTES = 512  # More than the structure takes on any system.


@contextmanager
def gmsh_session(options: Mapping[str, float | str]) -> Iterator[tuple[Any, Any]]:
    """The modules gmsh and pygmsh, with an empty model of our own and only these options set.

    Make a pygmsh geometry inside this, and do not enter it with `with`: that would reset Ctrl-C,
    fail off the main thread, and end the caller's session.
    """
    gmsh, pygmsh = _modules()
    with _LOCK, ExitStack() as undo:
        is_borrowed = gmsh.isInitialized()
        if not is_borrowed:
            undo.callback(locale.setlocale, locale.LC_ALL, locale.setlocale(locale.LC_ALL))
            with _signals_kept(), _environment_kept():
                gmsh.initialize(readConfigFiles=False, interruptible=False)
            undo.callback(_finalize, gmsh)
        undo.enter_context(options_set(gmsh, _OPTIONS))
        if is_borrowed:
            undo.enter_context(options_set(gmsh, _defaults(_changed_options(gmsh))))
        undo.enter_context(options_set(gmsh, options))
        if gmsh.model.list():
            undo.enter_context(_current_model_kept(gmsh))
        undo.callback(_restore_size, gmsh, gmsh.option.getNumber("General.BoundingBoxSize"))
        with _scratch_model(gmsh):
            yield gmsh, pygmsh


@contextmanager
def options_set(gmsh: Any, options: Mapping[str, float | str]) -> Iterator[None]:
    """Set options, and put back what they were."""
    with ExitStack() as undo:
        for name, value in options.items():
            kind = "String" if isinstance(value, str) else "Number"
            get, put = (getattr(gmsh.option, verb + kind) for verb in ("get", "set"))
            undo.callback(put, name, get(name))
            put(name, value)
        yield


def _changed_options(gmsh: Any) -> tuple[tuple[str, bool], ...]:
    """The caller's options for geometry and meshes, and whether each is text."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "changed.opt")
        gmsh.write(str(file))  # It lists those that differ from their defaults.
        found = _CHANGED_OPTION.findall(file.read_text("utf-8", "replace"))
    return tuple((name, bool(quote)) for name, quote in found if name not in _OPTIONS)


@cache
def _defaults(options: tuple[tuple[str, bool], ...]) -> dict[str, float | str]:
    """Only a new process knows them: gmsh's restoreDefaults would delete the user's settings."""
    if not options:
        return {}
    command = [sys.executable, "-P", "-c", _PRINT_DEFAULTS]
    request = json.dumps([list(map(str, sys.path)), options]).encode()
    try:
        run = subprocess.run(command, input=request, capture_output=True, check=True, timeout=120)
        return json.loads(run.stdout[run.stdout.rindex(b'{"') :].splitlines()[0])
    except (OSError, ValueError, subprocess.SubprocessError) as error:
        raise BackendError(
            f"the open gmsh session has changed {options[0][0]}, and a second process could not "
            f"find its default ({type(error).__name__}); call gmsh.finalize() first"
        ) from None


@contextmanager
def _signals_kept() -> Iterator[None]:
    """gmsh's start and end may reset signals. Python's own module works only in the main thread."""
    with ExitStack() as undo:
        if os.name == "posix":
            sigaction = ctypes.CDLL(None).sigaction
            for number in map(int, signal.valid_signals()):
                action = ctypes.create_string_buffer(_SIGACTION_BYTES)
                if sigaction(number, None, action) == 0:
                    undo.callback(_restore_signal, sigaction, number, action)
        yield


def _restore_signal(sigaction: Any, number: int, action: Any) -> None:
    # Setting a signal as it is would discard a pending one that is ignored.
    now = ctypes.create_string_buffer(_SIGACTION_BYTES)
    sigaction(number, None, now)
    if ctypes.c_void_p.from_buffer(now).value != ctypes.c_void_p.from_buffer(action).value:
        sigaction(number, action, None)


@contextmanager
def _environment_kept() -> Iterator[None]:
    """gmsh adds to the paths that child processes inherit, behind the back of `os.environ`."""
    # It is gmsh's PETSc that resets the signals. This way, none is unguarded even for a moment.
    os.putenv("PETSC_OPTIONS", f"{os.environ.get('PETSC_OPTIONS', '')} -no_signal_handler")
    try:
        yield
    finally:
        for name in ("PATH", "PYTHONPATH", "PETSC_OPTIONS"):
            if name in os.environ:
                os.putenv(name, os.environ[name])
            else:
                os.unsetenv(name)


@contextmanager
def _current_model_kept(gmsh: Any) -> Iterator[None]:
    """Models may share a name. The current one is then the newest, or the one the name finds."""
    name, mark = gmsh.model.getCurrent(), f"ellip-bem-{uuid.uuid4()}"
    gmsh.model.setAttribute(mark, [""])
    try:
        yield
    finally:
        if mark not in gmsh.model.getAttributeNames():  # Removing ours left the newest current.
            gmsh.model.setCurrent(name)
        gmsh.model.removeAttribute(mark)


@contextmanager
def _scratch_model(gmsh: Any) -> Iterator[None]:
    gmsh.model.add(f"ellip-bem-{uuid.uuid4()}")
    try:
        yield
    finally:
        gmsh.model.remove()


def _restore_size(gmsh: Any, size: float) -> None:
    """Put back the length from which gmsh takes its default mesh size.

    It is read-only, and follows the last geometry of any model: so make one with that diagonal.
    """
    with _scratch_model(gmsh):
        gmsh.model.geo.addPoint(0, 0, 0)
        gmsh.model.geo.addPoint(*[size / 3**0.5] * 3)
        gmsh.model.geo.synchronize()


def _finalize(gmsh: Any) -> None:
    # gmsh would put back the Ctrl-C handler that it saved in some earlier session.
    saved, gmsh.prev_interrupt_handler = getattr(gmsh, "prev_interrupt_handler", None), None
    try:
        with _signals_kept():
            gmsh.finalize()
    finally:
        gmsh.prev_interrupt_handler = saved


def _modules() -> tuple[Any, Any]:
    try:
        import gmsh
        import pygmsh
    except ImportError as error:
        raise BackendError(
            f"this mesh needs gmsh and pygmsh ({error}); run `{sys.executable} -m pip install "
            "pygmsh`, or `conda install -c conda-forge pygmsh` where pip has no gmsh"
        ) from None
    except OSError as error:
        raise BackendError(
            f"gmsh cannot load its system libraries ({error}); on Debian or Ubuntu run "
            f"`sudo apt-get install {_DEBIAN_LIBRARIES}`"
        ) from None
    return gmsh, pygmsh
