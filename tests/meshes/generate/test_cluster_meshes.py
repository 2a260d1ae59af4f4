"""Meshes of bodies side by side."""

import numpy as np
import pytest
from support import BODY, DISK, ELLIPSE, TURN

import ellip_bem as eb
from ellip_bem._measure.placement import Placement
from ellip_bem.meshes import surface_mesh, volume_mesh
from ellip_bem.meshes._cells.reference import CELLS
from ellip_bem.meshes._cells.topology import distinct_cells, faces_of
from ellip_bem.meshes._repair.fitting import fit_surfaces

OTHER = eb.Ellipsoid(0.6, 0.9, 0.3, center=(2.9, 0.8, -1), rotation=TURN.inv())
WIRE = eb.Ellipse(0.7, 0.1, center=(2.3, 0.4))
ARRANGEMENTS = {
    "open": ([BODY, OTHER], {}),
    "box and disk": ([DISK, OTHER], {"exterior": "box", "core": [False, True]}),
    "enclosed": ([eb.Ellipsoid(5, 4, 4), OTHER, BODY], {"exterior": None}),
    "plane": ([ELLIPSE, WIRE], {"exterior": "box"}),
    "plane enclosed": ([eb.Ellipse(4, 3), ELLIPSE, WIRE], {"exterior": None}),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", ARRANGEMENTS)
def test_cells_conform_and_fill_their_own_regions(name):
    bodies, options = ARRANGEMENTS[name]
    mesh = volume_mesh(bodies, 1, order=2, **options)
    space, placement = mesh.dimension, Placement(bodies, mesh.points)
    faces = faces_of(mesh.cells)[:, :space]
    which = distinct_cells(faces)[1]
    outer = mesh.facet_groups["interface_0" if "enclosed" in name else "outer_boundary"]
    assert (np.bincount(which) == 1).sum() == len(outer)
    regions, cut = placement.cell_regions(CELLS[mesh.cell_type], mesh.cells)
    assert not cut.any()
    for group, rows in mesh.groups.items():
        assert set(regions[rows]) == {0 if group == "exterior" else int(group[-1]) + 1}
    for k in range(len(bodies)):
        assert set(placement.on[mesh.facets[mesh.facet_groups[f"interface_{k}"]]].ravel()) == {k}


def test_conductors_are_left_hollow():
    assert list(eb.mesh("cluster-cable", volume=True).groups) == ["layer_0", "layer_3"]


def test_a_users_pieces_find_their_bodies_in_any_order():
    bodies = [eb.Ellipsoid(5, 4, 4), OTHER, BODY]
    given = surface_mesh([bodies[0], BODY, OTHER], 1)
    for mesh, body in zip(fit_surfaces(given, bodies), bodies, strict=True):
        assert body._distances(mesh.points).max() < 1e-12


def test_refusals():
    with pytest.raises(eb.InputError, match="nor apart"):
        surface_mesh([OTHER, BODY, eb.Ellipsoid(1, 1, 1, center=(1.5, 0.5, 0.5))])
    with pytest.raises(eb.InputError, match="no body holds the others"):
        volume_mesh([BODY, OTHER], exterior=None)
    with pytest.raises(eb.InputError, match="core"):
        volume_mesh([BODY, OTHER], core=[True])
