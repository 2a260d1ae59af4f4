"""The eigenproblem of a cavity, in Lagrange's elements, or in Nedelec's for a conducting wall."""

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from scipy import linalg, sparse
from scipy.sparse.linalg import LinearOperator, eigsh, lobpcg

from ellip_bem._exchange.adapters import to_skfem
from ellip_bem.analytic._base import MeshError
from ellip_bem.analytic._base.types import Floats, Integers

from ..domain import Domain
from ..sparse import factors_of, form_of, means_of, require_room_to_factor

_DENSE_UP_TO, _FACTORED_UP_TO = 600, 10_000  # Unknowns.
_RESIDUAL = 1e-6  # It leaves its square in a wavenumber.


class Modes(NamedTuple):
    """Each mode's `values` at the nodes, or its mean and its curl in each cell."""

    wavenumbers: Floats
    values: Callable[[Floats], tuple[Floats, ...]]  # Of a sum of them.
    unknowns: int


def lowest_modes(domain: Domain, boundary: str, count: int, scale: float) -> Modes:
    """`scale` is about the lowest wavenumber."""
    import skfem

    if boundary == "pec":
        mesh = to_skfem(domain.mesh)
        basis = skfem.Basis(mesh, skfem.ElementTetN1(), intorder=2)
        stiffness = form_of(lambda u, v: u.curl * v.curl, basis, basis)
        # The gradient of a node's function is the sum of its edges' functions, with signs.
        edges, ends = np.tile(np.arange(basis.N), 2), np.sort(mesh.edges, axis=0).ravel()
        null = sparse.csr_array((np.repeat([-1.0, 1.0], basis.N), (edges, ends)))
        null = null[:, mesh.interior_nodes()]
    else:
        basis, numbers = domain.basis()
        stiffness = form_of(lambda u, v: u.grad * v.grad, basis, basis)
        null = sparse.csr_array(np.ones((basis.N, int(boundary == "hard"))))
    mass = form_of(lambda u, v: u * v, basis, basis)
    free = np.arange(basis.N) if boundary == "hard" else basis.complement_dofs(basis.get_dofs())
    squares, vectors = _eigenpairs(
        stiffness[free][:, free], mass[free][:, free], null[free], count, scale**2, domain
    )

    def values(weights: Floats) -> tuple[Floats, ...]:
        whole = np.zeros(basis.N)
        whole[free] = vectors[:, : len(weights)] @ weights
        if boundary != "pec":
            return (whole[numbers],)
        field = basis.interpolate(whole)
        return means_of(field, basis), means_of(field.curl, basis)

    return Modes(np.sqrt(squares), values, len(free))


def _eigenpairs(
    stiffness: Any, mass: Any, null: Any, count: int, shift: float, domain: Domain
) -> tuple[Floats, Floats]:
    """The lowest that are orthogonal to the columns of `null`, which have no stiffness."""
    size, zeros = null.shape
    if size - zeros < count:
        raise MeshError(f"the mesh has only {size - zeros} modes; refine it, or lower the count")
    if size <= max(_DENSE_UP_TO, 4 * count):
        wanted = zeros, zeros + count - 1
        return linalg.eigh(stiffness.toarray(), mass.toarray(), subset_by_index=wanted)
    large = domain.mesh.dimension == 3 and size > _FACTORED_UP_TO and zeros <= 1
    if large and (found := _iterated(stiffness, shift * mass, null.toarray(), count)):
        return shift * found[0], found[1]
    require_room_to_factor(size, domain.mesh.dimension)
    factors = factors_of(stiffness + shift * mass, 0)
    gram = factors_of(null.T @ mass @ null, 0) if zeros else None

    def inverse(load: Floats) -> Floats:
        found = factors.solve(load)
        return found - null @ gram.solve(null.T @ (mass @ found)) if gram else found

    operator = LinearOperator(stiffness.shape, inverse, dtype=float)
    start = inverse(mass @ np.cos(np.arange(size) ** 2.0))
    # A few more are asked for, so that every copy of a multiple one is found.
    squares, vectors = eigsh(stiffness, count + 6, mass, -shift, v0=start, OPinv=operator)
    order: Integers = np.argsort(squares)[:count]
    return squares[order], vectors[:, order]


def _iterated(stiffness: Any, mass: Any, null: Floats, count: int) -> tuple[Floats, Floats] | None:
    """By LOBPCG, which takes a tenth of the time of factoring in 3D; None if it fails."""
    scales = stiffness.diagonal() ** -0.5
    stiffness, mass = (one * scales * scales[:, None] for one in (stiffness, mass))
    stiffness, mass = stiffness.tocsr(), mass.tocsr()
    start = np.random.default_rng(0).normal(size=(len(scales), count + 4))
    options = {"tol": _RESIDUAL / 4, "maxiter": 800, "largest": False}
    with warnings.catch_warnings(action="ignore"):  # The spare modes need not converge.
        against = null / scales[:, None] if null.size else None
        squares, vectors = lobpcg(stiffness, start, mass, Y=against, **options)
    squares, vectors = squares[:count], vectors[:, :count]
    residuals = np.linalg.norm(stiffness @ vectors - mass @ vectors * squares, axis=0)
    return (squares, scales[:, None] * vectors) if residuals.max() < _RESIDUAL else None
