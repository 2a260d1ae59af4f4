"""What a cylinder scatters when it is much thinner than the wavelength."""

import numpy as np

from .._base import InputError, Points, over_points, validate
from .._base.types import ArrayLike, Floats, Values
from .._electrostatics.layers import Layer
from .._electrostatics.problems import Layered
from .._interface.waves import scalar_scene
from .._methods import solve_exactly
from .._model import Problem, hold_in_range
from .._waves.incident import unit_vectors
from .._waves.problem import WaveProblem


def low_frequency_far_field(problem: Problem, directions: ArrayLike, *, axis: int = -1) -> Values:
    """The limit of `far_field` for small ka, on an ellipse or on layers of ellipses.

    For a wave along d, and toward v, it is Q exp(i pi / 4 + ik (d - v) . center) / sqrt(8 pi k).
    With a soft core, Q = 2 pi / (ln(k r / 2) + gamma - i pi / 2), where -ln(r) / (2 pi) is the
    core's static voltage at unit charge; r is (a + b) / 2 for one body. Otherwise
    Q = int (w k_1^2 - k^2) dA - k^2 v . alpha d, where alpha is the static polarizability with the
    permittivities w, which are zero in a hard core. w is 1 / density, or 1 / mu for Ez and 1 / eps
    for Hz. A perfect conductor is soft for Ez and hard for Hz.

    Parameters
    ----------
    problem : Acoustic or Maxwell
        In the plane, with plane waves only.
    directions : array_like, shape (..., 2), or (2, ...) with `axis=0`

    Returns
    -------
    ndarray
        In the layout of `far_field`. The relative error is of order (ka)^2 ln(ka), or of order ka
        if the layers have different centres.
    """
    if not isinstance(problem, WaveProblem) or problem.dimension != 2 or problem._sources:
        raise InputError(
            f"the problem is {validate.shown(problem)}; give plane waves on a cylinder. In 3D, see "
            "the solution's far_field_series"
        )
    scene, k, size = scalar_scene(problem), problem.wavenumber, problem._size
    layers = list(map(Layer, scene.bodies, [*scene.weights[1:], 0]))
    if scene.wall == "soft":
        layers[-1] = Layer(scene.bodies[-1], conductor=True, charge=1)
    static = solve_exactly(Layered(layers), 1e-9).values
    if scene.wall == "soft":
        monopole = -1 / (static["voltage"] + 0.25j - (np.log(k / 2) + np.euler_gamma) / (2 * np.pi))
        dipole = np.zeros(2)
    else:
        stiffness = [*np.multiply(scene.weights, np.square(scene.wavenumbers)), 0]
        areas = [body.volume for body in scene.bodies]
        monopole = np.diff(stiffness)[: len(areas)] @ areas
        dipole = -(k**2) * static["polarizability"] @ (scene.amplitudes @ scene.directions)
    apart = k * np.ptp([body.center for body in scene.bodies], axis=0).max()
    error = size**2 * max(-np.log(size), 1) + apart
    hold_in_range(error, f"ka is {size:.3g}", "use the full-wave far_field")

    def evaluate(rows: Floats) -> Values:
        units = unit_vectors(rows)
        strengths = monopole * scene.amplitudes.sum() + units @ dipole
        scalar = scene.far_factor * strengths * np.exp(-1j * k * (units @ scene.center))
        dual = getattr(problem, "_is_dual", False)
        return scalar[:, None] * units[:, ::-1] * (-1, 1) if dual else scalar

    return over_points(evaluate, Points.of(directions, axis, 2))
