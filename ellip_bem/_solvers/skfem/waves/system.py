"""The scalar wave by Lagrange elements: div(w grad u) + w k^2 u = 0.

The unknown is u less the incident field, which is the sum of each region's own waves over the whole
plane. Each of those solves the equation in its own material, so sources need no delta function. On
the outer boundary du/dn - iku is the exact one: a given u would resonate at some wavenumbers.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ellip_bem.analytic._base import MeshError
from ellip_bem.analytic._base.types import Floats, Values
from ellip_bem.analytic._interface.bodies import outer_radius, surface_points
from ellip_bem.analytic._waves.cylinder.scene import ScalarWave, Scene
from ellip_bem.analytic._waves.problem import resolving_degree

from ..domain import Domain
from ..sparse import factors_of


class ElementWave:
    """A `ScalarWave`. `nodal` holds the unknown at the mesh's nodes."""

    def __init__(self, scene: Scene, domain: Domain, exact: ScalarWave) -> None:
        self._scene, self._domain = scene, domain
        self._basis, self._numbers = domain.basis()
        outer, wall = self._boundaries()
        self._outer = np.isin(self._numbers, self._basis.get_dofs(outer).all())
        weights, squares = (one[domain.regions, None] for one in self._materials)
        matrix = _form(self._basis, weights, -squares)
        points = _points(self._basis)
        load = np.zeros(self._basis.N, complex)
        for home, (weight, square) in enumerate(self._materials.T):
            others, own = domain.regions != home, np.zeros((*points.shape[:2], 3), complex)
            own[others] = self._own(home, points[others])
            own *= np.stack([squares - square, weight - weights, weight - weights], axis=-1)
            load += _load(self._basis, own)
        edge, k = self._basis.boundary(outer), scene.wavenumber
        places = _points(edge)
        given = self.less_incident(exact, 0, places.reshape(-1, 2)).reshape(*places.shape[:2], 3)
        # The exterior's waves have the same flux on both sides of the balance.
        flux = _normal_part(edge, given) - 1j * k * given[..., 0]
        for home in range(1, len(scene.weights)):
            flux += (1 - scene.weights[home]) * _normal_part(edge, self._own(home, places))
        matrix, load = matrix + _form(edge, 0, -1j * k), load + _load(edge, flux[..., None])
        self._coefficients = self._solved(matrix, load, wall)
        self.nodal = self._coefficients[self._numbers]

    def _solved(self, matrix: Any, load: Values, wall: Any) -> Values:
        scene, values = self._scene, np.zeros(len(load), complex)
        free = np.ones(len(load), bool)
        if scene.wall == "soft":
            held = self._basis.get_dofs(wall).all()
            values[held], free[held] = -self._incident(self._basis.doflocs.T[held])[:, 0], False
        elif scene.wall:
            edge = self._basis.boundary(wall)
            fluxes = sum(w * self._own(r, _points(edge)) for r, w in enumerate(scene.weights))
            load = load - _load(edge, _normal_part(edge, fluxes)[..., None])
        block = matrix[free][:, free]
        scales = sparse.diags_array(abs(block).max(axis=1).toarray().ravel() ** -0.5)
        factors = factors_of(scales @ block @ scales, 0.01)
        values[free] = scales @ factors.solve(scales @ (load - matrix @ values)[free])
        return values

    def _boundaries(self) -> tuple[Any, Any]:
        """The facets of the outer boundary, and those of any wall."""
        domain, mesh, last = self._domain, self._basis.mesh, len(self._scene.bodies) - 1
        facets = mesh.boundary_facets()
        on = domain.placement.on[np.argsort(self._numbers)][mesh.facets[:, facets]]
        walled = (on == last).all(axis=0) & bool(self._scene.wall)
        beyond = domain.regions[mesh.f2t[0, facets[~walled]]] == 0
        whole = all(map(domain.closes, range(last + 1)))
        if not (whole and beyond.all() and (on[:, ~walled] < 0).all()):
            raise MeshError(
                "the mesh does not hold the whole body with space all around it; mesh both, "
                "as mesh(problem, volume=True) does"
            )
        return facets[~walled], facets[walled]

    @cached_property
    def _materials(self) -> Values:
        """w and w k^2 of each region."""
        weights = np.array(self._scene.weights, complex)
        return np.array([weights, weights * np.square(self._scene.wavenumbers)])

    def _own(self, region: int, points: Floats) -> Values:
        offsets = points.reshape(-1, 2) - self._scene.center
        return self._scene.own(region, offsets).reshape(*points.shape[:-1], 3)

    def _incident(self, points: Floats, but: int | None = None) -> Values:
        regions = (region for region in range(len(self._scene.weights)) if region != but)
        return sum((self._own(one, points) for one in regions), np.zeros((*points.shape[:-1], 3)))

    def less_incident(self, wave: ScalarWave, region: int, points: Floats) -> Values:
        """What the unknown is by another solution."""
        return wave.response(region, points) - self._incident(points, region)

    def response(self, region: int, points: Floats) -> Values:
        """See `ScalarWave`."""
        found = [self._domain.interpolate(self.nodal, points, region, one) for one in (False, True)]
        return np.column_stack(found) + self._incident(points, region)

    def response_on(self, interface: int, region: int, directions: Floats) -> Values:
        """See `ScalarWave`."""
        return self.response(region, surface_points(self._scene.bodies[interface], directions))

    def pattern(self, units: Floats) -> Values:
        """See `ScalarWave`."""
        count = len(self._spectrum)
        modes = np.fft.fftfreq(count, 1 / count)
        return np.exp(1j * np.outer(np.arctan2(*units.T[::-1]), modes)) @ self._spectrum

    @cached_property
    def _spectrum(self) -> Values:
        """Of f, by Green's identity spread over the exterior by a cutoff chi:

        f = -far_factor int grad chi . (u grad psi - psi grad u), with psi = exp(-ik v.x).
        """
        scene, domain, body = self._scene, self._domain, self._scene.bodies[0]
        cutoff = np.empty(len(self._numbers))
        cutoff[self._numbers] = domain.cutoff(self._outer)
        cells, k = domain.regions == 0, scene.wavenumber
        points = _points(self._basis)[cells]
        slopes = _sampled(self._basis, cutoff)[cells, :, 1:] * self._basis.dx[cells, :, None]
        own = _sampled(self._basis, self._coefficients)[cells] + self._incident(points, 0)
        terms = np.dstack([1j * k * slopes * own[..., :1], (slopes * own[..., 1:]).sum(axis=2)])
        offsets, terms = (points - scene.center).reshape(-1, 2), terms.reshape(-1, 3)
        count = 2 * resolving_degree(k * outer_radius(body), 1e-12) + 1
        units = (np.array([np.cos(t), np.sin(t)]) for t in 2 * np.pi / count * np.arange(count))
        sums = [np.exp(-1j * k * (offsets @ v)) @ terms @ np.append(v, 1) for v in units]
        return scene.far_factor * np.fft.fft(sums, norm="forward")

    def absorbed(self) -> float:
        """From the loss within the materials."""
        cells = np.isin(self._domain.regions, self._scene.lossy)
        total = _sampled(self._basis, self._coefficients)[cells]
        squares = np.abs(total + self._incident(_points(self._basis)[cells])) ** 2
        weights, stiffness = self._materials[:, self._domain.regions[cells], None].imag
        losses = stiffness * squares[..., 0] - weights * squares[..., 1:].sum(axis=2)
        return float((losses * self._basis.dx[cells]).sum() / self._scene.wavenumber)


def _points(basis: Any) -> Floats:
    """(cell, quadrature point, coordinate)."""
    return np.moveaxis(np.asarray(basis.global_coordinates()), 0, -1)


def _sampled(basis: Any, coefficients: Values) -> Values:
    """(cell, quadrature point, value and gradient)."""
    field = basis.interpolate(coefficients)
    return np.dstack([np.asarray(field), *field.grad])


def _normal_part(edge: Any, scalar: Any) -> Values:
    return np.einsum("cqi,icq->cq", scalar[..., 1:], np.asarray(edge.normals))


def _form(basis: Any, stiffness: Any, mass: Any) -> Any:
    import skfem

    def integrand(u: Any, v: Any, _: Any) -> Values:
        return stiffness * (u.grad * v.grad).sum(axis=0) + mass * u * v

    return sparse.csr_array(skfem.BilinearForm(integrand, dtype=complex).assemble(basis))


def _load(basis: Any, factors: Values) -> Values:
    """With factors on the test function, and on its gradient if there are three."""
    import skfem

    def integrand(v: Any, _: Any) -> Values:
        return sum(map(np.multiply, np.moveaxis(factors, -1, 0), [np.asarray(v), *v.grad]))  # type: ignore[return-value]

    return skfem.LinearForm(integrand, dtype=complex).assemble(basis)
