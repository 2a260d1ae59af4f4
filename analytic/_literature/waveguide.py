"""A small body in a rectangular or circular waveguide, or a small hole in a wall across it.

Muratov, *Multipoles and fields of the ellipsoid*, sections 107-108.
"""

import itertools
import math
from abc import ABC, abstractmethod
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import jn_zeros, jnp_zeros, jv, jvp

from .._base import (
    AccuracyWarning,
    Frozen,
    InputError,
    LimitError,
    ResonanceError,
    assign,
    validate,
    warn,
)
from .._base.types import Floats
from .._bodies.ellipsoids import Body
from .._maxwell.exact import ExactMaxwell
from .._maxwell.problem import Maxwell
from .._methods import solve_exactly
from .._model import checked_body, hold_in_range
from .._waves.incident import PlaneWave

# The walls change the body's response by about the cube of its size over the distance to its image.
_SMALL = 0.4
_WIDEST = 400  # Of k R in a round guide. It bounds the time to find all the cutoffs.
_QUARTER_TURNS = (1, 1j, -1, -1j)


class GuideMode(Frozen, ABC):
    """What the modes of both shapes of guide share."""

    family: str

    @property
    @abstractmethod
    def cutoff(self) -> float:
        """The wavenumber above which it propagates."""

    def waves(self, wavenumber: float, *, backward: bool = False) -> list[PlaneWave]:
        """The plane waves that sum to it. Going either way, E across the guide is real at z = 0.

        Parameters
        ----------
        wavenumber : float
            In the medium that fills the guide, and above the `cutoff`.
        backward : bool
            Whether the mode travels along -z.
        """
        k, cutoff = validate.positive(wavenumber, "wavenumber"), self.cutoff
        if k <= cutoff:
            raise InputError(
                f"{self} does not propagate at wavenumber {k:g}; give more than {cutoff:g}"
            )
        rate = math.sqrt((k - cutoff) * (k + cutoff))
        along = -rate if validate.flag(backward, "backward") else rate
        admittance = rate / k if self.family == "TE" else k / rate
        waves = []
        for p, q, weight in self._spectrum():
            field = [-q, p, 0] if self.family == "TE" else [p, q, -(cutoff**2) / along]
            waves.append(PlaneWave([p, q, along], weight / math.sqrt(admittance) * np.array(field)))
        return waves

    @property
    @abstractmethod
    def _guide(self) -> tuple[float, ...]:
        """Its dimensions."""

    @property
    @abstractmethod
    def _area(self) -> float: ...

    @abstractmethod
    def _spectrum(self) -> Iterator[tuple[float, float, complex]]:
        """p, q and i times the factor of exp(i (p x + q y)) in psi, for int |grad psi|^2 = 2."""

    @abstractmethod
    def _cutoffs(self, wavenumber: float) -> Floats:
        """Those of all the guide's modes, up to the first beyond a wavenumber."""

    @abstractmethod
    def _room(self, body: Body) -> tuple[float, float]:
        """The distances to the wall of a body's centre, and of the body."""

    def _echo(self, body: Body, wavenumber: float) -> float:
        """About the field that the guide returns to a unit dipole at the body.

        It is that of the mode nearest its cutoff, on either side, plus that of the nearest images.
        """
        rate = np.abs(self._cutoffs(wavenumber) ** 2 - wavenumber**2).min() ** 0.5
        modal = wavenumber**2 / (self._area * rate) if rate else math.inf
        return float(modal + 1 / (np.pi * (2 * self._room(body)[0]) ** 3))


@dataclass(frozen=True, init=False, repr=False)
class WaveguideMode(GuideMode):
    """The mode TE_mn or TM_mn of the guide |x| < width / 2, |y| < height / 2, along the world's z.

    With X = x + width / 2 and Y = y + height / 2, it derives from psi = cos(m pi X / width)
    cos(n pi Y / height) as E = z x grad psi for "TE", and from the like product of sines as
    E = grad psi across the guide for "TM". Every mode carries the power that a plane wave of unit
    amplitude does through an area of 2.

    Parameters
    ----------
    width, height : float
    family : "TE" or "TM"
    m, n : int
        The numbers of half waves along x and y, up to 1000.
    """

    width: float
    height: float
    family: str
    m: int
    n: int

    def __init__(self, width: float, height: float, family: str = "TE", m: int = 1, n: int = 0):
        assign(self, width=validate.positive(width, "width"))
        assign(self, height=validate.positive(height, "height"))
        assign(self, family=validate.choice(family, "family", ("TE", "TM")))
        assign(self, m=validate.integer(m, "m", 0, 1000), n=validate.integer(n, "n", 0, 1000))
        if not ((m and n) if family == "TM" else (m or n)):
            raise InputError(
                f"there is no mode {family}{m}{n}; TE needs m or n above 0, and TM both"
            )

    @property
    def cutoff(self) -> float:
        """The wavenumber above which it propagates."""
        return math.pi * math.hypot(self.m / self.width, self.n / self.height)

    @property
    def _guide(self) -> tuple[float, ...]:
        return self.width, self.height

    @property
    def _area(self) -> float:
        return self.width * self.height

    def _spectrum(self) -> Iterator[tuple[float, float, complex]]:
        signs = list(itertools.product(*([1, -1] if index else [1] for index in (self.m, self.n))))
        size = math.sqrt(2 / (self._area * len(signs))) / self.cutoff
        for first, second in signs:
            p, q = first * math.pi * self.m / self.width, second * math.pi * self.n / self.height
            # Exact quarter turns, so that the waves cancel exactly at a node on the axis.
            phase = _QUARTER_TURNS[(first * self.m + second * self.n + 1) % 4]
            yield p, q, size * phase * (1 if self.family == "TE" else -first * second)

    def _cutoffs(self, wavenumber: float) -> Floats:
        along = [np.pi / one * np.arange(wavenumber * one / np.pi + 1) for one in self._guide]
        return np.hypot.outer(*along).ravel()[1:]

    def _room(self, body: Body) -> tuple[float, float]:
        room = np.array(self._guide) / 2 - np.abs(body.center[:2])
        return room.min(), (room - np.sqrt(np.diag(body.shape_matrix)[:2])).min()


@dataclass(frozen=True, init=False, repr=False)
class CircularWaveguideMode(GuideMode):
    """The mode TE_mn or TM_mn of a round guide about the world's z.

    It derives from psi = J_m(cutoff r) cos(m (phi - angle)), as in `WaveguideMode`, and carries the
    same power.

    Parameters
    ----------
    radius : float
    family : "TE" or "TM"
    m, n : int
        Up to 100. cutoff * radius is the n-th positive zero of J_m' for "TE", and of J_m for "TM".
    angle : float
        In radians. pi / (2 m) gives the other mode of the pair, with the sine.
    """

    radius: float
    family: str
    m: int
    n: int
    angle: float

    def __init__(
        self, radius: float, family: str = "TE", m: int = 1, n: int = 1, *, angle: float = 0
    ) -> None:
        assign(self, radius=validate.positive(radius, "radius"))
        assign(self, family=validate.choice(family, "family", ("TE", "TM")))
        assign(self, m=validate.integer(m, "m", 0, 100), n=validate.integer(n, "n", 1, 100))
        assign(self, angle=validate.real(angle, "angle"))

    @property
    def cutoff(self) -> float:
        """The wavenumber above which it propagates."""
        zeros = jnp_zeros if self.family == "TE" else jn_zeros
        return float(zeros(self.m, self.n)[-1]) / self.radius

    @property
    def _guide(self) -> tuple[float, ...]:
        return (self.radius,)

    @property
    def _area(self) -> float:
        return math.pi * self.radius**2

    def _spectrum(self) -> Iterator[tuple[float, float, complex]]:
        """The trapezoidal rule on Bessel's integral (DLMF 10.9.2), and the norm by DLMF 10.22.5."""
        m, cutoff = self.m, self.cutoff
        root = cutoff * self.radius
        # The rule adds the order count - m, which is below rounding all over the guide.
        count = 4 * math.ceil((m + root + 12 * root ** (1 / 3) + 8) / 4)
        mean_square = jvp(m, root) ** 2 + (1 - (m / root) ** 2) * jv(m, root) ** 2
        size = math.sqrt((4 if m else 2) / (self._area * mean_square)) / (cutoff * count)
        for turn in 2 * np.pi * np.arange(count) / count:
            p, q = cutoff * math.cos(turn + self.angle), cutoff * math.sin(turn + self.angle)
            yield p, q, size * _QUARTER_TURNS[(1 - m) % 4] * math.cos(m * turn)

    def _cutoffs(self, wavenumber: float) -> Floats:
        if (size := wavenumber * self.radius) > _WIDEST:
            raise LimitError(
                f"the wavenumber times the guide's radius is {size:.3g}, above the limit of "
                f"{_WIDEST}; solve for the body in the mode's waves alone"
            )
        count, orders = int(size / np.pi) + 2, range(int(size) + 2)
        roots = [zeros(m, count) for zeros in (jn_zeros, jnp_zeros) for m in orders]
        return np.ravel(roots) / self.radius

    def _room(self, body: Body) -> tuple[float, float]:
        turns = np.linspace(0, 2 * np.pi, 2000)
        across = np.column_stack([np.cos(turns), np.sin(turns), 0 * turns])
        widths = np.sqrt(np.maximum((across @ body.shape_matrix * across).sum(axis=1), 0))
        reach = (across @ body.center + widths).max()
        return self.radius - math.hypot(*body.center[:2]), self.radius - reach


class Coupling(NamedTuple):
    """What a body scatters into a mode of a waveguide.

    Attributes
    ----------
    backward, forward : complex
        The mode's amplitudes along -z and +z, referred to z = 0.
    """

    backward: complex
    forward: complex


def waveguide_coupling(
    body: Body,
    wavenumber: float,
    incident: WaveguideMode | CircularWaveguideMode,
    outgoing: WaveguideMode | CircularWaveguideMode | None = None,
    **material: Any,
) -> Coupling:
    """What a small body scatters from a mode of unit amplitude into another mode, or into itself.

    The body responds as it would with no walls, so the error falls as the cube of its size.
    That error grows near any mode's cutoff and near a resonance, and past a tenth it warns.

    Parameters
    ----------
    body : Ellipsoid or Disk
    wavenumber : float
        In the medium that fills the guide.
    incident, outgoing : WaveguideMode or CircularWaveguideMode
        By default the outgoing mode is the incident one, and `backward` is then the reflection.
    **material
        The keywords of `Maxwell`. The default is a perfect conductor. With boundary="aperture" the
        body is a hole in a wall across the guide: `forward` is the coupling through it, and
        `backward` adds to the wall's reflection.

    Returns
    -------
    Coupling

    References
    ----------
    Muratov, *Multipoles and fields of the ellipsoid*, sections 107-108.
    """
    outgoing = outgoing or incident
    if not all(isinstance(mode, GuideMode) for mode in (incident, outgoing)):
        raise InputError(
            f"the modes are {incident} and {outgoing}; give each as a WaveguideMode "
            "or a CircularWaveguideMode"
        )
    if incident._guide != outgoing._guide and material.get("boundary") != "aperture":
        raise InputError(
            f"{incident} and {outgoing} are of different guides; only a hole joins two"
        )
    if not material.keys() - {"medium", "units"}:
        material["boundary"] = "pec"
    if (
        material.get("boundary") == "aperture"
        and abs(checked_body(body).rotation[2][2] - 1) > 1e-12
    ):
        raise InputError(f"the hole is {body}; a wall across the guide needs its normal along +z")
    problem = Maxwell(checked_body(body), wavenumber, waves=incident.waves(wavenumber), **material)
    for mode in (incident, outgoing):
        _check_fit(body, mode)
    solution = solve_exactly(problem, 1e-9)
    assert isinstance(solution, ExactMaxwell)
    reaction = _strength(solution) * max(
        mode._echo(body, wavenumber) for mode in (incident, outgoing)
    )
    cause = "near a cutoff or a resonance the walls act back even on a small body"
    hold_in_range(reaction, cause, "change the wavenumber, or make the body smaller")

    def amplitude(counter: list[PlaneWave]) -> complex:
        """By reciprocity: the reaction of the body's currents with the counter-running mode."""
        far = solution.far_field([-wave._along for wave in counter])
        return complex(1j * np.pi / wavenumber * (far * [wave._electric for wave in counter]).sum())

    return Coupling(*(amplitude(outgoing.waves(wavenumber, backward=one)) for one in (False, True)))


def _strength(solution: ExactMaxwell) -> float:
    """The largest polarizability: a static one, or that of the dipole which radiates as much."""
    problem = solution.problem
    level = sum(np.linalg.norm(wave._electric) for wave in problem._plane_waves)
    radiating = math.sqrt(6 * np.pi * solution._radiated[0]) / (problem.wavenumber**2 * level)
    with suppress(ResonanceError):  # The full wave has already told of that.
        return max(radiating, *(np.abs(solution._static_tensor(kind)).max() for kind in (0, 1)))
    return float(radiating)


def _check_fit(body: Body, mode: GuideMode) -> None:
    room, gap = mode._room(body)
    if gap <= 0:
        raise InputError(f"{body} reaches the wall of {mode}; make it smaller, or move it")
    if body._radius > _SMALL * room:
        error = min((body._radius / room / 2) ** 3, 1)
        warn(
            f"the walls act back on so large a body, by some {error:.0%}, and that is left out",
            AccuracyWarning,
        )
