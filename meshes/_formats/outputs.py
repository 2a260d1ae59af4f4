"""What writers share. Each gets a path, and a `Dataset` with three coordinates and real fields."""

import json
import re
from collections.abc import Container

from .._dataset import Dataset

_NAMES_COMMENT = "ellip-bem groups: "


class CannotHoldError(ValueError):
    """What a format would lose. The message goes on from the format's name."""


def require_cells(dataset: Dataset, names: Container[str]) -> None:
    """Refuse cells of other types than these."""
    for block in dataset.blocks:
        if block.cell.name not in names:
            raise CannotHoldError(f"cannot hold {block.cell.name} cells; write a .vtu file")


def require_fields(dataset: Dataset, shapes: Container[tuple[int, ...]] = ()) -> None:
    """Refuse fields whose values have other shapes than these. By default, refuse all."""
    for name, values in [*dataset.point_data.items(), *dataset.cell_fields.items()]:
        if values.shape[1:] not in shapes:
            raise CannotHoldError(f"would lose the field {name!r}; write a .vtu file")


def names_comment(dataset: Dataset) -> str:
    """The groups' names as one line, for a format that has no place for them but a comment."""
    names = {name: [tag, dimension] for (dimension, tag), name in dataset.names.items()}
    # Two hyphens would end an XML comment.
    return _NAMES_COMMENT + json.dumps(names, separators=(",", ":")).replace("--", r"-\u002d")


def commented_names(data: bytes) -> dict[tuple[int, int], str]:
    """The names in such a comment near the start of a file, if it has one."""
    comment = re.search(_NAMES_COMMENT.encode() + rb"(\{.*\})", data[:65536])
    listed = json.loads(comment[1]) if comment else {}
    return {(dimension, tag): name for name, (tag, dimension) in listed.items()}
