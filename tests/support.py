"""Generic input and comparisons that many tests share."""

from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

import ellip_bem as eb

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
TURN = Rotation.from_rotvec([0.4, -0.9, 0.6])
PLACE = {"center": (0.3, -0.2, 0.5), "rotation": TURN}
BODY = eb.Ellipsoid(1.1, 1.7, 0.8, **PLACE)
# The plain series of a source within a body is short only if the body is nearly round.
ROUND = eb.Ellipsoid(1.1, 1.15, 1.05, **PLACE)
DISK = eb.Disk(0.9, 1.4, **PLACE)
ELLIPSE = eb.Ellipse(0.9, 1.6, center=(0.3, -0.2), rotation=Rotation.from_euler("z", 0.7))
FIELD = eb.UniformField([0.3, 1, -0.7])
CUBIC = eb.PolynomialPotential("x^3 - 3*x*z^2 + x*y + y^2 - z^2 - y + 2*z + 0.5")


def error(value, expected):
    """The largest error over the largest entry."""
    assert np.shape(value) == np.shape(expected)
    return np.abs(np.subtract(value, expected)).max() / np.abs(expected).max()


def directions(count, seed=0, dimension=3):
    vectors = np.random.default_rng(seed).normal(size=(count, dimension))
    return vectors / np.linalg.norm(vectors, axis=1, keepdims=True)


def on_surface(body, count=20, seed=0):
    return body.to_world(
        directions(count, seed, body.dimension) * (*body.axes, 0)[: body.dimension]
    )


def around(body, count=40, seed=1):
    """Points inside and outside."""
    radii = np.random.default_rng(seed).uniform(0.1, 2, size=(count, 1))
    return body.to_world(
        directions(count, seed, body.dimension)
        * radii
        * (*body.axes, body.axes[0])[: body.dimension]
    )


def layered(permittivities, core=BODY, step=0.4, applied=CUBIC, **options):
    """Confocal layers around a core, which is a conductor if it is given a charge or a voltage."""
    state = {key: options.pop(key) for key in ("charge", "voltage") if key in options}
    count = len(permittivities) + bool(state)
    bodies = [core.confocal(step * k) for k in range(count - 1, 0, -1)] + [core]
    layers = [eb.Layer(*pair) for pair in zip(bodies, permittivities, strict=False)]
    layers += [eb.Layer(core, conductor=True, **state)] if state else []
    return eb.Layered(layers, applied=applied, **options)


def laplacian(solution, points, step=2e-3):
    """The divergence of the gradient, by differences of fourth order."""
    total = 0
    for axis, shift in enumerate(step * np.eye(points.shape[1])):
        for multiple, weight in ((1, 8), (-1, -8), (2, -1), (-2, 1)):
            total = total + weight * solution.gradient(points + multiple * shift)[:, axis]
    return total / (12 * step)
