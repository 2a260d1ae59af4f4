"""Asymptotic series for a conductor far from one plane, or from both walls of a slab."""

import numpy as np
from scipy.special import digamma

from .._base import InputError, LimitError, validate
from .._bodies.ellipsoids import Body
from .._electrostatics.planes import Planes
from .._electrostatics.problems import Conductor
from .._model import Doubt, hold_to
from .conductors import solved
from .series import SeriesSum

MAX_NEARNESS = 0.75  # The longest semi-axis over the distance from the centre to the nearest plane.
_ALIKE = 1e-12  # Lengths this close differ only by the rounding of a rotation.
_CURE = "solve Conductor(body, planes=planes), which holds at any distance"


def distant_plane_capacitance(body: Body, planes: Planes, *, tolerance: float = 1e-3) -> SeriesSum:
    """dQ/dV of any ellipsoid or disk, in any orientation, far from one plane or from two.

    For one plane at distance h = D/2 from the centre, and for a slab of width H,

        1/C = 1/C_0 - 1/(4 pi D) - (3 a_n^2 - a^2 - b^2 - c^2)/(12 pi D^3) - alpha_nn/(4 pi D^2)^2
        1/C = 1/C_0 + (2 euler_gamma + psi(h/H) + psi(1 - h/H)) / (8 pi H)

    with remainders O(D^-5) and O(H^-3). C_0 and alpha are the capacitance and polarizability of
    the body alone, and a_n is its half-width along the planes' normal.

    Parameters
    ----------
    body : Ellipsoid or Disk
        Its longest semi-axis may be up to 0.75 h.
    planes : Planes
    tolerance : float
        An `AccuracyWarning` says when the estimated relative error is larger.

    Returns
    -------
    SeriesSum
        Its degree is the highest power of 1/h in 1/C. Its estimate is the largest first omitted
        term of any shape, continued as a geometric series, and is not a proved bound.
    """
    tolerance = validate.relative_tolerance(tolerance)
    distance, nearness = _placement(body, planes)
    alone, normal, image = solved(Conductor(body)), planes.normal, 2 * distance
    if len(planes.at) == 1:
        elongation = 3 * normal @ body.shape_matrix @ normal - np.trace(body.shape_matrix)
        polarization = normal @ alone.polarizability @ normal / (4 * np.pi * image**3)
        screening = 1 + elongation / (3 * image**2) + polarization
        degree, omitted = 4, 0.1 * nearness**4
    else:
        share = distance / abs(planes.at[1] - planes.at[0])
        screening = -share * (2 * np.euler_gamma + digamma(share) + digamma(1 - share))
        degree, omitted = 1, 0.35 * nearness**2
    capacitance = float(1 / (1 / alone.capacitance.real - screening / (4 * np.pi * image)))
    estimate = capacitance / (4 * np.pi * image) * omitted / (1 - nearness)
    return _checked_sum(capacitance, estimate, degree, tolerance)


def protsenko_charge(
    body: Body, planes: Planes, voltage: complex = 1, *, tolerance: float = 1e-3
) -> SeriesSum:
    """The charge of an oblate spheroid or a round disk whose axis is parallel to a distant plane.

    With f the radius of the focal circle, t = arccos(polar / equatorial semi-axis), e = f/h for
    a centre at distance h, and U the plane's potential,

        Q = (4 pi f (V - U) / t) [1 + e/(2t) + e^2/(4 t^2) + e^3 (1/(24 t) + 1/(8 t^3)) + O(e^4)]

    Parameters
    ----------
    body : Ellipsoid or Disk
        Its equatorial radius may be up to 0.75 h. A sphere is allowed.
    planes : Planes
        A single plane.
    voltage : number
        V, the body's potential.
    tolerance : float
        An `AccuracyWarning` says when the estimated relative error is larger.

    Returns
    -------
    SeriesSum
        Of degree 3, with an estimate made as in `distant_plane_capacitance`.

    References
    ----------
    Protsenko, "The electrostatic problem for an oblate spheroid between two planes" (1994), last
    equation. The sign of e and the leading factor are corrected here: as printed, the charge falls
    as the plane nears.
    """
    tolerance, voltage = validate.relative_tolerance(tolerance), validate.number(voltage, "voltage")
    distance, nearness = _placement(body, planes)
    polar, middle, radius = np.sort(body._semi_axes)
    upright = planes.normal @ body.shape_matrix @ planes.normal >= (1 - _ALIKE) * radius**2
    if len(planes.at) != 1 or middle < (1 - _ALIKE) * radius or not upright:
        raise InputError(
            "Protsenko's series needs one plane, parallel to the axis of an oblate spheroid or a "
            f"round disk, and has {body} and {planes}; use distant_plane_capacitance"
        )
    capacitance = solved(Conductor(body)).capacitance.real
    echo = capacitance / (8 * np.pi * distance)  # e / (2t), which is 0/0 on a sphere.
    flattening = (radius - polar) * (radius + polar) / (12 * distance**2)
    series = float(1 + echo * (1 + flattening + echo + echo**2))
    charge = capacitance * (voltage - planes.voltages[0]) * series
    return _checked_sum(charge, 0.15 * nearness**4 / (1 - nearness), 3, tolerance)


def _placement(body: Body, planes: Planes) -> tuple[float, float]:
    """The distance from the centre to the nearest plane, and the longest semi-axis over it."""
    if not isinstance(planes, Planes):
        raise InputError(f"planes is {validate.shown(planes)}; give Planes(axis, at)")
    Conductor(body, planes=planes)  # It refuses cylinders, and bodies that touch a plane.
    distance = float(np.abs(np.subtract(planes.at, planes.normal @ body.center)).min())
    nearness = max(body.axes) / distance
    if nearness > MAX_NEARNESS:
        raise LimitError(
            f"the longest semi-axis of {body} is {nearness:.3g} of the distance from its centre to "
            f"the plane, and the series needs at most {MAX_NEARNESS}; {_CURE}"
        )
    return distance, nearness


def _checked_sum(value: complex, truncation: float, degree: int, tolerance: float) -> SeriesSum:
    estimate = truncation + 1e-14  # For rounding.
    hold_to(tolerance, Doubt(estimate, cure=_CURE), "the series for a distant plane")
    return SeriesSum(value, estimate, degree)
