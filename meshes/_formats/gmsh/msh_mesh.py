"""The nodes, elements and entities of a msh file, in versions 1, 2, 4.0 and 4.1."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ellip_bem.analytic._base import MeshWarning, warn
from ellip_bem.analytic._base.types import Floats, Integers

from ..arrays import rows_of
from .elements import Element, element
from .numbers import Numbers


class Section(NamedTuple):
    """What stands between `$Title` and `$EndTitle`, or after one of Medit's keywords."""

    title: str
    body: memoryview
    version: float
    types: dict[str, str]  # Those that `Numbers` takes.
    mark: str = "$"

    def numbers(self, start: int = 0) -> Numbers:
        """From a place on."""
        return Numbers(self.mark + self.title, self.body[start:], self.types)

    def counted(self) -> tuple[int, Numbers]:
        """The count on the first line, which is text in any file, and the numbers after it."""
        if not self.types:
            stream = self.numbers()
            return stream.take("n")[0], stream
        line = self.body[:64].tobytes().partition(b"\n")[0]
        return int(line), self.numbers(len(line) + 1)


@dataclass
class Elements:
    """In the file's order. `nodes` has, for each type, the rows of `points`, in gmsh's order.

    `homes` gives the element that stands for each: itself, an earlier copy, or -1 for none.
    """

    node_numbers: Integers
    points: Floats
    numbers: Integers
    kinds: Integers
    groups: Integers
    entities: Integers
    homes: Integers
    nodes: dict[int, Integers]


def read_elements(sections: Mapping[str, Section]) -> Elements:
    """From the sections of one mesh, by their titles in version 2."""
    section = sections["Elements"]
    if section.version < 4:
        node_numbers, points = _nodes_2(sections["Nodes"])
        count, stream = section.counted()
        starts, *columns = _elements_2(stream, section.version)
        kind = "i"
    else:
        node_numbers, points = _nodes_4(sections["Nodes"])
        stream, kind = section.numbers(), "n" if section.version > 4 else "i"
        count = stream.take("n", 4 if section.version > 4 else 2)[1]
        starts, *columns = _elements_4(stream, kind, section.version, _entities(sections))
    stream.finish(len(starts), count)
    numbers, kinds, groups, entities, kept = columns
    homes, nodes = np.where(kept, np.arange(count), -1), {}
    for number in np.unique(kinds).tolist():
        rows = np.flatnonzero(kinds == number)
        listed = stream.at(starts[rows], kind, element(number).size)
        nodes[number] = rows_of(listed, node_numbers, "node")
        if section.version < 4 and np.ptp(groups[rows]):
            # Up to version 2, an element is written once for each of its physical groups.
            first = rows[_first_alike(nodes[number])]
            homes[rows] = homes[np.where(groups[first] != groups[rows], first, rows)]
    return Elements(node_numbers, points, numbers, kinds, groups, entities, homes, nodes)


def _first_alike(nodes: Integers) -> Integers:
    """For each row, the first that has the same nodes in any order."""
    ordered = np.sort(nodes, axis=1)
    keys = ordered @ np.random.default_rng(0).integers(2**62, size=nodes.shape[1])
    _, first, which = np.unique(keys, return_index=True, return_inverse=True)
    same = (ordered[first[which]] == ordered).all(axis=1)
    return np.where(same, first[which], np.arange(len(nodes)))


def _nodes_2(section: Section) -> tuple[Integers, Floats]:
    count, stream = section.counted()
    if section.title == "ParametricNodes":
        # After the place come an entity's dimension and tag, and any u and v on it.
        starts = stream.records("iddd", "i", lambda size: stream.size("i" + "d" * (size % 3)))
        numbers, points = stream.at(starts, "i", 1), stream.at(starts + stream.size("i"), "d", 3)
    else:
        numbers, points = stream.table(count, ("i", 1), ("d", 3))
    stream.finish(len(points), count)
    return numbers.ravel(), points


def _nodes_4(section: Section) -> tuple[Integers, Floats]:
    stream, new = section.numbers(), section.version > 4
    numbers, points = [np.zeros((0, 1), dtype=np.int64)], [np.zeros((0, 3))]
    for _ in range(stream.take("n", 4 if new else 2)[0]):
        head, (count,) = stream.take("i", 3), stream.take("n")
        place = ("d", 3 + head[0 if new else 1] * bool(head[2]))
        if new:
            own, places = stream.table(count, ("n", 1)) + stream.table(count, place)
        else:
            own, places = stream.table(count, ("i", 1), place)
        numbers.append(own)
        points.append(places[:, :3])
    stream.finish()
    return np.vstack(numbers).ravel(), np.vstack(points)


def _members(starts: Integers, counts: Integers, lengths: Integers) -> Integers:
    """The places of the records of blocks, which hold so many each, of such a length."""
    within = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
    return np.repeat(starts, counts) + within * np.repeat(lengths, counts)


def _per_kind(kinds: Integers, number: Callable[[Element], int] = lambda own: own.size) -> Integers:
    known, which = np.unique(kinds, return_inverse=True)
    return np.array([number(element(kind)) for kind in known.tolist()], dtype=np.int64)[which]


def _elements_2(stream: Numbers, version: float) -> list[np.ndarray]:
    """Where the nodes of each element are; its number, type, group, entity; whether it counts."""
    word = stream.size("i")
    if version < 2:  # Number, type, group, entity, count of nodes, nodes.
        starts = stream.records("i", "i", lambda kind: word * (3 + element(kind).size))
        numbers, kinds, groups, entities, _ = stream.at(starts, "i", 5).T
        return [starts + 5 * word, numbers, kinds, groups, entities, np.ones(len(starts), bool)]
    if stream.binary:  # Type, count, count of tags; and then so many of: number, tags, nodes.
        blocks = stream.records(
            "", "iii", lambda kind, count, tags: word * count * (1 + tags + element(kind).size)
        )
        kinds, counts, tags = stream.at(blocks, "i", 3).T
        starts = _members(blocks + 3 * word, counts, word * (1 + tags + _per_kind(kinds)))
        kinds, tags = np.repeat(kinds, counts), np.repeat(tags, counts)
        numbers, starts = stream.at(starts, "i", 1)[:, 0], starts + word
    else:  # Number, type, count of tags, tags, nodes.
        starts = stream.records("i", "ii", lambda kind, tags: word * (tags + element(kind).size))
        (numbers, kinds, tags), starts = stream.at(starts, "i", 3).T, starts + 3 * word
    # The fourth tag is the element's partition, which is negative for a ghost.
    groups, entities, partitions = (
        np.where(tags > k, stream.at(starts + word * np.minimum(tags, k), "i", 1)[:, 0], 0)
        for k in (0, 1, 3)
    )
    # Where the largest cells all have one, a bare element without is an interface between them.
    dimensions = _per_kind(kinds, lambda own: own.cell.dimension)
    split = (partitions[dimensions == dimensions.max(initial=0)] != 0).all()
    kept = (partitions > 0) | ((partitions == 0) & ((groups != 0) | ~split))
    return [starts + word * tags, numbers, kinds, groups, entities, kept]


class _Entity(NamedTuple):
    """A partition's entity is part of a `whole`. `share` is the partition, and their count."""

    group: int
    whole: int
    kept: bool = True
    share: tuple[int, int] | None = None


def _elements_4(
    stream: Numbers, kind: str, version: float, entities: dict[tuple[int, int], _Entity]
) -> list[np.ndarray]:
    """The same as `_elements_2`."""
    word = stream.size(kind)
    blocks = stream.records("ii", "in", lambda own, count: word * count * (1 + element(own).size))
    heads = stream.at(blocks, "i", 3)
    counts = stream.at(blocks + stream.size("iii"), "n", 1)[:, 0]
    starts = _members(blocks + stream.size("iiin"), counts, word * (1 + _per_kind(heads[:, 2])))
    dimensions, tags = heads.T[:2] if version > 4 else heads.T[1::-1]
    keys, which = np.unique(4 * tags + dimensions, return_inverse=True)
    known = [entities.get((key % 4, key // 4), _Entity(0, key // 4)) for key in keys.tolist()]
    shares = {one.share for one in known if one.kept and one.share}
    if len(shares) == 1 and min(shares)[1] > 1:
        warn(
            "the file holds only partition {} of {}; for the whole mesh, save it with "
            "Mesh.PartitionSplitMeshFiles = 0".format(*min(shares)),
            MeshWarning,
        )
    table = np.array([one[:3] for one in known], dtype=np.int64).reshape(-1, 3)
    groups, wholes, kept = table[which].T
    columns = [np.repeat(column, counts) for column in (heads[:, 2], groups, wholes, kept > 0)]
    return [starts + word, stream.at(starts, kind, 1)[:, 0], *columns]


def _entities(sections: Mapping[str, Section]) -> dict[tuple[int, int], _Entity]:
    """By dimension and tag. Ghosts, and the interfaces between partitions, are not kept."""
    entities: dict[tuple[int, int], _Entity] = {}
    if section := sections.get("Entities"):
        for key, _, _, group in _listed(section.numbers(), section.version, False):
            entities[key] = _Entity(group, key[1])
    if section := sections.get("PartitionedEntities"):
        stream = section.numbers()
        total, count = stream.take("n", 2)
        ghosts = stream.take("i", 2 * count)[::2]
        for key, parent, partitions, group in _listed(stream, section.version, True):
            entities[key] = entities.get(parent, _Entity(group, parent[1]))._replace(
                kept=parent[0] <= key[0], share=(partitions[0], total) if partitions else None
            )
        top = max((dimension for dimension, _ in entities), default=0)
        entities |= {(top, tag): _Entity(0, tag, False) for tag in ghosts}
    return entities


def _listed(stream: Numbers, version: float, split: bool) -> Iterator[tuple[Any, Any, list, int]]:
    """Each entity's dimension and tag, those of its parent, its partitions and its first group."""
    for dimension, count in enumerate(stream.take("n", 4)):
        for _ in range(count):
            tag, *parent = stream.take("i", 3 if split else 1)
            partitions = stream.take("i", *stream.take("n")) if split else []
            stream.take("d", 6 if dimension or version == 4 else 3)
            groups = stream.take("i", *stream.take("n"))
            if dimension:
                stream.take("i", *stream.take("n"))
            yield (dimension, tag), tuple(parent), partitions, abs(groups[0]) if groups else 0
