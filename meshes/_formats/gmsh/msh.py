"""Reading gmsh's msh files: every version, text or binary, with their groups and views."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from ellip_bem.analytic._base.types import Floats, Integers

from ..._dataset import CellBlock, Dataset, are_tags, gathered
from ..._files import decode
from ..._mesh import GROUP_FIELD
from ..arrays import rows_of
from ..inputs import CutOffError, Input, UnsupportedError
from . import msh_data, pos
from .elements import Element, element
from .msh_data import Field
from .msh_mesh import Elements, Section, read_elements
from .views import Basis, Patch, add_field, field_names

_SECTION = re.compile(rb"\s*\$(\w+)[ \t\r]*\n")
_FIRST_SECTION = re.compile(rb"(?m)^[ \t]*\$\w+[ \t\r]*$")
_FORMAT = re.compile(rb"\s*(\d\.?\d*)\s+([01])\s+([48])\s*?\n(\x01\0\0\0|\0\0\0\x01)?")
_SYNONYMS = {"NOD": "Nodes", "ParametricNodes": "Nodes", "ELM": "Elements"}
_MESH_TITLES = ("Nodes", "Elements", "Entities", "PartitionedEntities")


@dataclass
class _Model:
    """A mesh, and the views that follow it. A file that was appended to may hold several."""

    sections: dict[str, Section] = field(default_factory=dict)
    names: dict[tuple[int, int], str] = field(default_factory=dict)
    fields: list[Field] = field(default_factory=list)


def read(file: Input) -> list[Dataset]:
    """The mesh with its node and element data, and then the views of $ElementNodeData.

    Values that a view leaves out are NaN.
    """
    if pos.holds_views(file):
        return pos.read_views(file)
    data = file.content()
    models = _models(data)
    del data  # It may be hundreds of megabytes, and so may the sections.
    meshes = [read_elements(model.sections) for model in models]
    for model in models:
        model.sections.clear()
    names = _names(file, [one for model in models for one in model.fields])
    datasets, apart = [], list[Dataset]()
    for model, mesh in zip(models, meshes, strict=True):
        dataset, blends = _connected(file, mesh, model.names)
        datasets.append(dataset)
        for one, name in zip(model.fields, names, strict=False):
            if name is not None and one.title == "NodeData":
                values = _spread(one, mesh.node_numbers, np.arange(len(mesh.points)), "node")
                dataset.point_data[name] = _completed(values, blends)
            elif name is not None and one.title == "ElementData":
                values = _spread(one, mesh.numbers, mesh.homes, "element")[_kept(mesh)]
                clash = name == GROUP_FIELD and not are_tags(values)
                dataset.cell_data[name + "_cell" * clash] = values
            elif name is not None:
                rows, patches = _patches(one, mesh)
                if patches:
                    own = add_field(file, apart, name, patches)
                    own.cell_data.setdefault(GROUP_FIELD, mesh.groups[rows])
                    own.names = model.names
    return datasets + apart


def _sections(data: bytes) -> Iterator[Section]:
    first = _FIRST_SECTION.search(data)
    if not first:
        if b"$MeshFormat".startswith(data.strip()):
            raise CutOffError("it ends within its first line")
        if re.match(rb"\s*\d+ +\d+ +\d+\s*\n", data):
            raise UnsupportedError("it is in FreeFEM's own format; save it as .mesh with savemesh")
        raise ValueError("it has neither $MeshFormat nor a view")
    position, version, types = first.start(), 0.0, dict[str, str]()
    while start := _SECTION.match(data, position):
        title = start[1].decode()
        closing = ("$END" if title.isupper() else "$End") + title
        end = data.find(closing.encode(), start.end())
        if end < 0:
            if re.compile(rb"\n\$\w+\s").search(data, start.end()):
                raise ValueError(f"{closing} is missing")
            raise CutOffError(f"it ends within ${title}")
        body, position = memoryview(data)[start.end() : end], end + len(closing)
        if title == "MeshFormat":
            version, types = _format(body.tobytes())
        elif title in ("NOD", "ELM"):
            yield Section(title, body, 1, {})
        elif version:
            yield Section(title, body, version, types)
        elif _SYNONYMS.get(title, title) in (*_MESH_TITLES, *msh_data.TITLES):
            raise ValueError(f"it has no $MeshFormat before ${title}")
    if rest := data[position:].strip(b" \t\r\n\x1a"):
        if re.fullmatch(rb"\$\w*", rest):
            raise CutOffError(f"it ends at {rest[:20].decode()}")
        raise ValueError(f"{decode(rest[:20])!r} is outside any section")


def _format(body: bytes) -> tuple[float, dict[str, str]]:
    """The version, and the types of binary numbers."""
    found = _FORMAT.match(body)
    if not found or (found[2] == b"1" and not found[4]):
        raise ValueError(f"$MeshFormat is {decode(body[:20]).strip()!r}, and not like '4.1 0 8'")
    version = float(found[1])
    if not (1 < version < 3 or version in (4, 4.1)):
        raise UnsupportedError(
            f"it has version {version:g}; save it with Mesh.MshFileVersion = 4.1 or 2.2"
        )
    if found[2] == b"0":
        return max(version, 2), {}
    order, size = "<" if found[4][0] else ">", int(found[3])
    real = size if version < 4 else 8
    return max(version, 2), {"i": f"{order}i4", "n": f"{order}u{size}", "d": f"{order}f{real}"}


def _models(data: bytes) -> list[_Model]:
    models, schemes, names = [_Model()], dict[str, msh_data.Scheme](), dict[tuple[int, int], str]()
    for section in list(_sections(data)):  # A cut shows before any number is parsed.
        title, model = _SYNONYMS.get(section.title, section.title), models[-1]
        if title == "PhysicalNames":
            names |= _physical_names(section)
        elif title == "InterpolationScheme":
            schemes.update([msh_data.read_scheme(section)])
        elif title in msh_data.TITLES:
            msh_data.add_data(model.fields, section, schemes)
        elif title in _MESH_TITLES:
            known = model.sections.get(title)
            if known and known.body != section.body:
                if model.fields:
                    models.append(model := _Model(dict(model.sections)))
                elif len(models) == 1:
                    raise UnsupportedError(f"it has ${title} twice; save it again with gmsh")
            model.sections[title] = section._replace(body=memoryview(section.body.tobytes()))
        model.names |= names
    if missing := [title for title in ("Nodes", "Elements") if title not in models[0].sections]:
        if models[0].fields:
            raise UnsupportedError(
                f"it holds the view {models[0].fields[0].step.view!r} but no mesh; write the mesh "
                "with it (in gmsh, PostProcessing.SaveMesh = 1), or append it to the mesh's file"
            )
        raise CutOffError(f"it has no ${missing[0]}")
    return models


def _physical_names(section: Section) -> dict[tuple[int, int], str]:
    """Up to version 2.0 a name has no dimension, and stands for all."""
    lines = decode(section.body.tobytes()).strip().partition("\n")[2]
    return {
        (int(dimension), int(tag)): name if quote else name.strip()
        for given, tag, quote, name in re.findall(r'(?:(\d+)[ \t]+)?(\d+)\s+("?)([^"\n]*)', lines)
        for dimension in ([given] if given else range(4))
    }


def _names(file: Input, fields: list[Field]) -> Iterator[str | None]:
    """Views of different kinds may share a name, but then only one dataset may have it."""
    steps = [one.step._replace(view=f"{one.title} {one.step.view}") for one in fields]
    names = field_names(file, steps)
    for name in names:
        title, _, plain = (name or "").partition(" ")
        taken = title == "ElementNodeData" and {f"NodeData {plain}", f"ElementData {plain}"} & {
            *names
        }
        yield name and plain + "_element_nodes" * bool(taken)


def _kept(mesh: Elements) -> np.ndarray:
    return mesh.homes == np.arange(len(mesh.homes))


def _connected(
    file: Input, mesh: Elements, names: dict[tuple[int, int], str]
) -> tuple[Dataset, list[tuple[Integers, Floats]]]:
    """Also, for the nodes that incomplete elements lack, the nodes and weights that give them."""
    kept, blocks, blends, count = _kept(mesh), [], [], len(mesh.points)
    places = np.cumsum(kept) - 1
    for kind, listed in mesh.nodes.items():
        own, rows = element(kind), np.flatnonzero(mesh.kinds == kind)
        listed, rows = listed[kept[rows]], rows[kept[rows]]
        lacking = np.setdiff1d(np.arange(own.cell.size), own.columns)
        file.spend(32 * len(rows) * len(lacking))
        nodes = np.empty((len(rows), own.cell.size), dtype=np.int64)
        nodes[:, own.columns] = listed
        if len(lacking):
            added = np.arange(len(rows) * len(lacking))
            nodes[:, lacking], count = count + added.reshape(-1, len(lacking)), count + len(added)
            blends.append((listed, own.weights[lacking]))
        blocks.append(CellBlock(own.cell, nodes, places[rows]))
    groups = {GROUP_FIELD: mesh.groups[kept]}
    return Dataset(_completed(mesh.points, blends), gathered(blocks), {}, groups, names), blends


def _completed(values: Floats, blends: list[tuple[Integers, Floats]]) -> Floats:
    added = [np.einsum("ij,ej...->ei...", weights, values[nodes]) for nodes, weights in blends]
    return np.concatenate([values, *(part.reshape(-1, *values.shape[1:]) for part in added)])


def _spread(given: Field, numbers: Integers, homes: Integers, noun: str) -> Floats:
    """Node or element data, by the numbers in front of the values and not by their order."""
    width = given.parts[0].values.shape[2]
    values = np.full((len(numbers) + 1, width), np.nan)  # The last row takes what has no home.
    for part in given.parts:
        values[homes[rows_of(part.owners, numbers, noun)]] = part.values[:, 0]
    return values[:-1, 0] if width == 1 else values[:-1]


def _patches(given: Field, mesh: Elements) -> tuple[Integers, list[Patch]]:
    """The elements of the entities that a view touches. Those that it leaves out get NaN."""
    # Each element's part, and its row there. The last entry takes what has no home.
    parts, places = np.full((2, len(mesh.numbers) + 1), -1)
    for k, part in enumerate(given.parts):
        homes = mesh.homes[rows_of(part.owners, mesh.numbers, "element")]
        parts[homes], places[homes] = k, np.arange(len(homes))
    regions = (mesh.groups << 33) + 4 * mesh.entities
    for kind in mesh.nodes:
        regions[mesh.kinds == kind] += element(kind).cell.dimension
    judged = _kept(mesh) & np.isin(regions, np.unique(regions[parts[:-1] >= 0]))
    patches, ranks, width = [], np.cumsum(judged) - 1, given.parts[0].values.shape[2]
    for kind, nodes in mesh.nodes.items():
        own, rows = element(kind), np.flatnonzero(mesh.kinds == kind)
        for k in np.unique(parts[rows[judged[rows]]]).tolist():
            chosen = judged[rows] & (parts[rows] == k)
            if k < 0:
                values = np.full((chosen.sum(), own.size, width), np.nan)
            else:
                values = given.parts[k].values[places[rows[chosen]]]
            geometry, basis = _bases(given, own, values.shape[1], k >= 0)
            coordinates = mesh.points[nodes[chosen, : geometry.size]]
            patches.append(Patch(ranks[rows[chosen]], geometry, coordinates, basis, values))
    return np.flatnonzero(judged), patches


def _bases(given: Field, own: Element, size: int, covered: bool) -> tuple[Basis, Basis]:
    """Those of the geometry and of the values, for elements with so many values."""
    if covered and (scheme := given.scheme.get(own.cell.family)):
        if scheme[0].size != size:
            raise ValueError(
                f"the view {given.step.view!r} has {size} values on a {own.cell.family}, and its "
                f"interpolation scheme needs {scheme[0].size}"
            )
        fits = len(scheme) > 1 and scheme[1].size == own.size
        return scheme[1] if fits else Basis.of(own), scheme[0]
    basis = Basis.of_size(own, size)
    # GetDP gives a curved element only its corners' values. Its .pos files join them straight,
    # and so must we: spread over the curved element, they would miss even a linear field.
    return basis if size == own.cell.corner_count else Basis.of(own), basis
