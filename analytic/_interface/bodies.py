"""What the upper floors may ask of a body, beyond its public names.

A "direction" names a point of the surface. It means something only to these functions: on an
ellipsoid it is a unit vector, and on any other shape the point itself.
"""

from typing import Any

from .._base.types import Floats, Values
from .._bodies.ellipsoids import Body
from .._bodies.shapes.chart import Chart
from .._bodies.shapes.mesh_body import MeshBody
from .._bodies.shapes.shape import Shape


def is_ellipsoidal(body: Body) -> bool:
    """Whether it is an ellipsoid, a disk or an ellipse."""
    return body._ellipsoidal


def outer_radius(body: Body) -> float:
    """The largest distance from the centre."""
    return body._radius


def length_unit(body: Body) -> float:
    """A power of two near the body's size: dividing by it rounds nothing."""
    return body._unit


def semi_axes(body: Body) -> Floats:
    """One for each coordinate, with 0 for a disk's third."""
    return body._semi_axes


def surface_deviation(body: Body) -> float:
    """How far its surface may be from the one that was meant, on average."""
    return body._deviation


def part_names(body: Body) -> tuple[str, ...]:
    """Of its parts, each of which is one conductor."""
    return body._names


def surface_distances(body: Body, points: Floats) -> Floats:
    """From each point to the surface."""
    return body._distances(points)


def surface_sides(body: Body, points: Floats) -> Floats:
    """-1 within the body, 1 outside it, and 0 on its surface but for rounding."""
    return body._levels(points)


def nearest_directions(body: Body, points: Floats) -> Floats:
    """The directions of the nearest surface points."""
    return body._directions(points)


def surface_points(body: Body, directions: Floats) -> Floats:
    """The points of these directions."""
    return body._at(directions)


def surface_normals(body: Body, directions: Floats) -> Floats:
    """The outward unit normals there."""
    return body._normals(directions)


def area_per_solid_angle(body: Body, directions: Floats) -> Floats:
    """The Jacobian of the map from the unit sphere to an ellipsoid."""
    return body._area_per_solid_angle(directions)


def chart_of(shape: Shape) -> Chart:
    """Its surface as a few triangles of parameters."""
    return shape._chart


def embedded(shape: Shape, parameters: Floats) -> Floats:
    """The points of the chart's parameters, in the body's own frame."""
    return shape._embed(parameters)


def chart_areas(shape: Shape, parameters: Floats, weights: Floats) -> Floats:
    """The area vectors of the chart's triangles, at these barycentric weights."""
    return shape._areas(parameters, weights)


def has_flat_faces(shape: Shape) -> bool:
    """Whether the chart's triangles are the surface itself."""
    return shape._flat


def facets_of(shape: Shape) -> Floats:
    """Flat triangles with their corners on the surface, in the body's own frame."""
    return shape._facets


def rim_edges(shape: Shape) -> Floats:
    """The ends of the facets' open edges, shape (n, 2, 3)."""
    return shape._rim


def outline_of(polygon: Any) -> Values:
    """Its corners in the world, anticlockwise, as complex numbers."""
    return polygon._outline


def body_arguments(body: Body) -> dict[str, Any]:
    """What makes the body again, leaving out the defaults."""
    return body._arguments


def content_digest(body: MeshBody) -> str:
    """Equal for bodies with the same triangles."""
    return body._digest
