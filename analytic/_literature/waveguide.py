"""A small body in a rectangular waveguide, or a small hole in a wall across it.

Muratov, *Multipoles and fields of the ellipsoid*, sections 107-108.
"""

import itertools
import math
from contextlib import suppress
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from .._base import AccuracyWarning, Frozen, InputError, ResonanceError, assign, validate, warn
from .._bodies.ellipsoids import Body
from .._maxwell.exact import ExactMaxwell
from .._maxwell.problem import Maxwell
from .._methods import solve_exactly
from .._model import checked_body, hold_in_range
from .._waves.incident import PlaneWave

# The walls change the body's response by about the cube of its size over the distance to its image.
_SMALL = 0.4


@dataclass(frozen=True, init=False, repr=False)
class WaveguideMode(Frozen):
    """The mode TE_mn or TM_mn of the guide |x| < width / 2, |y| < height / 2, along the world's z.

    With X = x + width / 2 and Y = y + height / 2, it derives from psi = cos(m pi X / width)
    cos(n pi Y / height) as E = z x grad psi for "TE", and from the like product of sines as
    E = grad psi across the guide for "TM". Every mode carries the power that a plane wave of unit
    amplitude does through an area of 2.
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

    def waves(self, wavenumber: float, *, backward: bool = False) -> list[PlaneWave]:
        """The plane waves that sum to it. Going either way, E across the guide is real at z = 0."""
        k, cutoff = validate.positive(wavenumber, "wavenumber"), self.cutoff
        if k <= cutoff:
            raise InputError(
                f"{self} does not propagate at wavenumber {k:g}; give more than {cutoff:g}"
            )
        rate = math.sqrt((k - cutoff) * (k + cutoff))
        along = -rate if validate.flag(backward, "backward") else rate
        admittance = rate / k if self.family == "TE" else k / rate
        signs = list(itertools.product(*([1, -1] if index else [1] for index in (self.m, self.n))))
        size = math.sqrt(2 / (admittance * self.width * self.height * len(signs))) / cutoff
        waves = []
        for first, second in signs:
            p, q = first * math.pi * self.m / self.width, second * math.pi * self.n / self.height
            # Exact quarter turns, so that the waves cancel exactly at a node on the axis.
            phase = (1, 1j, -1, -1j)[(first * self.m + second * self.n + 1) % 4]
            if self.family == "TE":
                field = np.array([-q, p, 0])
            else:
                field = -first * second * np.array([p, q, -(cutoff**2) / along])
            waves.append(PlaneWave([p, q, along], size * phase * field))
        return waves

    def _echo(self, body: Body, wavenumber: float) -> float:
        """About the field that the guide returns to a unit dipole at the body.

        It is that of the mode nearest its cutoff, on either side, plus that of the nearest images.
        """
        sides = self.width, self.height
        squares = [(np.pi / one * np.arange(wavenumber * one / np.pi + 1)) ** 2 for one in sides]
        rate = np.abs(np.add.outer(*squares).ravel()[1:] - wavenumber**2).min() ** 0.5
        room = (np.array(sides) / 2 - np.abs(body.center[:2])).min()
        modal = wavenumber**2 / (math.prod(sides) * rate) if rate else math.inf
        return float(modal + 1 / (np.pi * (2 * room) ** 3))


class Coupling(NamedTuple):
    """The amplitudes, referred to z = 0, of a mode that a body sends backward and forward."""

    backward: complex
    forward: complex


def waveguide_coupling(
    body: Body,
    wavenumber: float,
    incident: WaveguideMode,
    outgoing: WaveguideMode | None = None,
    **material: Any,
) -> Coupling:
    """What a small body scatters from a mode of unit amplitude into `outgoing`, by default itself.

    `material` takes the keywords of `Maxwell`, and is a perfect conductor by default; `backward` is
    then the reflection coefficient. With boundary="aperture" the body is a hole in a wall across
    the guide: `forward` is the coupling through it, and `backward` adds to the wall's reflection.
    The body responds as it would with no walls, so the error falls as the cube of its size.
    That error grows near any mode's cutoff and near a resonance, and past a tenth it warns.
    """
    outgoing = outgoing or incident
    if not all(isinstance(mode, WaveguideMode) for mode in (incident, outgoing)):
        raise InputError(f"the modes are {incident} and {outgoing}; give each as a WaveguideMode")
    same_guide = (incident.width, incident.height) == (outgoing.width, outgoing.height)
    if not same_guide and material.get("boundary") != "aperture":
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
    cause = "near a cutoff or a resonance the guide acts back even on a small body"
    hold_in_range(reaction, cause, "change the wavenumber, or make the body smaller")

    def amplitude(counter: list[PlaneWave]) -> complex:
        """By reciprocity: the reaction of the body's currents with the counter-running mode."""
        far = solution.far_field([-wave._along for wave in counter])
        return complex(1j * np.pi / wavenumber * (far * [wave._electric for wave in counter]).sum())

    return Coupling(*(amplitude(outgoing.waves(wavenumber, backward=one)) for one in (False, True)))


def _strength(solution: ExactMaxwell) -> float:
    """The largest polarizability: a static one, or that of the dipole which radiates as much."""
    problem = solution.problem
    level = sum(np.linalg.norm(wave._electric) for wave in problem._incident)
    radiating = math.sqrt(6 * np.pi * solution._radiated[0]) / (problem.wavenumber**2 * level)
    with suppress(ResonanceError):  # The full wave has already told of that.
        return max(radiating, *(np.abs(solution._static_tensor(kind)).max() for kind in (0, 1)))
    return float(radiating)


def _check_fit(body: Body, mode: WaveguideMode) -> None:
    room = np.array([mode.width, mode.height]) / 2 - np.abs(body.center[:2])
    if (np.sqrt(np.diag(body.shape_matrix)[:2]) >= room).any():
        raise InputError(f"{body} reaches the wall of {mode}; make it smaller, or move it")
    if body._radius > _SMALL * room.min():
        error = min((body._radius / room.min() / 2) ** 3, 1)
        warn(
            f"the walls act back on so large a body, by some {error:.0%}, and that is left out",
            AccuracyWarning,
        )
