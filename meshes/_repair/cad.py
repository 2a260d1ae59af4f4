"""Curved triangles on a CAD model: a STEP, IGES or BREP file, or a pygmsh geometry."""

import os
import shutil
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ellip_bem.analytic._base import BackendError, MeshError
from ellip_bem.analytic._base.types import Floats
from ellip_bem.analytic._bodies.shapes.mesh_body import PATCH_ORDER, monomials

from .._dataset import UNNAMED_SURFACE
from .._files import PathLike, existing_file
from .._gmsh_session import gmsh_session, options_set
from .._mesh import Mesh, area_vectors, without_unused

SUFFIXES = (".step", ".stp", ".iges", ".igs", ".brep")
# As coarse as the curvature allows: refinement comes later, and follows the curved triangles.
_OPTIONS = {
    "Mesh.MeshSizeFromCurvature": 10,
    "Mesh.MeshSizeFromPoints": 0,
    "Mesh.MeshSizeMin": 0,  # It is set later, and named here so that it is put back.
    "Mesh.MeshSizeExtendFromBoundary": 0,
}
# In a pygmsh geometry the sizes are the caller's to choose, but not the kind of element.
_CURVED_TRIANGLES = {
    "Mesh.HighOrderOptimize": 0,
    "Mesh.RecombineAll": 0,
    "Mesh.SecondOrderIncomplete": 0,
    "Mesh.SecondOrderLinear": 0,
    "Mesh.SubdivisionAlgorithm": 0,
}
_SMALLEST = 5e-3  # Of the model's size. At the tip of a cone the curvature is infinite.
_SAMPLES = np.array([(1, 1), (8, 1), (1, 8), (4, 3)]) / 10


class Model(NamedTuple):
    """Flat triangles, each one's polynomial map, and the mean distance of those from the model."""

    mesh: Mesh
    coefficients: Floats
    deviation: float


def is_cad(source: Any) -> bool:
    """Whether `read_model` is the reader for it."""
    if isinstance(source, str | os.PathLike):
        return Path(source).suffix.lower() in SUFFIXES
    return hasattr(source, "generate_mesh")


def read_model(source: Any) -> Model:
    """From a file, or from a pygmsh geometry within its `with` block."""
    if isinstance(source, str | os.PathLike):
        return _from_file(source)
    import gmsh

    if not gmsh.isInitialized():
        raise MeshError("the pygmsh geometry is closed; read it within its `with` block")
    try:
        with options_set(gmsh, _CURVED_TRIANGLES):
            # pygmsh fails to copy out a named volume with no cells, but we read gmsh's own mesh.
            with suppress(AssertionError):
                source.generate_mesh(dim=2)
            gmsh.model.mesh.setOrder(PATCH_ORDER)
    except Exception as error:  # gmsh raises nothing more specific.
        raise MeshError(f"gmsh cannot mesh the geometry ({error}); check its surfaces") from None
    return _model(gmsh, "the geometry")


def _from_file(path: PathLike) -> Model:
    file = existing_file(path)
    with gmsh_session(_OPTIONS) as (gmsh, _), tempfile.TemporaryDirectory() as folder:
        # gmsh knows only some spellings of the suffixes, and OpenCASCADE only some characters.
        copy = shutil.copyfile(file, Path(folder, "model" + file.suffix.lower()))
        try:
            gmsh.model.occ.importShapes(str(copy), highestDimOnly=False)
            gmsh.model.occ.synchronize()
            low, high = np.reshape(gmsh.model.getBoundingBox(-1, -1), (2, 3))
            gmsh.option.setNumber("Mesh.MeshSizeMin", _SMALLEST * np.linalg.norm(high - low))
            gmsh.model.mesh.generate(2)
            gmsh.model.mesh.setOrder(PATCH_ORDER)
        except Exception as error:  # gmsh raises nothing more specific.
            reason = str(error).replace(str(copy), file.name)
            raise MeshError(
                f"gmsh cannot read and mesh {file} ({reason}); check that the file is complete, "
                "or export it as STL"
            ) from None
        return _model(gmsh, str(file))


def _model(gmsh: Any, title: str) -> Model:
    mesher = gmsh.model.mesh
    kind = mesher.getElementType("Triangle", PATCH_ORDER)
    reference = np.reshape(mesher.getElementProperties(kind)[4], (-1, 2))
    tags, coordinates, _ = mesher.getNodes()
    points = np.zeros((int(tags.max(initial=0)) + 1, 3))
    points[tags] = coordinates.reshape(-1, 3)
    blocks, names, gaps = [], [], []
    for _, face in gmsh.model.getEntities(2):
        nodes = mesher.getElementsByType(kind, face)[1].astype(np.int64).reshape(-1, len(reference))
        if not len(nodes):
            raise BackendError(f"gmsh gave face {face} of {title} no triangles; export it as STL")
        blocks.append((nodes[:, :3], np.linalg.solve(monomials(reference), points[nodes])))
        names += [_name(gmsh, face)] * len(nodes)
        areas = np.linalg.norm(area_vectors(points[nodes[:, :3]]), axis=1)
        gaps.append((_mean_gap(gmsh, face, *blocks[-1][1:], areas), areas.sum()))
    if not blocks:
        raise MeshError(f"{title} has no surfaces; give a solid or a sheet")
    triangles, coefficients = map(np.concatenate, zip(*blocks, strict=True))
    groups = {name: np.flatnonzero(np.equal(names, name)) for name in dict.fromkeys(names)}
    points, triangles = without_unused(points, triangles)
    means, areas = np.transpose(gaps)
    deviation = float(means @ areas / areas.sum())
    return Model(Mesh(points, triangles, "triangle", groups), coefficients, deviation)


def _mean_gap(gmsh: Any, face: int, coefficients: Floats, areas: Floats) -> float:
    """On a plane only the rim can be off, and that by no more than on a cylinder."""
    if gmsh.model.getType(2, face) == "Plane":
        return 1e-5 * float(np.sqrt(areas.mean()))
    some = slice(None, None, len(areas) // 50 + 1)
    samples = monomials(_SAMPLES) @ coefficients[some]
    feet = np.reshape(gmsh.model.getClosestPoint(2, face, samples.ravel())[0], samples.shape)
    return float(np.average(np.linalg.norm(feet - samples, axis=2).mean(axis=1), None, areas[some]))


def _name(gmsh: Any, face: int) -> str:
    """That of a physical group of the face or of its solid, or the solid's own label."""
    solids = [(3, int(solid)) for solid in gmsh.model.getAdjacencies(2, face)[0]]
    names = [
        gmsh.model.getPhysicalName(dimension, group)
        for dimension, tag in [(2, face), *solids]
        for group in gmsh.model.getPhysicalGroupsForEntity(dimension, tag)
    ]
    labels = (gmsh.model.getEntityName(*solid).rpartition("/")[2] for solid in solids)
    names += [label for label in labels if not label.startswith("Open CASCADE")]
    return next(filter(None, names), UNNAMED_SURFACE)
