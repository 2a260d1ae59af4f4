"""The plasma modes of a Drude body as poles of the full-wave solution.

A pole's imaginary part may be 1e-50 of its real part. It still has all its digits, as in
differentiation by a complex step: every entry of the system is real or imaginary but for a tiny
part that is computed on its own, and nothing here mixes the two.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from .._base import LimitError
from .._base.quadrature import sphere_mean_rule
from .._base.types import ArrayLike, Floats, Values
from .._bodies.ellipsoids import Body
from .._engines.helmholtz.frame import WaveFrame
from .._engines.helmholtz.layers import pattern
from .._engines.linear import Factors
from .._engines.spherical.harmonics import class_rows
from .._engines.spherical.values import harmonic_table
from .._waves.incident import PlaneWave
from .._waves.problem import resolving_degree
from .currents import Currents, State, layers_of, sources
from .problem import Material
from .system import ClassSystem, Equations

MAX_DEGREE = 10  # Bounds the time: each step toward a pole assembles a system.
MAX_SIZE = 2.0  # Of k_p a. In a larger body the modes lose their identity.
_STRIDE = 0.25  # The first step in k_p a: short, so that the path stays with its own pole.
_MAX_STEPS = 40  # Of the secant method, past which the pole counts as lost.
# Modes this close in depolarization are equal by symmetry, and do not couple.
_DEGENERATE = 1e-11


class PlasmaModes:
    """The modes of one degree. Frequencies are in units of the plasma frequency."""

    def __init__(
        self,
        body: Body,
        factors: Floats,
        angular: Sequence[Callable[[Floats], Values]],
        size: float,
    ) -> None:
        """For each mode, its depolarization and its static potential at the body's directions."""
        self.degree = degree = len(factors) // 2
        if degree > MAX_DEGREE:
            raise LimitError(f"degree is {degree}; full-wave modes go up to degree {MAX_DEGREE}")
        if size > MAX_SIZE:
            raise LimitError(
                f"the plasma wavenumber times the longest semi-axis is {size:.3g}; past "
                f"{MAX_SIZE:g} the modes lose their identity"
            )
        self._frame, self._factors, self.size = WaveFrame(body), factors, size
        top = degree + resolving_degree(size, 1e-8)
        self._currents = Currents(self._frame, top)
        self._equations = Equations(self._currents, size)
        directions, weights = sphere_mean_rule(3, 2 * degree)
        table = harmonic_table(degree, self._frame.own(directions))[degree**2 :] * weights
        self._shapes = np.zeros((len(factors), self._currents.size))
        self._shapes[:, degree**2 : (degree + 1) ** 2] = [
            table @ one(directions) for one in angular
        ]
        sizes = [np.abs(self._shapes[:, rows]).sum(axis=1) for rows in class_rows(top)]
        self._classes = np.argmax(sizes, axis=0)

    def pole(self, mode: int, collision_rate: float = 0.0) -> complex:
        """Followed from the static one as the body grows."""
        squares = np.linspace(0, self.size**2, math.ceil((self.size / _STRIDE) ** 1.5) + 1)
        static = np.emath.sqrt(self._factors[mode] - collision_rate**2 / 4) - 0.5j * collision_rate
        path = [complex(static)]
        for square in squares[1:]:
            guess = 2 * path[-1] - path[-2] if len(path) > 1 else path[0]
            path.append(self._root(mode, math.sqrt(square), collision_rate, guess))
        return path[-1]

    def pattern(self, mode: int, directions: Floats) -> Values:
        """The mode's far field, to within a factor."""
        frame, frequency = self._frame, self.pole(mode).real
        state = self._forced(mode, self.size, 0.0, frequency)[1]
        wavenumber = frequency * self.size / frame.semi_axes[0]
        material, z = _drude(frequency, 0.0), 1j * wavenumber
        own = sources(self._currents, state, State(*(z * part for part in state)), material)
        layers = layers_of(own, z * own, material, inside=False)[..., :3]
        far = pattern(frame.semi_axes, wavenumber, layers, directions @ frame.rotation)
        return far @ frame.rotation.T

    def _root(self, mode: int, size: float, rate: float, guess: complex) -> complex:
        """The secant method, whose slope is kept once the steps are too small to measure it."""
        previous = guess * (1 + 1e-5)
        before, slope = self._forced(mode, size, rate, previous)[0], 0j
        for _ in range(_MAX_STEPS):
            force = self._forced(mode, size, rate, guess)[0]
            if abs(guess - previous) > 1e-8 * abs(guess):
                slope = (force - before) / (guess - previous)
            step = force / slope
            previous, before, guess = guess, force, guess - step
            if abs(step) <= 1e-12 * abs(guess) and abs(step.imag) <= 1e-11 * abs(guess.imag):
                return guess
            if not abs(guess) < 10:
                break
        raise LimitError(
            f"the pole of mode {mode} was lost at k_p a = {size:.3g}; give a smaller body"
        )

    def _forced(
        self, mode: int, size: float, rate: float, frequency: complex
    ) -> tuple[complex, State]:
        """The force that holds the mode at unit amplitude, which is 0 at a pole, and the state."""
        material, parity = _drude(frequency, rate), int(self._classes[mode])
        wavenumber = frequency * size / self._frame.semi_axes[0]
        system = ClassSystem(self._equations, parity, material)
        matrix = system.matrix(wavenumber, self._equations.media(wavenumber, material))
        close = np.abs(self._factors - self._factors[mode]) < _DEGENERATE
        equal = close & (self._classes == parity)
        held = np.array(
            [system.gather(State(0 * one, one, 0 * one, 0 * one)) for one in self._shapes[equal]]
        )
        bordered = np.block([[matrix, held.T], [held, np.zeros((len(held),) * 2)]])
        place = len(matrix) + np.count_nonzero(equal[:mode])
        solution = Factors(bordered).solve(np.eye(len(bordered))[:, place : place + 1])[:, 0]
        state = np.zeros((4, self._currents.size), dtype=complex)
        system.scatter(solution[: len(matrix)], state)
        return complex(solution[place]), State(*state)


class ResonantScattering(NamedTuple):
    """A small body at a plasma resonance, in units of wavelength^2 / (2 pi).

    Attributes
    ----------
    cross_section : float
        Of scattering, for the polarization as given.
    force : ndarray, shape (3,)
        The mean force, over the energy density of a wave of unit amplitude.
    """

    cross_section: float
    force: Floats


def resonant_scattering(
    modes: Sequence[tuple[PlasmaModes, int]], direction: ArrayLike, polarization: ArrayLike
) -> ResonantScattering:
    """At resonance a lossless body reverses the incident wave's part along its modes' patterns W.

    With these orthonormal over the mean, k f(v) = i sum (polarization . conj W(d)) W(v).
    """
    wave = PlaneWave(direction, polarization)
    directions, weights = sphere_mean_rule(3, 2 * max(one.degree for one, _ in modes) + 4)
    patterns = np.array([one.pattern(k, np.vstack([wave._along, directions])) for one, k in modes])
    patterns /= np.abs(patterns).max(axis=(1, 2), keepdims=True)
    forward, spread = patterns[:, 0], patterns[:, 1:]
    overlaps = np.einsum("avi,v,bvi->ab", spread.conj(), weights, spread)
    far = np.tensordot(np.linalg.solve(overlaps, forward.conj() @ wave._electric), spread, 1)
    shares = 2 * weights * (np.abs(far) ** 2).sum(axis=1)
    return ResonantScattering(float(shares.sum()), shares @ (wave._along - directions))


def _drude(frequency: complex, rate: float) -> Material:
    return Material(1 - 1 / (frequency * (frequency + 1j * rate)), 1)
