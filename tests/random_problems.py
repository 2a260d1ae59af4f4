"""Hypothesis strategies that draw across all options at once, and the means to judge a solution.

A strategy gives a function from a `Frame` to a problem, so that one draw can be posed twice.
Hypothesis chooses among the options, and a seeded generator makes the numbers generic.
"""

import os
import warnings
from contextlib import contextmanager
from typing import NamedTuple

import numpy as np
from hypothesis import HealthCheck, Phase, reject, settings, strategies as st
from hypothesis.internal.conjecture import providers
from scipy.constants import epsilon_0
from scipy.spatial.transform import Rotation

import ellip_bem as eb

EFFORT = int(os.environ.get("FUZZ_EFFORT", "0"))  # `make fuzz` sets it.
# Hypothesis also draws the literals of whatever modules are loaded. The suite's draws would then
# change with any edit of the source, and with the order of the tests.
if hasattr(providers, "Constants"):
    providers._get_local_constants = providers.Constants
SHAPES = {
    "triaxial": (0.7, 1, 0.5),
    "round": (0.97, 1, 0.94),
    "sphere": (1, 1, 1),
    "prolate": (0.4, 0.4, 1),
    "oblate": (1, 0.3, 1),
    "flake": (1, 0.02, 0.6),
    "needle": (0.05, 1, 0.03),
    "disk": (0.6, 1),
    "ellipse": (0.5, 1),
    "circle": (1, 1),
}
SOLID = list(SHAPES)[:7]
FLAT = ["ellipse", "circle"]
SIDES = ("outside", "inside")
# A test's own points and sums are rounded too, and so is a problem on its way into another frame.
OWN_ROUNDING = 3e-14


def examples(count):
    """So many in the suite, the same in every run; in the long run, many more and new ones."""
    return settings(
        max_examples=count * (EFFORT or 1),
        derandomize=not EFFORT,
        database=None,
        deadline=None,
        phases=[Phase.explicit, Phase.generate],  # Shrinking a seed makes nothing simpler.
        print_blob=True,
        suppress_health_check=list(HealthCheck),
    )


def one_of(*options):
    return st.sampled_from(options)


generators = st.integers(0, 2**32).map(np.random.default_rng)


@st.composite
def contrasts(draw, lossy=True):
    """From 1e-12 to 1e12, and from 1 + 1e-12 up."""
    rng, power = draw(generators), draw(one_of(0, 1, 3, 6, 9, 12))
    phase = np.exp(1j * rng.uniform(0.1, 1.2)) if lossy and draw(st.booleans()) else 1
    size = rng.uniform(0.3, 0.8) * 10.0**-power
    return draw(one_of(phase / size, phase * size, 1 + phase * size))


class Frame(NamedTuple):
    """A turn about the origin, a unit of length, and a system of units."""

    turn: np.ndarray
    length: float
    units: str

    def points(self, points):
        return self.length * self.vectors(points)

    def vectors(self, vectors):
        size = np.shape(vectors)[-1]
        return vectors @ self.turn[:size, :size].T

    @property
    def vacuum(self):
        return epsilon_0 if self.units == "si" else 1.0


@st.composite
def frames(draw, dimension=3):
    """A cylinder keeps its unit of length, on which its voltage depends."""
    vector = draw(generators).normal(size=3) * [dimension == 3, dimension == 3, 1]
    length = 2.0 ** draw(one_of(0, -30, 20)) if dimension == 3 else 1.0
    return Frame(
        Rotation.from_rotvec(vector).as_matrix(), length, draw(one_of("rationalised", "si"))
    )


def unit_vectors(rng, *shape):
    vectors = rng.normal(size=shape)
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


class Scene(NamedTuple):
    """A body of size about 1 and the medium, before they are put in a frame."""

    shape: str
    axes: np.ndarray
    center: np.ndarray
    medium: complex
    tolerance: float

    @property
    def dimension(self):
        return len(self.center)

    @property
    def plain(self):
        return Frame(np.eye(3), 1.0, "rationalised")

    def body(self, frame, scale=1.0, offset=0.0):
        kind = (
            eb.Ellipse if self.dimension == 2 else eb.Disk if len(self.axes) == 2 else eb.Ellipsoid
        )
        return kind(
            *self.axes * scale * frame.length,
            center=frame.points(self.center + offset),
            rotation=frame.turn[: self.dimension, : self.dimension],
        )


@st.composite
def scenes(draw, shapes=tuple(SHAPES), tolerances=(1e-12, 1e-6)):
    shape, rng = draw(st.sampled_from(shapes)), draw(generators)
    center = rng.normal(size=2 if shape in FLAT else 3) * draw(one_of(0.0, 0.5))
    # Powers of two, so that a faint contrast is not changed by rounding.
    medium = 2.0 ** draw(one_of(0, 2, -40, 30))
    return Scene(shape, 1.25 * np.array(SHAPES[shape]), center, medium, draw(one_of(*tolerances)))


def surface_points(body, count=12):
    rng = np.random.default_rng(count)
    semi_axes = (*body.axes, 0)[: body.dimension]
    directions = unit_vectors(rng, count, body.dimension)
    # Clear of a sharp rim, where the rounding of the point itself would decide.
    if min(semi_axes) < max(semi_axes) / 10:
        directions[:, np.argmin(semi_axes)] += np.sign(directions[:, np.argmin(semi_axes)]) / 2
        directions /= np.linalg.norm(directions, axis=1, keepdims=True)
    points = body.to_world(directions * semi_axes)
    return points, body.normal(points)


def largest(*arrays):
    return max(np.abs(one).max() for one in arrays)


@contextmanager
def solved(problem, tolerance, solve=eb.solve):
    """A solution and its estimates. Any above the tolerance must come with a warning."""
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always", eb.AccuracyWarning)
        try:
            solution = solve(problem, tolerance=tolerance)
            estimates = solution.error_estimates
            yield solution, estimates
            solution.values  # noqa: B018
        except (eb.LimitError, eb.ResonanceError):
            reject()
    assert told or all(estimates[name] <= tolerance for name in solution.observables)


def assert_within(found, expected, error, size=None, note=""):
    """`error` is relative to `size`, by default the largest expected entry."""
    size = largest(expected) if size is None else size
    gap = largest(np.subtract(found, expected))
    assert gap <= error * size, f"{note}: {gap / (size or 1):.1e} against the estimate {error:.1e}"
