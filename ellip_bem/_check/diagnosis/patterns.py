"""Mistakes that show in the pattern of an error, within one result or along a series."""

import math
from collections.abc import Iterator

import numpy as np

from ..._measure.convergence import observed_order
from ..._measure.norms import moduli
from ..._measure.sites import Sample
from ..._reports.records import Hint
from ..._reports.words import in_words
from ...analytic._base.types import Values
from ...analytic._interface.problems import has_rim
from ..judging import degree_of
from ..mistakes.neighbours import undone
from .evidence import Evidence

_FEWEST_SITES = 30  # Of fewer, no pattern can be told from chance.
_LEFT = 0.25  # The share of an error that undoing a mistake may leave.


def empty(evidence: Evidence) -> Iterator[Hint]:
    """Values that hold no solution at all."""
    sample, values = evidence.sample, evidence.sample.values
    advice = "look at whether the solver ran, and wrote its solution"
    applied = evidence.applied if evidence.target.part != "applied" else None
    if not values.any():
        words = "all zero"
    elif _is_uniform(sample, values) and not _is_uniform(sample, sample.exact):
        words = f"all {in_words(values[0])}"
    elif applied is not None and sample.norm(values - applied) <= 1e-3 * min(
        evidence.error, sample.norm(values)
    ):
        words = "the applied field alone, with no trace of the body"
        advice += ", and gave the body its material"
    else:
        return
    yield Hint("empty", f"the values are {words}; {advice}")


def _is_uniform(sample: Sample, values: Values) -> bool:
    return sample.norm(values - values[0]) <= 1e-6 * sample.norm(values)


def ordering(evidence: Evidence) -> Iterator[Hint]:
    """The right values at the wrong sites."""
    sample, stored = evidence.finest.sample, evidence.finest.stored
    if sample is None or stored is None or len(sample.rows) < _FEWEST_SITES:
        return
    error, advice = sample.norm(sample.values - sample.exact), "look at how the solver numbers them"
    orders = {
        "one place late, as when counting from 1": np.roll(stored, -1, axis=0),
        "one place early, as when counting from 1": np.roll(stored, 1, axis=0),
        "in reverse order": stored[::-1],
    }
    if stored.ndim > 1:
        orders["stored by components, not by sites"] = stored.reshape(stored.shape[::-1]).T
        orders["stored by sites, not by components"] = stored.T.reshape(stored.shape)
    for words, values in orders.items():
        # A shift loses the value at one end.
        inner = (sample.rows > 0) & (sample.rows < len(stored) - 1)
        left = sample.norm(((values[sample.rows] - sample.exact).T * inner).T)
        if left <= _LEFT * error:
            message = f"the right values are {words}; {advice}"
            yield Hint("ordering", message + undone(left / evidence.unit))
            return
    own, exact = (_columns(one) for one in (sample.values, sample.exact))
    spread = np.linalg.norm(exact - exact.mean(axis=0)) or math.inf
    left = float(np.linalg.norm(np.sort(own, axis=0) - np.sort(exact, axis=0)) / spread)
    moved = np.linalg.norm(own - exact) / spread
    # Noise of size s alters the sorted values too, but only by s^2 / 2.
    rough = evidence.rough_share > 0.3
    if moved > 0.1 and left < (min(moved**2 / 8, 0.07) if rough else 1e-4):
        message = f"the values are the right ones, but at other nodes or cells; {advice}"
        yield Hint(
            "ordering", message + undone(float(left * spread / np.linalg.norm(exact)), about=True)
        )


def _columns(values: Values) -> Values:
    rows = values.reshape(len(values), -1)
    return np.hstack([rows.real, rows.imag])


def local(evidence: Evidence) -> Iterator[Hint]:
    """A few sites that stand well apart from all the others."""
    sample, vector = evidence.finest.sample, evidence.target.info.vector
    if sample is None or len(sample.rows) < _FEWEST_SITES:
        return
    errors, sizes = moduli(sample.values - sample.exact, vector), moduli(sample.exact, vector)
    order = np.argsort(-errors)[: len(errors) // 50 + 2]
    gaps = errors[order[:-1]] / np.maximum(errors[order[1:]], 1e-6 * errors.max())
    wrong = order[: np.flatnonzero(gaps > 4).max(initial=-1) + 1]
    # At a source or a rim the field itself stands apart, and so does any solver's error.
    if not len(wrong) or sizes[wrong[0]] > max(5 * np.median(sizes), np.quantile(sizes, 0.98)):
        return
    errors = errors * ~np.isin(np.arange(len(errors)), wrong)
    if (left := sample.norm(errors)) <= 2 * _LEFT * sample.norm(sample.values - sample.exact):
        places = "; ".join(f"{sample.rows[k]} at {in_words(sample.points[k])}" for k in wrong[:3])
        message = (
            f"all but {len(wrong)} of the {len(errors):,} values are right, and the worst are "
            f"number {places}, counting from 0; look at what the solver does there"
        )
        yield Hint("local", message + undone(left / evidence.unit))


def linear_cells(evidence: Evidence) -> Iterator[Hint]:
    """An order that is as high as the cells allow, and lower than was demanded."""
    fine, order, demanded = evidence.finest, evidence.order, evidence.demanded
    if not fine.pieces or order is None or demanded is None or order >= demanded:
        return
    most, facets = degree_of(fine) + 1, [one.geometry_error or 0 for one in evidence.levels]
    # Straight facets cost order 2, or 1.5 in a field that jumps or is a derivative.
    straight = (observed_order(facets, evidence.sizes) or 3) < 2.5
    floor = 1.5 if evidence.target.info.singular else 2
    if most < demanded and order > most - 0.5:
        form = {1: "constant", 2: "linear"}.get(most, f"of degree {most - 1}")
        cause = f"the output is {form} on each cell, which allows order {most}"
        cure = "write cells of the solver's own order, curved too, or its values at points"
    elif straight and demanded > floor and floor - 0.5 < order and facets[-1] > 0.1 * fine.error:
        cause = f"the cells are straight, which allows order {floor:g} beside a curved body"
        cure = "curve the mesh, as `mesh --order 2` does"
    else:
        return
    yield Hint("linear_cells", f"{cause} whatever the solver; {cure}, or demand less")


def stalled(evidence: Evidence, residual_grows: bool) -> Iterator[Hint]:
    """An error that stops falling, and is not the same field on both levels as a mistake's is."""
    fine, order = evidence.finest, evidence.order
    if order is None or evidence.limit is None:
        return
    errors = [one.error for one in evidence.levels]
    before = observed_order(errors[:-1], evidence.sizes[:-1]) or 0
    closed = not has_rim(evidence.target.problem)
    if not residual_grows and (order > max(0.3, 0.65 * before * closed) or evidence.within_facets):
        return
    # Single precision loses a factor of the matrix's condition, which may be some thousands.
    single = fine.rounding == 2.0**-24 and fine.error < 1e4 * fine.rounding
    coarse, last = evidence.smoothing.errors
    rough = evidence.rough_share > 0.8
    grown = np.linalg.norm(last) > 1.3 * np.linalg.norm(coarse)
    if single or grown or residual_grows or (rough and fine.error < 0.1):
        cause = "use of single precision" if single else "tolerance, iteration limit and precision"
        message = (
            f"the solver stops improving: the error goes from {errors[-2]:.1e} to "
            f"{errors[-1]:.1e}, and tends to no one field; look at the solver's {cause}"
        )
        left = errors[-2] * (evidence.sizes[-1] / evidence.sizes[-2]) ** (before or 2)
        yield Hint("stalled", message + undone(left, about=True))


def description(evidence: Evidence) -> str:
    """What an error looks like, for when no mistake is named."""
    fine, norms = evidence.finest, evidence.finest.norms
    assert norms is not None
    rough = evidence.rough_share
    texture = "rough, varying from site to site" if rough > 0.7 else "smooth"
    order = np.argsort(-norms.cell_errors)
    count = (
        np.searchsorted(np.cumsum(norms.error_squares[order]), norms.error_squares.sum() / 2) + 1
    )
    share = norms.measures[order[:count]].sum() / norms.measures.sum()
    region = max(fine.regions, key=fine.regions.__getitem__)
    spread = (
        "is spread widely" if share > 0.1 else f"has half its square in {share:.1%} of the domain"
    )
    return (
        f"No known mistake explains the error. It is {texture}, {spread}, and is largest in "
        f"{region}, at {in_words(fine.max_at)}."
    )
