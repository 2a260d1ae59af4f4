"""What a solver may ask of a problem of scattering, beyond its public names."""

from typing import TYPE_CHECKING, Any

from .._acoustics.problem import Acoustic
from .._base.types import Floats, Values
from .._maxwell.problem import Material, Maxwell
from .._waves.incident import Dipole, PlaneWave, PointSource
from .._waves.problem import Interface, WaveProblem

if TYPE_CHECKING:
    from .._waves.cylinder.scene import ScalarWave, Scene


def incident_waves(problem: WaveProblem) -> tuple[Any, ...]:
    """The waves, however they were given."""
    return problem._incident


def waves_in(problem: WaveProblem, region: int) -> list[Any]:
    """Those that arise in a region, where 0 is the exterior."""
    return problem._waves_in(region)


def interfaces_of(problem: WaveProblem) -> tuple[Interface, ...]:
    """Each surface with what lies within it, outermost first."""
    return problem._interfaces


def refractive_indices(problem: WaveProblem) -> list[complex]:
    """For each region that holds a field, its wavenumber over that outside."""
    return problem._indices


def densities_of(problem: Acoustic) -> list[complex]:
    """The same for the density."""
    return problem._densities


def media_of(problem: Maxwell) -> list[Material]:
    """The same for the permittivity and the permeability."""
    return problem._media


def dipole_moment(problem: Maxwell, dipole: Dipole, region: int) -> Values:
    """The p in (k^2 + grad div)(G p), which is its E, or its H in the unit of E."""
    return dipole._moment * problem._strength(dipole, region)


def scalar_scene(problem: WaveProblem) -> "Scene":
    """On a cylinder, the scalar problem that stands for sound or for one polarization."""
    from .._acoustics.cylinder import CylinderAcoustics
    from .._maxwell.cylinder import CylinderMaxwell

    family: Any = CylinderAcoustics if isinstance(problem, Acoustic) else CylinderMaxwell
    return family._scene_of(problem)


def scalar_wave(solution: Any) -> "ScalarWave":
    """What a solution on a cylinder has found for that."""
    return solution._wave


def is_aperture(problem: WaveProblem) -> bool:
    """Whether the body is a hole in a screen."""
    return problem._is_aperture


def scatterer_boundary(problem: Acoustic) -> str:
    """The boundary of the body, or of the disk that is the complement of an aperture."""
    return problem._scatterer


def material_within(problem: Maxwell, owner: Any) -> Material | None:
    """That of a layer, or of the problem's own body, relative to the medium. None conducts."""
    return problem._material_of(owner)


def wave_impedance(problem: Maxwell) -> float:
    """E / H in a plane wave."""
    return problem._impedance


def medium_permittivity(problem: Maxwell) -> float:
    """In the problem's units."""
    return problem._medium_permittivity


def unit_direction(wave: PlaneWave) -> Floats:
    """Along which it travels."""
    return wave._along


def electric_amplitude(wave: PlaneWave, point: Floats, wavenumber: float) -> Values:
    """E at a point: that at the origin, times exp(ik d.x)."""
    return wave._electric * wave._phases(point, wavenumber)


def wave_pressure(
    wave: PlaneWave | PointSource, points: Floats, wavenumber: complex, gradient: bool
) -> Values:
    """An incident wave of sound, or its gradient."""
    return wave._pressure(points, wavenumber, gradient)
