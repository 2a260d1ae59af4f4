"""Writing where the error is, as a mesh file."""

from collections.abc import Mapping

from .._measure.norms import Norms, Piece
from ..analytic._base.types import Floats, Values
from ..meshes._dataset import Dataset, blocks_of
from ..meshes._files import PathLike
from ..meshes._formats.writing import write_dataset
from .export import file_arrays


def write_error_field(
    path: PathLike, points: Floats, pieces: list[Piece], norms: Norms, nodal: Mapping[str, Values]
) -> None:
    """The RMS error of each cell, or of each bare point, beside these values at the points."""
    dataset = Dataset.of_points(points, file_arrays(nodal))
    if pieces:
        dataset.blocks = blocks_of((piece.block.cell, piece.block.nodes) for piece in pieces)
    dataset.cell_data["error"] = norms.cell_errors
    write_dataset(path, dataset)
