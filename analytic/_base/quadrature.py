"""Quadrature rules on intervals, on simplices and on the unit sphere."""

import itertools
import math

import numpy as np
from scipy.special import roots_jacobi, roots_legendre

from .types import Floats


def gauss(count: int, edges: Floats) -> tuple[Floats, Floats]:
    """Nodes and weights of a Gauss rule of `count` nodes on each interval between edges."""
    nodes, weights = roots_legendre(count)
    halves = np.diff(edges)[:, None] / 2
    return (edges[:-1, None] + halves * (nodes + 1)).ravel(), (halves * weights).ravel()


def graded_edges(finest: float) -> Floats:
    """Edges from 0 to 1 whose intervals grow at most threefold, from one of size `finest`."""
    count = math.ceil(-math.log(finest) / math.log(3))
    return np.concatenate([[0.0], np.geomspace(finest, 1, count + 1)])


def ring_product(
    heights: tuple[Floats, Floats], azimuths: tuple[Floats, Floats]
) -> tuple[Floats, Floats]:
    """Unit vectors and weights of the product of a rule in z and a rule in the azimuth."""
    height, azimuth = np.meshgrid(heights[0], azimuths[0], indexing="ij")
    radius = np.sqrt((1 - height) * (1 + height))
    directions = np.stack([radius * np.cos(azimuth), radius * np.sin(azimuth), height], axis=-1)
    return directions.reshape(-1, 3), np.outer(heights[1], azimuths[1]).ravel()


def octant_mean_rule(degree: int) -> tuple[Floats, Floats]:
    """A rule for the mean over the sphere of polynomials of a degree, even in x, y and z."""
    count = degree // 4 + 1
    heights, weights = gauss(2 * count, np.array([-1.0, 1.0]))
    azimuths = (np.arange(count) + 0.5) * (np.pi / 2 / count)
    return ring_product((heights[count:], weights[count:]), (azimuths, np.full(count, 1 / count)))


def sphere_mean_rule(dimension: int, degree: int) -> tuple[Floats, Floats]:
    """A rule for the mean of polynomials of a degree over the unit sphere, or circle in 2D."""
    count = degree + 1
    angles, weights = 2 * np.pi * (np.arange(count) + 0.5) / count, np.full(count, 1 / count)
    if dimension == 2:
        return np.column_stack([np.cos(angles), np.sin(angles)]), weights
    return ring_product(gauss(degree // 2 + 1, np.array([-1.0, 1.0])), (angles, weights / 2))


def ball_rule(axes: Floats, degree: int) -> tuple[Floats, Floats]:
    """Points and weights for polynomials of a degree within an ellipsoid of these semi-axes."""
    directions, weights = sphere_mean_rule(3, degree)
    radii, shells = gauss(degree // 2 + 2, np.array([0.0, 1.0]))
    points = np.multiply.outer(radii, directions * axes).reshape(-1, 3)
    return points, np.outer(shells * radii**2, weights).ravel() * (4 * np.pi * axes.prod())


def mirrored(directions: Floats, weights: Floats, mirrors: int) -> tuple[Floats, Floats]:
    """A rule on the first octant with its images under reflection of the first few axes."""
    signs = [
        (*flips, 1)[: directions.shape[1]] for flips in itertools.product((1, -1), repeat=mirrors)
    ]
    return np.concatenate([directions * sign for sign in signs]), np.tile(weights, len(signs))


def simplex_rule(dimension: int, degree: int) -> tuple[Floats, Floats]:
    """Barycentric nodes, and weights that sum to 1, exact to a degree (Stroud's conical rule)."""
    nodes, weights = np.ones((1, 1)), np.ones(1)
    for power in range(dimension):
        roots, masses = roots_jacobi(degree // 2 + 1, power, 0)
        heights = np.repeat((roots + 1) / 2, len(nodes))[:, None]
        nodes = np.hstack([np.tile(nodes, (len(roots), 1)) * (1 - heights), heights])
        weights = np.outer(masses / masses.sum(), weights).ravel()
    return nodes, weights
