"""Costabel and Stephan's symmetric equations for div(w grad phi) = w kappa^2 phi in nested regions.

The potential u is continuous and linear on each triangle, and the flux q = w dphi/dn is constant.
With s = 1 for a surface that a region lies outside, and -1 for one around it, each region adds

    s sum s (V q / w - K u) = s phi_0,        s sum s (K' q + w W u) = s w dphi_0/dn

to the two equations of its surfaces, where phi_0 is the field of its own sources. For a head this
is the method of Kybic, Clerc, Abboud, Faugeras, Keriven and Papadopoulo, "A common formalism for
the integral formulations of the forward EEG problem". An insulating outside has q = 0 and no first
equation. A conductor has one value of u, and no second equation.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy import sparse

from ellip_bem.analytic._base import Term
from ellip_bem.analytic._base.types import Floats, Values

from .. import dense
from ..waves.fields import curl_of, single_layers
from ..waves.operators import WaveOperators, dotted, symmetric
from ..waves.panels import Map, Panels
from ..waves.regions import Region

Sources = Sequence[tuple[Term, int]]  # The field of each, with the region that holds it.


class Traces(NamedTuple):
    """On each surface, u at the corners and q in each triangle. The last axis is the column."""

    values: list[Values]
    fluxes: list[Values]


class Regions:
    """`weights` are those of the regions from the outside, which end early at a conductor."""

    def __init__(
        self, surfaces: list[Panels], weights: Sequence[complex], screening: float
    ) -> None:
        self.surfaces, self.weights, self.unit = surfaces, weights, surfaces[0].unit
        self._screening, self.conducts = screening * self.unit, len(weights) == len(surfaces)
        self._regions = [
            one for one in Region.all(len(weights), len(surfaces)) if weights[one.number]
        ]
        self._values, self._fluxes = (
            [one.hats for one in surfaces],
            [one.constants for one in surfaces],
        )
        if self.conducts:
            self._values[-1] = sparse.csr_array(np.ones((3 * len(surfaces[-1]), 1)))
        if not weights[0]:
            self._fluxes[0] = self._fluxes[0][:, :0]
        self._sizes = [one.shape[1] for one in (*self._fluxes, *self._values)]
        self.unknowns = sum(self._sizes)

    def solve(self, columns: Sequence[Sources], backend: str) -> Traces:
        """With any conductor earthed; and then one more column, with it alone at 1."""
        dtype = np.result_type(float, *self.weights)
        matrix = np.zeros((self.unknowns, self.unknowns), dtype)
        loads = np.zeros((self.unknowns, len(columns) + self.conducts), complex)
        for region in self._regions:
            self._add(region, matrix, loads, columns, backend)
        count, core = len(self.surfaces), self.surfaces[-1]
        if self.conducts:
            rows = slice(sum(self._sizes[: count - 1]), sum(self._sizes[:count]))
            matrix[rows, -1] += core.areas / (2 if core.closed else 1)
            matrix[-1], loads[-1] = np.eye(1, self.unknowns, self.unknowns - 1), 0
            loads[-1, -1] = 1
        if not self.weights[0]:  # The mean over the outer surface fixes the constant.
            outer = self.surfaces[0]
            means = (outer.hats.T @ outer.mass).sum(axis=1) / outer.areas.sum()
            rows = slice(sum(self._sizes[:count]), sum(self._sizes[: count + 1]))
            matrix[rows, rows] += self.weights[1] * np.outer(means, means) * outer.areas.sum()
        real = not (np.iscomplexobj(matrix) or loads.imag.any())
        found = _solved(matrix, loads.real if real else loads)
        parts = np.split(found, np.cumsum(self._sizes)[:-1])
        values = [
            (one @ own).reshape(-1, 3, own.shape[1])
            for one, own in zip(self._values, parts[count:], strict=True)
        ]
        fluxes = [
            (one @ own)[::3] / self.unit for one, own in zip(self._fluxes, parts, strict=False)
        ]
        return Traces(values, fluxes)

    def _add(
        self,
        region: Region,
        matrix: Values,
        loads: Values,
        columns: Sequence[Sources],
        backend: str,
    ) -> None:
        panels, weight, count = (
            region.panels(self.surfaces),
            self.weights[region.number],
            len(self.surfaces),
        )
        fluxes, values = (
            sparse.block_diag([region.side(k) * spaces[k] for k in region.surfaces], format="csr")
            for spaces in (self._fluxes, self._values)
        )
        first, span = region.span(self._sizes[:count]), region.span(self._sizes[count:])
        second = slice(*(sum(self._sizes[:count]) + one for one in (span.start, span.stop)))
        kappa, operators = self._screening * (not region.number), WaveOperators(panels, backend)
        curls, normals = panels.curl(values), panels.times_normal(values)
        forms = [dotted(1, curls, curls), *[dotted(kappa**2, normals, normals)] * bool(kappa)]
        forms += [[(1, fluxes, fluxes)]] * bool(fluxes.shape[1])
        blocks = [
            symmetric(one).real for one in operators.forms("single_layer", 1j * kappa, *forms)
        ]
        matrix[second, second] += weight * sum(blocks[: 1 + bool(kappa)])
        if fluxes.shape[1]:
            matrix[first, first] += blocks[-1] / weight
            (double,) = operators.forms(
                "double_layer", 1j * kappa, [(1, fluxes, self._closed(region, values))]
            )
            matrix[first, second] -= double.real
            matrix[second, first] += double.real.T
        points = panels.nodes * panels.unit + panels.center
        outward = np.repeat(panels.normals, len(points) // len(panels), axis=0) * panels.unit
        for column, sources in enumerate(columns):
            for source in (one for one, home in sources if home == region.number):
                slopes = (source.at(points, "outside", True) * outward).sum(axis=1)
                loads[first, column] += fluxes.T @ panels.tested(
                    source.at(points, "outside", False)
                )
                loads[second, column] += weight * values.T @ panels.tested(slopes)

    def _closed(self, region: Region, values: Map) -> Map:
        """A sheet has no double layer, since its two faces have one potential."""
        kept = [
            np.full(3 * len(self.surfaces[k]), self.surfaces[k].closed) for k in region.surfaces
        ]
        return sparse.diags_array(np.concatenate(kept).astype(float)) @ values

    def field(self, number: int, traces: Traces, points: Floats) -> Values:
        """What its surfaces make in a region: the potential and its gradient, as four columns."""
        kappa, total = self._screening * (not number), np.zeros((len(points), 4), complex)
        region = Region.all(number + 1, len(self.surfaces))[-1]
        for k in region.surfaces:
            panels = self.surfaces[k]
            values = traces.values[k] * panels.closed
            fluxes = traces.fluxes[k] * self.unit / self.weights[number]
            curls = -np.einsum("nki,nk->ni", panels.sides, values) / (2 * panels.areas[:, None])
            constants = np.repeat(np.column_stack([curls, fluxes])[:, None], 3, axis=1)
            densities = np.concatenate(
                [values[..., None] * panels.normals[:, None], constants], axis=2
            )
            layers = single_layers(panels, densities, panels.local(points), 1j * kappa)
            # D[u] = -div S[n u], and its gradient is curl S[n x grad u] - kappa^2 S[n u].
            slopes = curl_of(layers[..., 3:6]) - kappa**2 * layers[:, 0, :3]
            double = np.column_stack([-np.einsum("nii->n", layers[:, 1:, :3]), slopes])
            total += region.side(k) * (double - layers[..., 6])
        total[:, 1:] /= self.unit
        return total if np.iscomplexobj(traces.values[0]) else total.real

    def curl_of_normals(self, values: Sequence[Values], points: Floats) -> Values:
        """The sum over the surfaces of curl int u n G dS."""
        total = np.zeros((len(points), 3), complex)
        for panels, own in zip(self.surfaces, values, strict=True):
            densities = own[..., None] * panels.normals[:, None]
            total += curl_of(single_layers(panels, densities, panels.local(points), 0.0))
        return total if any(map(np.iscomplexobj, values)) else total.real


def _solved(matrix: Values, loads: Values) -> Values:
    """With a diagonal of unit size, which evens out the contrasts."""
    scales = np.abs(matrix.diagonal())[:, None] ** -0.5
    matrix *= scales
    matrix *= scales.T
    return scales * dense.solved(matrix, scales * loads, "first")
