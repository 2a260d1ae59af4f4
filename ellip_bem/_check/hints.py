"""Naming the usual mistakes. One is reported only if making it on purpose reproduces the data."""

import cmath
import math
from collections.abc import Iterator
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from .._measure.placement import Placement
from .._measure.sites import Sites, unambiguous
from .._measure.target import Target
from .._reports.records import Hint
from ..analytic._base import EllipBemError
from ..analytic._base.types import ArrayLike, Floats, Values

_SAMPLE = 2000  # Sites, which bound the cost of trying each mistake.
_FEWEST_TO_FIT = 4  # With fewer values, a factor or an offset would fit by chance.
# What is left once a mistake is undone must be small, both beside the error and in itself.
_LEFT_OF_ERROR, _LEFT_OF_FIELD = 0.25, 0.3
# A smaller error may be that of the discretisation, unless the mistake accounts for nearly all.
_LARGE, _NEARLY_ALL = 0.15, 0.01
_EPS0 = 8.8541878188e-12
_FACTORS = {
    "4 pi": 4 * math.pi,
    "2 pi": 2 * math.pi,
    "eps0": _EPS0,
    "4 pi eps0": 4 * math.pi * _EPS0,
    "2": 2,
}
_UNITS = {
    10: "mm for cm",
    100: "cm for m",
    1e3: "mm for m",
    1e6: "micrometres for m",
    1e9: "nm for m",
    25.4: "mm for inches",
    1 / 0.0254: "inches for m",
}
_LENGTHS = _UNITS | {
    1 / factor: " for ".join(name.split(" for ")[::-1]) for factor, name in _UNITS.items()
}


class _Guess(NamedTuple):
    code: str
    message: str
    model: Values  # The data of a solver that is right but for this mistake
    size: float | None = None  # of the field in it, if not its own norm.
    fitted: bool = False


def diagnose(sites: Sites, target: Target) -> list[Hint]:
    """The mistakes that explain the error at a solver's own sites, the likeliest first."""
    sites = unambiguous(sites.sample(_SAMPLE), target)
    exact = target.at(sites.points, sites.interfaces)
    regular = np.isfinite(exact).reshape(len(exact), -1).all(axis=1) if len(exact) else slice(0)
    sites, exact = sites.take(regular), exact[regular]  # type: ignore[arg-type]
    weights = target.emphasis(sites.points, sites.interfaces).reshape(-1, *[1] * (exact.ndim - 1))

    def norm(values: Values) -> float:
        return float(np.linalg.norm(values * weights))

    explained = []
    with np.errstate(all="ignore"):
        error, size = norm(sites.values - exact), norm(exact)
        if not (error > 1e-8 * size and sites.values.any()):
            return []
        share = _LEFT_OF_ERROR if error > _LARGE * size else _NEARLY_ALL
        # Another quantity is the last resort, since it may be this one but for a factor.
        for guesses in (_guesses(sites, exact, target, weights), _other_quantities(sites, target)):
            for guess in guesses:
                left, field = norm(sites.values - guess.model), guess.size or norm(guess.model)
                if left <= share * error and left <= _LEFT_OF_FIELD * field and field > 0:
                    explained.append((left / field, guess))
            if hints := _likeliest(explained):
                return hints
    return []


def _likeliest(explained: list[tuple[float, _Guess]]) -> list[Hint]:
    # If several units fit, the data merely show no trace of the body.
    units = [(left, guess.message) for left, guess in explained if guess.code == "length_unit"]
    if len({text for left, text in units if left <= 1.5 * min(units)[0] + 1e-3}) > 1:
        explained = [(left, guess) for left, guess in explained if guess.code != "length_unit"]
    best = min((left for left, _ in explained), default=0.0)
    plain = [(left, guess) for left, guess in explained if not guess.fitted]
    # A fitted number always does a little better, as it absorbs some of the discretisation error.
    if any(
        left <= max(3 * best, 1e-9) or left < 0.15 < 1e3 * best
        for left, g in plain
        if g.code != "length_unit"
    ):
        explained, best = plain, min(left for left, _ in plain)
    hints: dict[str, Hint] = {}
    for left, guess in explained:
        if left <= 1.5 * best + 1e-9:
            message = f"{guess.message}; undoing that leaves an error of {left:.1e}"
            hints.setdefault(guess.code, Hint(guess.code, message))
    return list(hints.values())


def _guesses(sites: Sites, exact: Values, target: Target, weights: Floats) -> Iterator[_Guess]:
    if target.info.signed:
        yield from _normal_guesses(sites, exact, target)
    yield _Guess(
        "sign", "the values have the opposite sign (E = -grad phi; normals point outward)", -exact
    )
    if np.iscomplexobj(exact):
        yield _Guess(
            "conjugate",
            "the values are conjugated (our time factor is exp(-i omega t))",
            exact.conj(),
        )
    if target.info.has_parts and target.part != "applied":
        other = "induced" if target.part == "total" else "total"
        message = (
            f"the values are the {other} field, not the {target.part} one (see the part option)"
        )
        yield _Guess(
            "scattered", message, target.changed(part=other).at(sites.points, sites.interfaces)
        )
    if len(exact) >= _FEWEST_TO_FIT:
        squares = np.broadcast_to(weights**2, exact.shape)
        factor = complex(np.vdot(exact * squares, sites.values) / np.vdot(exact * squares, exact))
        if np.isfinite(factor) and factor:
            yield _Guess(
                "scale",
                f"the values are {_factor_text(factor)} times the exact ones",
                factor * exact,
                fitted=True,
            )
        offset = np.average(sites.values - exact, axis=0, weights=squares)
        amount = np.array2string(np.asarray(offset), formatter={"all": "{:.4g}".format})
        message = f"the values are offset by {amount} (check the reference level)"
        size = float(np.linalg.norm(exact * weights)) or float(np.linalg.norm(offset * weights))
        yield _Guess("offset", message, exact + offset, size, fitted=True)
    if not target.info.on_surface:
        for unit in _LENGTHS:
            model = target.at(sites.points / unit, np.full(len(exact), -1))
            # A solver that works in the wrong unit also scales its values by a power of it.
            for power in (0, 1, -1, -2):
                yield _Guess("length_unit", _length_text(unit), model * unit**power)


def _other_quantities(sites: Sites, target: Target) -> Iterator[_Guess]:
    for name, info in target.fields.items():
        placed = not info.on_surface or (sites.interfaces >= 0).all()
        if name != target.quantity and info.vector == target.info.vector and placed:
            with suppress(EllipBemError):  # Not every field is defined on every interface.
                yield _Guess(
                    "quantity",
                    f"the values are the {name}, not the {target.quantity} (see the quantity "
                    "option)",
                    target.changed(quantity=name).at(sites.points, sites.interfaces),
                )


def _normal_guesses(sites: Sites, exact: Values, target: Target) -> Iterator[_Guess]:
    yield _Guess("normals", "all the normals are flipped (ours point outward)", -exact)
    across = target.changed(side=target.other_side).at(sites.points, sites.interfaces)
    taken = f"the data are taken on the {target.other_side}, not the {target.side}"
    yield _Guess("normals", f"{taken} (see the side option)", across)
    yield _Guess("normals", f"{taken}, and with the normals flipped", -across)
    flipped = (sites.values * exact.conj()).real.reshape(len(exact), -1).sum(axis=1) < 0
    if len(exact) >= _FEWEST_TO_FIT and flipped.any():
        example = np.array2string(
            sites.points[flipped][np.abs(exact[flipped]).argmax()], precision=4
        )
        message = (
            f"about {flipped.mean():.0%} of the normals are flipped, one of them near {example}"
        )
        yield _Guess("normals", message, (np.where(flipped, -1, 1) * exact.T).T)


def _factor_text(factor: complex) -> str:
    """The factor, with its name if it is near a familiar one."""
    sizes = {"1": 1.0} | _FACTORS | {f"1/({name})": 1 / size for name, size in _FACTORS.items()}
    phases = {"": 1, "-": -1, "i ": 1j, "-i ": -1j}
    named = {
        (sign + name).replace("i 1", "i").replace("(2)", "2"): phase * size
        for sign, phase in phases.items()
        for name, size in sizes.items()
    }
    name = min(named, key=lambda key: abs(cmath.log(factor / named[key])))
    number = f"{factor:.4g}" if abs(factor.imag) > 1e-9 * abs(factor) else f"{factor.real:.4g}"
    near = abs(cmath.log(factor / named[name])) < 0.12 and name not in ("1", "-1")
    return f"{number} (about {name})" if near else number


def factor_hint(name: str, value: ArrayLike, exact: ArrayLike) -> Hint | None:
    """A sign or a familiar factor between an observable and its exact value."""
    value, exact = np.ravel(value), np.ravel(exact)
    with np.errstate(all="ignore"):
        factor = np.vdot(exact, value) / np.vdot(exact, exact)
        left = np.linalg.norm(value / factor - exact) / np.linalg.norm(exact)
    if not left < 0.1:
        return None
    if abs(factor + 1) < 0.12:
        return Hint("sign", f"{name} has the opposite sign")
    text = _factor_text(factor)
    return Hint("scale", f"{name} is {text} times the exact value") if "about" in text else None


def _length_text(factor: float) -> str:
    return f"the coordinates are {factor:.4g} times the problem's ({_LENGTHS[factor]}, say)"


def misplaced_surface(points: Floats, target: Target) -> list[Hint]:
    """A unit of length in which points that should be on the interfaces are on them."""
    sample, bodies = points[:: max(len(points) // _SAMPLE, 1)], target.problem.bodies
    distances = {factor: Placement(bodies, sample / factor).distance for factor in _LENGTHS}
    sizes = np.linalg.norm(np.ptp(sample, axis=0)) / max(bodies[-1].axes)
    # Shrunk to a speck, any points would lie on a disk or a thin body.
    fitting = {
        factor: np.quantile(distance, 0.05)
        for factor, distance in distances.items()
        if sizes / factor > 0.5 and (distance.max() < 0.1 or (distance < 1e-5).mean() > 0.02)
    }
    return (
        [Hint("length_unit", _length_text(min(fitting, key=fitting.__getitem__)))]
        if fitting
        else []
    )
