"""Energies of line charges and multipoles inside an earthed elliptic cylinder."""

import math

import numpy as np

from .._base import InputError, LimitError, validate
from .._base.types import Part
from .._bodies.ellipsoids import Ellipse
from .._electrostatics.problems import Conductor
from .._electrostatics.sources import LineMultipole, PointCharge, PointDipole, SingularField
from .._model import DEFAULT_TOLERANCE, PARTS
from .conductors import solved
from .ellipse_multipoles import checked_ellipse


def screened_self_energy(
    ellipse: Ellipse, source: SingularField, *, tolerance: float = DEFAULT_TOLERANCE
) -> float:
    """Half the energy of a source in the field of the charge that it draws on an earthed wall.

    For a multipole C of order m at w0, with f the analytic function whose real part is that
    charge's potential, it is Re(C f^(m)(w0)) / (2 m!). It is negative, except that a line
    charge's depends on the unit of length. The source's own infinite energy is left out.

    Parameters
    ----------
    ellipse : Ellipse
        The wall.
    source : LineMultipole, or a real PointCharge or PointDipole in 2D
        Inside the ellipse.
    tolerance : float
        As in `solve`.

    References
    ----------
    Kazantsev and Shlyakhtich, "Examples of solving problems of a conducting ellipse in external
    electric fields" (2010). Their W_mm, eqs. (70) and (80), is minus this.
    """
    return solved(_cavity(ellipse, source), tolerance).interaction_energy.real


def screened_mutual_energy(
    ellipse: Ellipse,
    first: SingularField,
    second: SingularField,
    *,
    part: Part = "total",
    tolerance: float = DEFAULT_TOLERANCE,
) -> float:
    """The energy of one source in the screened field of another, inside an earthed ellipse.

    The energy of several sources is the sum of their self energies and, over pairs, of this.

    Parameters
    ----------
    ellipse, first, second
        As in `screened_self_energy`.
    part : "total", "applied" or "induced"
        "applied" is the energy without the wall, for orders m and n
        Re[(-1)^n (m+n-1)! C_1 C_2 / (2 pi m! n! (w_2 - w_1)^(m+n))], and "induced" is the rest.
        Only that part exists for two sources at one point.
    tolerance : float
        The error of the induced part, relative to the geometric mean of the two self energies
        (for a line charge, q^2 / 4 pi stands for that energy). So a total that the wall screens
        to below this level has no correct digit.

    References
    ----------
    Kazantsev and Shlyakhtich, eqs. (89) and (90); see `screened_self_energy`. Their eqs. (72),
    (76), (82) and (86) are minus the induced part.
    """
    part, tolerance = validate.choice(part, "part", PARTS), validate.relative_tolerance(tolerance)
    cavities = {source: _cavity(ellipse, source) for source in (first, second)}
    direct = 0.0 if part == "induced" else _direct_energy(first, second)
    if part == "applied":
        return direct
    # One source probes the other's field, so their strengths only multiply. The probe is the one
    # that takes fewer derivatives.
    probe, other = sorted([first, second], key=lambda one: (one._order, one.at))
    points, charges = probe._shell(probe._clearance(ellipse))
    field = solved(cavities[other], tolerance).potential(points, part="induced")
    return direct + float(charges @ field)


def _cavity(ellipse: Ellipse, source: SingularField) -> Conductor:
    _strength(source)
    return Conductor(checked_ellipse(ellipse), cavity=True, applied=source)


def _strength(source: object) -> complex:
    """The source's C as a multipole."""
    if isinstance(source, LineMultipole):
        return source.multipole
    if isinstance(source, PointCharge) and not source.charge.imag:
        return source.charge
    if isinstance(source, PointDipole) and not np.iscomplexobj(source.dipole):
        return complex(*source.dipole[:2])
    raise InputError(
        f"a source is {validate.shown(source)}; give a LineMultipole, or a real PointCharge or "
        "PointDipole"
    )


def _direct_energy(first: SingularField, second: SingularField) -> float:
    m, n = first._order, second._order
    offset = complex(*np.subtract(second.at, first.at))
    if not offset:
        raise InputError(
            f"both sources are at {first.at}, so their energy is infinite; move one, or give "
            'part="induced"'
        )
    with np.errstate(all="ignore"):
        shape = math.comb(m + n, n) / (m + n) if m + n else -math.log(abs(offset))
        factors = np.array([_strength(first), _strength(second)]) / offset ** np.array([m, n])
        energy = float((-1) ** n * shape * factors.prod().real / (2 * np.pi))
    if not math.isfinite(energy):
        raise LimitError(f"the energy of {first} and {second} overflows; move them apart")
    return energy
