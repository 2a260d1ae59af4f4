"""Data that are right, but in another convention: of sign, unit, part, side or component."""

import itertools
from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ...analytic._base import EllipBemError
from ...analytic._model.accuracy import as_one_quantity
from ..mistakes.units import LENGTHS, factor_text, familiar_factor, length_text
from .evidence import Evidence, Guess

_FEWEST_TO_FIT = 4  # With fewer values, a factor or an offset would fit by chance.


def conventions(evidence: Evidence) -> Iterator[Guess]:
    """All of them but another quantity."""
    sample, exact, target = evidence.sample, evidence.sample.exact, evidence.target
    if target.info.signed:
        yield from _normals(evidence)
    message = "the values have the opposite sign (E = -grad phi; normals point outward)"
    yield Guess("sign", message, -exact)
    if np.iscomplexobj(exact):
        message = "the values are conjugated (our time factor is exp(-i omega t))"
        yield Guess("conjugate", message, exact.conj())
    if target.info.has_parts and target.part != "applied":
        other = "induced" if target.part == "total" else "total"
        message = (
            f"the values are the {other} field, not the {target.part} one (see the part option)"
        )
        yield Guess("scattered", message, evidence.at(target.changed(part=other)))
    if len(exact) >= _FEWEST_TO_FIT:
        own, given = sample.weighted(exact), sample.weighted(sample.values)
        factor = complex(np.vdot(own, given) / np.vdot(own, own))
        if np.isfinite(factor) and factor:
            message = f"the values are {factor_text(factor)} times the exact ones"
            yield Guess("scale", message, factor * exact, fitted=1)
            # It is no fit, and so does not give way to another mistake that only comes close.
            if familiar := familiar_factor(factor):
                yield Guess("scale", message, familiar[1] * exact)
        offset = sample.weights**2 @ (sample.values - exact)
        amount = np.array2string(np.asarray(offset), formatter={"all": "{:.4g}".format})
        message = f"the values are offset by {amount} (check the reference level)"
        size = evidence.size or float(np.linalg.norm(offset))
        if sample.norm(exact - exact[0]) < 1e-6 * evidence.size:
            size = sample.norm(exact + offset)  # It is a factor too, and must be measured as one.
        yield Guess("offset", message, exact + offset, fitted=1, size=size)
    if not target.info.on_surface:
        for unit in LENGTHS:
            with as_one_quantity():  # The user did not ask for these points.
                model = target.at(sample.points / unit, np.full(len(exact), -1))
            # A solver that works in the wrong unit also scales its values by a power of it.
            for power in (0, 1, -1, -2):
                yield Guess("length_unit", length_text(unit), model * unit**power)
    if target.info.vector:
        yield from _components(evidence)


def other_quantities(evidence: Evidence) -> Iterator[Guess]:
    """The last resort, since one may be this quantity but for a factor."""
    target = evidence.target
    for name, info in target.fields.items():
        placed = not info.on_surface or (evidence.sample.interfaces >= 0).all()
        if name != target.quantity and info.vector == target.info.vector and placed:
            message = (
                f"the values are the {name}, not the {target.quantity} (see the quantity option)"
            )
            with suppress(EllipBemError):  # Not every field is defined on every interface.
                yield Guess("quantity", message, evidence.at(target.changed(quantity=name)))


def _normals(evidence: Evidence) -> Iterator[Guess]:
    sample, exact, target = evidence.sample, evidence.sample.exact, evidence.target
    yield Guess("normals", "all the normals are flipped (ours point outward)", -exact)
    across = evidence.at(target.changed(side=target.other_side))
    taken = f"the data are taken on the {target.other_side}, not the {target.side}"
    yield Guess("normals", f"{taken} (see the side option)", across)
    yield Guess("normals", f"{taken}, and with the normals flipped", -across)
    flipped = (sample.values * exact.conj()).real.reshape(len(exact), -1).sum(axis=1) < 0
    if len(exact) >= _FEWEST_TO_FIT and flipped.any():
        sizes = np.abs(exact[flipped]).reshape(flipped.sum(), -1).max(axis=1)
        example = np.array2string(sample.points[flipped][sizes.argmax()], precision=4)
        message = (
            f"about {flipped.mean():.0%} of the normals are flipped, one of them near {example}"
        )
        yield Guess("normals", message, (np.where(flipped, -1, 1) * exact.T).T)


def _components(evidence: Evidence) -> Iterator[Guess]:
    exact, advice = evidence.sample.exact, "look at how the solver writes vectors"
    for order in list(itertools.permutations(range(exact.shape[1])))[1:]:
        names = ", ".join("xyz"[k] for k in order)
        yield Guess(
            "components", f"the components are in the order {names}; {advice}", exact[:, order]
        )
    for k, signs in enumerate(1 - 2 * np.eye(exact.shape[1])):
        message = f"the {'xyz'[k]} component has the opposite sign; {advice}"
        yield Guess("components", message, exact * signs)
    rotation = np.array(evidence.target.problem.bodies[0].rotation)
    for words, turn in (
        ("are in the body's frame", rotation),
        ("are turned once too often", rotation.T),
    ):
        yield Guess("components", f"the vectors {words}; {advice}, in the world's", exact @ turn)
