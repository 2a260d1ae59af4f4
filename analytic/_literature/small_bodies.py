"""Scattering by a body much smaller than the wavelength, from its polarizabilities."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base import AccuracyWarning, InputError, Points, over_points, validate, warn
from .._base.types import ArrayLike, Floats, Values
from .._bodies.arrangement import envelope
from .._electrostatics.cluster.problem import Cluster
from .._electrostatics.layers import Layer
from .._electrostatics.problems import Layered
from .._interface.waves import scalar_scene
from .._methods import solve_exactly
from .._model import Problem, Solution, hold_in_range
from .._waves.incident import unit_vectors
from .._waves.problem import WaveProblem

_FULL_WAVE = 'solve a "maxwell" problem'
_SMALL = 0.5  # Of k times the body's radius. The error grows as its square.
_INNER = 2  # Within the body ka may be so many times that: a third of the way to a resonance.


@dataclass(frozen=True, eq=False)
class SmallBodyScattering:
    """What `small_body_scattering` returns, for a plane wave along d with the field E.

    Attributes
    ----------
    wavenumber : float
    electric_dipole, magnetic_dipole : ndarray, shape (3,)
        p = alpha E, and m = beta (d x E).
    scattering_cross_section, absorption_cross_section : float
        Areas, to leading order, and divided by |E|^2.
    """

    wavenumber: float
    electric_dipole: Values
    magnetic_dipole: Values
    scattering_cross_section: float
    absorption_cross_section: float

    @property
    def extinction_cross_section(self) -> float:
        """Scattering plus absorption."""
        return self.scattering_cross_section + self.absorption_cross_section

    def far_field(self, directions: ArrayLike, *, axis: int = -1) -> Values:
        """f(v) = k^2 / (4 pi) [v x (p x v) - v x m], where the field is f exp(ikr) / r.

        Parameters
        ----------
        directions : array_like, shape (..., 3)
            v is the unit vector along each.
        axis : int
            The axis that holds the coordinates: -1 or 0.
        """
        given = Points.of(directions, axis, 3)
        unit = unit_rows(given.rows, "directions")
        pattern = np.cross(unit, np.cross(self.electric_dipole, unit) - self.magnetic_dipole)
        return given.restore(self.wavenumber**2 / (4 * math.pi) * pattern)


def small_body_scattering(
    polarizability: Any,
    wavenumber: float,
    direction: ArrayLike,
    polarization: ArrayLike,
    *,
    magnetic_polarizability: ArrayLike | None = None,
) -> SmallBodyScattering:
    """The far field and cross-sections of a small body of any shape (Ramm 1970, eqs. 11, 13).

    Parameters
    ----------
    polarizability : (3, 3) array, or the solution of a conductor, dielectric or layered body
        The solution of a conductor brings its magnetic polarizability with it.
    wavenumber : float
        In the medium.
    direction, polarization : (3,)
        Of the plane wave: where it goes, and its electric field at the body's centre.
    magnetic_polarizability : (3, 3) array, optional
    """
    k = validate.positive(wavenumber, "wavenumber")
    if isinstance(polarizability, Solution):
        solution: Any = polarizability
        if magnetic_polarizability is None and getattr(solution.problem, "_conductor", None):
            magnetic_polarizability = solution.magnetic_polarizability
        cluster = solution.problem if isinstance(solution.problem, Cluster) else None
        if magnetic_polarizability is None and cluster and None in cluster._materials:
            raise InputError(
                "the cluster has a conductor, whose magnetic dipole counts too; give "
                "magnetic_polarizability. It is the polarizability with a permittivity of 0 in "
                "each conductor, and the medium's in each dielectric"
            )
        # The wave must be long within the body too.
        medium, *materials = getattr(solution.problem, "_permittivities", [1])
        index = max(abs(one / medium) for one in [medium, *materials]) ** 0.5
        radius = envelope(solution.problem.bodies)._radius
        if (size := k * radius * max(index / _INNER, 1)) > _SMALL:
            warn(
                f"wavenumber times the body's radius, weighed by its index, is {size:.3g}, so "
                "the body is not small; " + _FULL_WAVE,
                AccuracyWarning,
            )
        polarizability = solution.polarizability
    along = unit_rows(np.array([validate.coordinates(direction, "direction", 3)]), "direction")[0]
    electric = np.array(validate.vector(polarization, "polarization", 3))
    strength = np.vdot(electric, electric).real
    if not strength or abs(along @ electric) > 1e-6 * math.sqrt(strength):
        raise InputError(
            f"polarization is {validate.shown(polarization)}; give a field that is not zero, "
            "at right angles to the direction"
        )
    magnetic = np.cross(along, electric)
    beta = np.zeros((3, 3)) if magnetic_polarizability is None else magnetic_polarizability
    p = rows_of(polarizability, "polarizability", 3) @ electric
    m = rows_of(beta, "magnetic_polarizability", 3) @ magnetic
    scattered = k**4 * (np.vdot(p, p) + np.vdot(m, m)).real / (6 * math.pi)
    # A resonance or a high contrast makes a body large in this sense, however small its radius.
    reaction = (
        k**3 * max(np.linalg.norm(p), np.linalg.norm(m)) / (6 * math.pi * math.sqrt(strength))
    )
    hold_in_range(float(reaction), "the dipoles' own radiation acts back on them", _FULL_WAVE)
    absorbed = k * (np.vdot(electric, p) + np.vdot(magnetic, m)).imag
    return SmallBodyScattering(k, p, m, float(scattered / strength), float(absorbed / strength))


def rows_of(value: object, name: str, count: int) -> Values:
    """That many vectors of three finite numbers, which may be complex."""
    rows = validate.entries(value, name, count)
    return np.array([validate.vector(row, f"a row of {name}", 3) for row in rows])


def unit_rows(rows: Floats, name: str) -> Floats:
    """Vectors scaled to length 1."""
    lengths = np.linalg.norm(rows, axis=1, keepdims=True)
    if (bad := ~(np.isfinite(lengths) & (lengths > 0))[:, 0]).any():
        raise InputError(f"{name} has {rows[bad][0].tolist()}; give finite vectors other than zero")
    return rows / lengths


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
    axis : int
        The axis that holds the coordinates: -1 or 0.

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
