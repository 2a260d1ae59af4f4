"""`solve`: the exact solution, or a numerical method under the driver."""

from __future__ import annotations

from typing import Any, Literal, TypedDict, Unpack, overload

from .. import analytic as a
from .._exchange.problem_files import ProblemLike, load
from .._progress import showing
from ..analytic._base import validate
from ..analytic._methods import solve_exactly
from .methods import able_method, method_named, solver_of, taken_by

Exact = Literal["exact"]


class Cut(TypedDict, total=False):
    """The options of an exact solution."""

    tolerance: float | None
    degree: int | None
    progress: bool | None


@overload
def solve(
    problem: a.Conductor | a.Dielectric | a.Layered, method: Exact = ..., **given: Unpack[Cut]
) -> a.ElectrostaticSolution: ...
@overload
def solve(problem: a.Source, method: Exact = ..., **given: Unpack[Cut]) -> a.SourceSolution: ...
@overload
def solve(problem: a.Current, method: Exact = ..., **given: Unpack[Cut]) -> a.CurrentSolution: ...
@overload
def solve(problem: a.Acoustic, method: Exact = ..., **given: Unpack[Cut]) -> a.AcousticSolution: ...
@overload
def solve(problem: a.Maxwell, method: Exact = ..., **given: Unpack[Cut]) -> a.MaxwellSolution: ...
@overload
def solve(
    problem: a.EddyCurrent, method: Exact = ..., **given: Unpack[Cut]
) -> a.EddyCurrentSolution: ...
@overload
def solve(
    problem: a.Resonances, method: Exact = ..., **given: Unpack[Cut]
) -> a.ResonanceSolution: ...
@overload
def solve(
    problem: a.CavityModes, method: Exact = ..., **given: Unpack[Cut]
) -> a.CavityModeSolution: ...
@overload
def solve(
    problem: a.Conduction, method: Exact = ..., **given: Unpack[Cut]
) -> a.ConductionSolution: ...
@overload
def solve(problem: a.Bubble, method: Exact = ..., **given: Unpack[Cut]) -> a.BubbleSolution: ...
@overload
def solve(
    problem: ProblemLike,
    method: str = "exact",
    *,
    tolerance: float | None = None,
    mesh: Any = None,
    degree: int | None = None,
    order: int | None = None,
    backend: str | None = None,
    progress: bool | None = None,
) -> Any: ...
def solve(
    problem: ProblemLike,
    method: str = "exact",
    *,
    tolerance: float | None = None,
    mesh: Any = None,
    degree: int | None = None,
    order: int | None = None,
    backend: str | None = None,
    progress: bool | None = None,
) -> Any:
    """Solve a problem. Every method's solution answers to the same names.

    Parameters
    ----------
    problem : Problem, path, mapping or built-in name
    method : "exact", "bem" (bempp-cl), "fem" (scikit-fem), "ngsolve", or a plugin's name
        Of the first four, only "bem" and "ngsolve" take bodies of any shape. In the plane, "bem" is
        this package's own solver on segments.
    tolerance : float, optional
        The relative error aimed at: 1e-12 for exact solutions, and 1e-3 for the observables of a
        numerical method. If it is not met, an `AccuracyWarning` gives the accuracy reached.
    mesh : path, Mesh or meshio mesh, optional
        Solve on this mesh, not on the standard ones.
    degree : int, optional
        Cut an exact solution's series at this degree, in place of meeting a tolerance.
    order : int, optional
        Of the finite elements (1, or by default curved 2), or of NGSolve's densities (0 to 8).
    backend : "auto", "numba", "opencl" or "fmm", optional
        Of bempp-cl. The default is the variable ELLIP_BEM_BACKEND, or else OpenCL if it works.
        In electrostatics, "fmm" is the fast multipole method, which large parts take by default.
    progress : bool, optional
        Whether to report long work on stderr. By default, only on a terminal or in a notebook.

    Returns
    -------
    Solution
        Of the subclass that suits the problem's kind.

    Examples
    --------
    >>> sphere = Conductor(Ellipsoid(1, 1, 1), voltage=1)
    >>> round(solve(sphere).capacitance / (4 * np.pi), 9)
    1.0
    >>> glass = Dielectric(Ellipsoid(1, 1, 1), 4, applied=UniformField([0, 0, 1]))
    >>> round(float(solve(glass).electric_field([0, 0, 0])[2]), 9)  # 3 / (eps + 2)
    0.5
    """
    loaded, chosen = load(problem), method_named(method)
    if not (exact := chosen.name == "exact"):
        able_method(chosen, loaded)
    tolerance = None if tolerance is None else validate.relative_tolerance(tolerance)
    taken_by(chosen.name, () if exact else ["mesh"], mesh=mesh)
    options = taken_by(chosen.name, chosen.options, degree=degree, order=order, backend=backend)
    with showing(progress):
        if exact:
            return solve_exactly(loaded, tolerance, **options)
        from .driver import drive  # It loads the meshes, of which an exact solution has no need.

        return drive(solver_of(chosen, loaded, options), mesh, tolerance)
