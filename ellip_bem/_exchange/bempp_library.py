"""Loading bempp-cl without its side effects, and choosing its backend."""

import atexit
import importlib.metadata
import importlib.util
import io
import logging
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import warnings
from collections.abc import Iterator, MutableMapping
from contextlib import (
    AbstractContextManager,
    contextmanager,
    nullcontext,
    redirect_stdout,
    suppress,
)
from functools import cache
from types import ModuleType
from typing import Any

from .._progress import step
from ..analytic._base import BackendError, validate

BACKENDS = ("auto", "numba", "opencl")
BACKEND_VARIABLE = "ELLIP_BEM_BACKEND"
_BUILD_OPTIONS = "PYOPENCL_BUILD_OPTIONS"
_KERNELS = "bempp_cl.core.opencl_kernels"
_PROGRAMS: dict[str, Any] = {}
# bempp-cl's own defaults. Its operators take the device and the vector width only from here.
_SETTINGS = {
    "DEFAULT_PRECISION": "double",
    "VECTORIZATION_MODE": "auto",
    "BOUNDARY_OPERATOR_DEVICE_TYPE": "cpu",
    "POTENTIAL_OPERATOR_DEVICE_TYPE": "cpu",
}
_lock = threading.RLock()
_lost_driver = False

# The energy of a uniformly charged unit square is known in closed form.
_PROBE = """
import math, shutil, numpy, bempp_cl.api as bempp
shutil.rmtree(bempp.TMP_PATH)
x, y = (values.ravel() for values in numpy.mgrid[:5, :5] / 4)
corners = [5 * i + j for i in range(4) for j in range(4)]
cells = [(k, k + 5, k + 6) for k in corners] + [(k, k + 6, k + 1) for k in corners]
grid = bempp.Grid(numpy.array([x, y, 0 * x]), numpy.array(cells).T)
space = bempp.function_space(grid, "DP", 0)
operator = bempp.operators.boundary.laplace.single_layer(*[space] * 3, device_interface="opencl")
exact = (math.asinh(1) - (math.sqrt(2) - 1) / 3) / math.pi
assert abs(operator.weak_form().to_dense().sum() / exact - 1) < 1e-3, "it gave a wrong result"
"""


def _after_fork() -> None:
    global _lock, _lost_driver
    # Importing bempp-cl starts the driver already.
    _lock, _lost_driver = threading.RLock(), _KERNELS in sys.modules


if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_after_fork)


@cache
def bempp() -> ModuleType:
    """`bempp_cl.api`. Its import prints, adds warning filters and leaves a folder behind."""
    ours = "bempp_cl.api" not in sys.modules
    _provide_cache_folder()
    with quietly(), redirect_stdout(io.StringIO()):
        try:
            import bempp_cl.api as library
        except ImportError as error:
            raise BackendError(
                f"bempp-cl cannot be loaded ({error}); pip install bempp-cl"
            ) from None
        except RuntimeError as error:
            raise BackendError(
                f"bempp-cl cannot be loaded ({error}); set NUMBA_CACHE_DIR to a writable folder"
            ) from None
    if ours:
        logging.getLogger("bempp").setLevel(logging.WARNING)
        atexit.register(shutil.rmtree, library.TMP_PATH, ignore_errors=True)
    _cache_grid_kernels()
    return library


def _provide_cache_folder() -> None:
    """bempp-cl's import fails if numba can cache neither beside the code nor in the home folder."""
    import numba

    try:
        numba.njit(cache=True)(_provide_cache_folder)
    except RuntimeError:
        with suppress(OSError):
            folder = tempfile.mkdtemp(prefix="ellip-bem-")
            atexit.register(shutil.rmtree, folder, ignore_errors=True)
            vars(numba.config)["CACHE_DIR"] = folder


def _cache_grid_kernels() -> None:
    """These take 8 s to compile. numba cannot cache the assemblers, which take functions."""
    module = sys.modules.get("bempp_cl.api.grid.grid")
    for name in ("_find_vertex_adjacency", "_find_edge_adjacency", "_numba_enumerate_edges"):
        with suppress(AttributeError, RuntimeError):  # It is renamed, or nothing is writable.
            getattr(module, name).enable_caching()


@contextmanager
def quietly() -> Iterator[None]:
    """For calls of bempp-cl: with none of the caller's settings, and no compiler's warnings."""
    # What these change belongs to the whole process, so that threads must take turns.
    with _lock, _default_settings(), _programs_reused(), warnings.catch_warnings(action="ignore"):
        # PoCL's compiler writes its own to stderr, unless it is told not to.
        options = os.environ.get(_BUILD_OPTIONS, "-w")
        with _replaced(os.environ, {_BUILD_OPTIONS: options}):
            yield


def _default_settings() -> AbstractContextManager[None]:
    library: Any = sys.modules.get("bempp_cl.api")
    if not hasattr(library, "DEFAULT_PRECISION"):  # It is yet to be imported.
        return nullcontext()
    return _replaced(vars(library), _SETTINGS | {"GLOBAL_PARAMETERS": library.DefaultParameters()})


@contextmanager
def _replaced(table: MutableMapping[str, Any], ours: dict[str, Any]) -> Iterator[None]:
    theirs = {name: table[name] for name in ours if name in table}
    table.update(ours)
    try:
        yield
    finally:
        table.update(theirs)
        for name in ours.keys() - theirs:
            table.pop(name, None)


def _programs_reused() -> AbstractContextManager[None]:
    """bempp-cl builds its OpenCL programs for every matrix, which outlasts a small assembly."""
    kernels: Any = sys.modules.get(_KERNELS)
    build = getattr(kernels, "build_program", None)
    if build is None:
        return nullcontext()

    def built_once(*arguments: Any, **options: Any) -> Any:
        if _lost_driver:  # For a solution that was made before the fork.
            raise _forked_error()
        key = repr((arguments, options, kernels.default_context(*arguments[3:], **options)))
        if key not in _PROGRAMS:
            _PROGRAMS[key] = build(*arguments, **options)
        return _PROGRAMS[key]

    return _replaced(vars(kernels), {"build_program": built_once})


def chosen_backend(backend: str | None, *others: str) -> str:
    """The backend asked for, or OpenCL if it works and numba if not. An error lists `others`."""
    name = "backend" if backend else BACKEND_VARIABLE
    known = (*BACKENDS, *others) if backend else BACKENDS
    wanted = validate.choice(backend or os.environ.get(BACKEND_VARIABLE) or "auto", name, known)
    if _lost_driver and wanted == "opencl":
        raise _forked_error()
    if _lost_driver or wanted == "numba":
        return "numba"
    fault = opencl_fault()
    if fault and wanted == "opencl":
        raise BackendError(
            f"OpenCL does not work here: {fault}. Install the `opencl` extra and a CPU driver "
            "(Debian: apt-get install pocl-opencl-icd), or use the numba backend"
        )
    return "numba" if fault else "opencl"


def _forked_error() -> BackendError:
    return BackendError(
        "OpenCL would hang, because this process was forked after its driver had started; "
        'start processes with multiprocessing.get_context("spawn")'
    )


@cache
def opencl_fault() -> str:
    """Why OpenCL cannot be used, or nothing. A bad driver kills its process, so we risk another."""
    if importlib.util.find_spec("pyopencl") is None:
        return "pyopencl is not installed"
    if any(importlib.metadata.distributions(name="pocl-binary-distribution")):
        return "pip's pocl-binary-distribution is installed, which aborts on cached kernels"
    environment = {**os.environ, "NUMBA_DISABLE_JIT": "1"}
    command = [sys.executable, "-P", "-W", "ignore", "-c", _PROBE]
    try:
        with step("Trying the OpenCL driver"):
            run = subprocess.run(command, env=environment, capture_output=True, timeout=120)
    except (OSError, subprocess.TimeoutExpired) as error:
        return f"a trial assembly did not finish ({type(error).__name__})"
    if run.returncode == 0:
        return ""
    last = run.stderr.decode(errors="replace").strip().rpartition("\n")[2]
    return f"a trial assembly failed ({last or f'exit status {run.returncode}'})"
