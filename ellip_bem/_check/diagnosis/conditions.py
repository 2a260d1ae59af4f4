"""Which condition is broken? Data in a volume against the equation, interfaces and boundaries."""

import math
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..._measure.target import Target
from ..._reports.words import in_words
from ...analytic._base.types import Values
from ...analytic._bodies.arrangement import outer_regions
from ...analytic._interface.equations import equation_of, source_places
from ...analytic._interface.problems import interface_owner
from ..judging import Judgement
from ..mistakes.neighbours import ADVICE, material_stories, wave_stories
from .broken_nodes import BrokenNodes
from .weak_form import corner_nodes, weak_terms

_DATA, _EXACT, _APPLIED = range(3)
_MOST_NODES, _WORST_NODES, _FEWEST_NODES = 1500, 300, 8
_QUICK_NODES = 40  # On interfaces: enough to fit one number, in a few milliseconds.
# Data meet a condition exactly if they miss it by this share of what exact values miss it by,
# which is the error of discretisation. Only the solution of that very discrete equation does.
_EXACTLY = 0.02
_SOLVED = 1e-3  # A smooth residual above this may cause as much error as the discretisation.


class Finding(NamedTuple):
    """It is `certain` if the data meet another condition exactly. `change` is any fitted factor."""

    code: str
    message: str
    certain: bool
    change: complex = 1


def _norm(values: Values) -> float:
    return float(np.linalg.norm(values))


class Conditions:
    """The tests on one result. A `quick` one looks only at a few nodes of the interfaces."""

    def __init__(self, judgement: Judgement, target: Target, quick: bool = False) -> None:
        assert judgement.sample is not None and judgement.placement is not None  # noqa: PT018
        self._judgement, self._target, self._quick = judgement, target, quick
        self._equation = equation_of(target.problem, target.quantity)
        corners, on = corner_nodes(judgement), judgement.placement.on
        random, touching = np.random.default_rng(0), corners[on[corners] >= 0]
        self._fields, self._scalar = self._read(), not target.info.vector
        self._at_nodes = self._scalar and judgement.data.nodal is not None
        chosen = random.permutation(touching)[: _QUICK_NODES if quick else _WORST_NODES]
        if not quick:
            chosen = np.append(chosen, random.permutation(corners)[:_MOST_NODES])
        if self._at_nodes and not quick:
            errors = np.nan_to_num(np.abs(self._fields[_DATA] - self._fields[_EXACT])[corners])
            chosen = np.append(chosen, corners[np.argsort(errors)[-_WORST_NODES:]])
        regions, self._around = len(target.problem.bodies) + 1, outer_regions(target.problem.bodies)
        among = touching if quick else corners
        self._squares = list(self._equation.squares) if self._equation else []
        self._terms = terms = weak_terms(
            judgement, self._fields, among, chosen, regions, any(self._squares)
        )
        self._on, self._points = on[terms.nodes], judgement.data.points[terms.nodes]
        self._present = terms.volumes > 0
        self._spacings = terms.volumes.sum(axis=0) ** (1 / target.problem.dimension)
        self._sound = (
            np.isfinite(terms.fluxes[:_APPLIED]).all(axis=(0, 1)) & self._far_from_sources()
        )
        self._outer = terms.on_boundary & (self._on < 0)

    @staticmethod
    def apply_to(judgement: Judgement, target: Target) -> bool:
        """Whether the result is a field in solid cells."""
        cells = [piece.block.cell for piece in judgement.pieces]
        solid = all(cell.dimension == target.problem.dimension for cell in cells)
        return bool(cells) and solid and target.part != "applied"

    def _read(self) -> list[Values]:
        """The data, the exact field and the applied one, as total fields in the solver's order."""
        judgement, target, sample = self._judgement, self._target, self._judgement.sample
        assert sample is not None
        applied = np.broadcast_to(0.0, sample.exact.shape)
        if target.info.has_parts and not (self._quick and target.part == "total"):
            applied = target.changed(part="applied").at(sample.points, sample.interfaces)
        parts = [sample.values, sample.exact]
        parts = [*(one + applied if target.part == "induced" else one for one in parts), applied]
        rows, count = sample.rows, sum(len(piece.regions) for piece in judgement.pieces)
        count = count if judgement.data.nodal is None else len(judgement.data.points)
        if len(rows) == count:
            return parts
        if judgement.data.nodal is not None:
            used = np.zeros(count, dtype=bool)
            for piece in judgement.pieces:
                used[piece.block.nodes] = True
            rows = np.flatnonzero(used)[rows]
        fields = np.full((3, count, *applied.shape[1:]), np.nan, np.result_type(*parts))
        for field, part in zip(fields, parts, strict=True):
            field[rows] = part
        return list(fields)

    def _far_from_sources(self) -> Values:
        """A node's cells reach some three spacings from it."""
        reach = 3 * self._spacings
        places = source_places(self._target.problem)
        return (np.linalg.norm(self._points - places[:, None], axis=-1) > reach).all(axis=0)

    def _flux(self, region: int, rows: Values, square: complex | None = None) -> Values:
        """What flows out of a region at some nodes, over its coefficient: (data or exact, node)."""
        square = self._squares[region] if square is None else square
        flux = self._terms.fluxes[:_APPLIED, region, rows]
        return flux - square * self._terms.masses[:_APPLIED, region, rows] if square else flux

    def _within(self, region: int) -> Values:
        inner = self._sound & (self._on < 0) & ~self._terms.on_boundary
        return inner & self._present[region] & (self._present.sum(axis=0) == 1)

    def _across(self, interface: int) -> Values:
        both = self._present[[self._around[interface], interface + 1]].all(axis=0)
        return self._sound & (self._on == interface) & both & ~self._terms.on_boundary

    @property
    def _regions(self) -> list[int]:
        coefficients = self._equation.coefficients if self._equation else ()
        return [region for region, one in enumerate(coefficients) if one is not None]

    @property
    def _walls(self) -> list[int]:
        """The interfaces with a field on one side only."""
        sides = ({outer, index + 1} for index, outer in enumerate(self._around))
        return [index for index, own in enumerate(sides) if not own <= set(self._regions)]

    def _noise(self, rows: Values) -> float:
        """Below this a residual is rounding, of the values or of the coordinates."""
        rounding = 1e-9 + 20 * self._judgement.rounding
        return rounding * _norm(self._terms.sizes[_DATA][:, rows].sum(axis=0))

    @cached_property
    def _inner_residuals(self) -> tuple[Values, Values]:
        """Of the data and of exact values at nodes within regions, and those nodes."""
        residuals = np.zeros((2, len(self._on)), dtype=complex)
        for region in self._regions:
            residuals[:, self._within(region)] = self._flux(region, self._within(region))
        rows = np.any([self._within(region) for region in self._regions] or [self._on < -1], axis=0)
        return residuals[:, rows], rows

    @property
    def equation_met(self) -> bool | None:
        """Whether the data solve Galerkin's equations within the regions; None if it is unknown."""
        (own, exact), rows = self._inner_residuals
        if rows.sum() < _FEWEST_NODES:
            return None
        return _norm(own) <= _SOLVED * _norm(exact) + self._noise(rows)

    @property
    def residual(self) -> float:
        """How far the data are from the equation, over how far exact values are."""
        (own, exact), _ = self._inner_residuals
        return _norm(own) / (_norm(exact) or math.inf)

    @cached_property
    def findings(self) -> list[Finding]:
        """The conditions that are broken, with what the data meet instead."""
        if self._quick:
            return [*self._materials()]
        found = [*self._wavenumbers(), *self._materials()]
        walls = [one for interface in self._walls for one in self._wall(interface)]
        found += [*sorted(walls, key=lambda one: not one.certain)[:1], *self._outer_values()]
        if self.solved and not self.equation_met:  # A fit means little where the regions differ.
            found = [one for one in found if one.certain]
        return [*self._broken_nodes(), *found]

    def _fitted(
        self, fixed: Values, varied: Values, true: complex, rows: Values
    ) -> tuple[complex, bool] | None:
        """The other q for which fixed + q varied = 0, if the data show one, and if for certain."""
        squares = np.einsum("fn,fn->f", varied.conj(), varied).real
        if rows.sum() < _FEWEST_NODES or not squares.all():
            return None
        fits = -np.einsum("fn,fn->f", varied.conj(), fixed) / squares
        after, exact = np.linalg.norm(fixed + fits[:, None] * varied, axis=1)
        before, shift = _norm(fixed[_DATA] + true * varied[_DATA]), abs(fits[_DATA] - true)
        if shift < 1e-3 * abs(true) or before <= self._noise(rows):
            return None
        if after <= _EXACTLY * min(before, exact) + min(self._noise(rows), before / 10):
            return fits[_DATA], True
        # Another discretisation must meet its condition about as well as exact values meet theirs,
        # and be much farther from the true q than they are.
        sizes = np.linalg.norm(fixed, axis=1) + np.sqrt(squares)
        distances = np.abs(np.log((fits + 0j) / (true or math.nan)))
        plain = distances[_DATA] > 3 * distances[_EXACT] + 0.08 and after < before / 2
        smooth = after / sizes[_DATA] < 2.5 * exact / sizes[_EXACT] and self.residual < 4
        return (fits[_DATA], False) if plain and smooth and not self._quick else None

    def _wavenumbers(self) -> Iterator[Finding]:
        problem, changes = self._target.problem, []
        for region in (one for one in self._regions if self._squares[one]):
            rows, true = self._within(region), self._squares[region]
            masses = self._terms.masses[:_APPLIED, region, rows]
            if found := self._fitted(self._flux(region, rows, 0), -masses, true, rows):
                self._squares[region] = found[0]
                changes.append((region, np.sqrt(complex(found[0] / true)), found[1]))
        vars(self).pop("_inner_residuals", None)  # They are now those of the solver's own equation.
        for region, change, certain in changes[:1]:
            key = "screening" if problem.medium.screening else "wavenumber"
            key, code = ("sound_speed_ratio", "material") if region else (key, key)
            true = problem.medium.screening or getattr(problem, key)
            index = abs(problem.medium.permittivity) ** 0.5
            stories = material_stories(true, 1) if region else wave_stories(true, index)
            words = _told(key, true / change if region else true * change, true, stories, certain)
            yield Finding(
                code, f"your data obey the equation with {words}; {ADVICE[code]}", certain, change
            )

    def _materials(self) -> Iterator[Finding]:
        for inner in self._regions[1:]:
            assert self._equation is not None
            key, values = self._equation.key, self._equation.coefficients
            outer, rows = self._around[inner - 1], self._across(inner - 1)
            if not values[outer]:
                continue
            true = values[inner] / values[outer]
            if found := self._fitted(self._flux(outer, rows), self._flux(inner, rows), true, rows):
                power = -1 if self._equation.inverse else 1
                used, given, beside = (
                    x**power for x in (found[0] * values[outer], values[inner], values[outer])
                )
                owner = interface_owner(self._target.problem, inner - 1)
                name = f"{owner}'s {key}" if owner else key
                words = _told(name, used, given, material_stories(given, beside), found[1])
                message = f"the jump in your data's flux is that of {words}; {ADVICE['material']}"
                yield Finding("material", message, found[1], used / (given or 1))
                return

    def _values(self, rows: Values) -> Values:
        """Each field at some nodes, or its mean around them: (field, node, ...)."""
        if self._at_nodes:
            return np.array([one[self._terms.nodes[rows]] for one in self._fields])
        masses, volumes = self._terms.masses[:, :, rows], self._terms.volumes[:, rows]
        means = np.moveaxis(np.moveaxis(masses.sum(axis=1), 1, -1) / volumes.sum(axis=0), -1, 1)
        if self._scalar:
            return means
        normals = (
            self._terms.normals[rows] / np.linalg.norm(self._terms.normals[rows], axis=1)[:, None]
        )
        return means - normals * (means * normals).sum(axis=-1, keepdims=True)

    def _is_free(self, rows: Values) -> bool:
        """Whether no flux crosses the boundary at these nodes, where some should."""
        rows = rows & self._sound
        if not self._regions or rows.sum() < _FEWEST_NODES:
            return False
        own, exact = sum(self._flux(region, rows) for region in self._regions)  # type: ignore[misc]
        return _norm(own) < 5 * _EXACTLY * _norm(exact)

    def _wall(self, interface: int) -> Iterator[Finding]:
        wall, advice = self._equation.wall if self._equation else "", ADVICE["boundary"]
        rows = self._terms.on_boundary & (self._on == interface)
        body = interface_owner(self._target.problem, interface) * (len(self._walls) > 1)
        body = body or "the body"
        if not wall or not self._at_nodes or rows.sum() < _FEWEST_NODES:
            return
        own, exact, _ = self._values(rows)
        size = _norm(self._judgement.sample.exact * self._judgement.sample.weights)  # type: ignore[union-attr]
        level, error = own.mean(), _norm(own - exact) / math.sqrt(len(own))
        if not error > 1e-3 * size:
            return
        if wall == "fixed" and self._is_free(rows):
            message = f"no flux crosses {body}'s surface, as if it was hard or had no condition"
            yield Finding("boundary", f"{message}; {advice}", True)
        elif np.std(own) < _EXACTLY * error and wall == "free" and abs(level) < _EXACTLY * error:
            yield Finding(
                "boundary", f"your data vanish on the body, as if it was soft; {advice}", True
            )
        elif np.std(own) < _EXACTLY * error and wall == "fixed" and self._outer_met:
            message = f"your data are {in_words(level)} on {body}, not {in_words(exact.mean())}"
            yield Finding("boundary", f"{message}; {advice}", False)

    @cached_property
    def _outer_fields(self) -> Values | None:
        fields = self._values(self._outer)
        fields = fields[:, np.isfinite(fields).all(axis=(0, *range(2, fields.ndim)))]
        return fields if fields.shape[1] >= _FEWEST_NODES else None

    @property
    def _outer_met(self) -> bool:
        """Whether the outer boundary has the exact values, or there is none."""
        if (fields := self._outer_fields) is None:
            return not self._outer.any()
        sample = self._judgement.sample
        assert sample is not None
        error = _norm(fields[_DATA] - fields[_EXACT]) / math.sqrt(fields.shape[1])
        return error <= 0.1 * sample.norm(sample.values - sample.exact)

    def _outer_values(self) -> Iterator[Finding]:
        if (fields := self._outer_fields) is None or self._outer_met:
            return
        if not (self._at_nodes or self._equation):  # Means around a node are too coarse alone.
            return
        own, exact, applied = fields
        advice = "give the solver the exact values there, which `export` writes"
        error, share = _norm(own - exact), _EXACTLY if self._at_nodes else 0.6
        if _norm(own) <= share * error:
            words, certain = "zero", self._at_nodes
        elif _norm(own - applied) <= share * error:
            words, certain = "the applied field alone", self._at_nodes
        elif self._at_nodes and self._inner_met:
            words, certain = "not the exact ones", False
        else:
            return
        amount = f"{error / (_norm(exact) or 1):.1e}"
        message = f"on the outer boundary your data are {words}, and are off by {amount}; {advice}"
        yield Finding("outer_boundary", message, certain)

    @cached_property
    def solved(self) -> bool:
        """Whether the equation holds at so many nodes that the solver's iteration has ended."""
        (own, exact), rows = self._inner_residuals
        reached = self._terms.sizes[_DATA][:, rows].any(axis=0)  # Not still the first guess.
        met = np.abs(own) < _SOLVED * np.abs(exact).mean() if rows.any() else rows[rows]
        return bool(self.equation_met or (met & reached).sum() > max(len(own) / 4, _FEWEST_NODES))

    def _broken_nodes(self) -> Iterator[Finding]:
        if self.equation_met or not self.solved:
            return
        (own, _), rows = self._inner_residuals
        wrong = np.abs(own) > 1e-2 * np.abs(own).max()
        points, spacings = self._points[rows][wrong], self._spacings[rows][wrong]
        broken = BrokenNodes(points, np.abs(own[wrong]), spacings, len(own))
        for code, message in broken.causes(self._target.problem, len(self._regions) > 1):
            yield Finding(code, message, self._at_nodes)

    @cached_property
    def _inner_met(self) -> bool:
        """Whether the data are the Galerkin solution of this problem, for some outer values."""
        if (
            not self.equation_met
            or self._equation is None
            or self._squares != list(self._equation.squares)
        ):
            return False
        values = self._equation.coefficients
        for inner in self._regions[1:]:
            outer, rows = self._around[inner - 1], self._across(inner - 1)
            own, exact = sum(values[k] * self._flux(k, rows) for k in (outer, inner))  # type: ignore[misc]
            noise = self._noise(rows) * max(abs(values[inner]), abs(values[outer]))
            if rows.sum() < _FEWEST_NODES or _norm(own) > _EXACTLY * _norm(exact) + noise:
                return False
        rows = self._sound & np.isin(self._on, self._walls)
        if not self._equation.wall:
            return len(self._regions) > 1
        if not self._at_nodes or rows.sum() < _FEWEST_NODES:
            return False
        if self._equation.wall == "free":
            own, exact = self._flux(0, rows)
            return _norm(own) <= _EXACTLY * _norm(exact) + self._noise(rows)
        own, exact, _ = self._values(rows)
        return bool(np.abs(own - exact).max() <= 1e-5 * np.nanmax(np.abs(self._fields[_EXACT])))

    @property
    def all_met(self) -> bool:
        """Whether the data are the Galerkin solution of this very problem on their mesh."""
        tested = self._at_nodes and self._sound.all()  # A vector field has more equations.
        return bool(tested and not self.findings and self._inner_met and self._outer_met)


def _told(name: str, used: complex, true: complex, stories: dict, certain: bool) -> str:
    """A fitted value, with the story that it matches if there is one."""
    story = min(stories, key=lambda words: abs(stories[words] - used))
    matches = abs(stories[story] - used) <= (0.005 if certain else 0.15) * abs(true - used)
    if matches:
        return f"{name} {in_words(stories[story])}, {story}"
    value = in_words(used) if certain else f"about {in_words(used, 2)}"
    return f"{name} {value}, not {in_words(true)}"
