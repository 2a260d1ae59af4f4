"""A missing or a spurious wavenumber, which shifts all that come after it.

A discretisation moves each ln k by about a + b k^2. So the two lists are aligned with a few entries
left out of either, and the gaps count only if far less then remains beside such a drift.
"""

from typing import NamedTuple

import numpy as np

from ..._reports.records import Hint
from ...analytic import Solution
from ...analytic._base.types import Floats, Integers, Values
from ...analytic._interface.modes import wavenumbers_past_count

_MOST_GAPS = 8  # In each list.
# Gaps must cut the misfit by the first factor, and by the second for each of them.
_CLEAR, _PER_GAP = 1.7, 2.0
_CLOSE = 0.02  # Modes nearer than this may trade places by chance, unless the rest fit far better.
_NOISE = 1e-5  # A misfit that no mode of another wavenumber would make.


class _Alignment(NamedTuple):
    """The paired indices of both lists, and their RMS misfit in ln k, with and without drift."""

    given: Integers
    exact: Integers
    misfit: float
    error: float


def spectrum_hints(values: Values, solution: Solution) -> list[Hint]:
    """Only what is certain. `values` are those of `observable_like`."""
    if np.isnan(values[0]) and np.isfinite(values).any():
        cure = "leave it out if it is the root of a zero that was rounded to below zero"
        return [Hint("spurious_mode", f"the list has a value that is not finite; {cure}")]
    if not values.all():
        cure = "look at whether the solver fixes the field on the whole wall, and drops those rows"
        return [Hint("spurious_mode", f"a cavity with a soft wall has no mode at 0; {cure}")]
    given, exact = np.abs(values[np.isfinite(values)]), wavenumbers_past_count(solution)
    count, exact = len(values), exact[: len(values) + _MOST_GAPS]
    off = [np.abs(np.log(given / exact[: len(given)] ** n)).max(initial=0) for n in (1, 2)]
    if len(given) > 1 and off[1] < 0.3 * min(off[0], 1):
        return [Hint("squared", "the values are the eigenvalues k^2; give their square roots")]
    if len(given) > 2 and (found := _best(np.log(given), np.log(exact), count - len(given))):
        missing = np.setdiff1d(np.arange(found.exact[-1]), found.exact)
        spurious = np.setdiff1d(np.arange(len(given)), found.given)
        left = f"; the others have an error of {found.error:.1e}"
        lacks = ", ".join(f"mode {k}, of wavenumber {exact[k]:.6g}" for k in missing)
        extra = ", ".join(f"{given[k]:.6g}" for k in spurious)
        cure = "look at the eigensolver's shift, and whether it finds every copy of a multiple"
        causes = "nodal elements for E make such modes, and so do rows kept for fixed nodes"
        return [
            *[Hint("missing_mode", f"the list lacks {lacks}{left}; {cure}")] * bool(lacks),
            *[Hint("spurious_mode", f"the cavity has no mode at {extra}{left}; {causes}")]
            * bool(extra),
        ]
    if len(given) < count:
        message = (
            f"the list ends before mode {len(given)}, of wavenumber {exact[len(given)]:.6g}; give "
            f"{count} finite values that are not zero, or lower the problem's count"
        )
        return [Hint("missing_mode", message)]
    return []


def _best(given: Floats, exact: Floats, short: int) -> _Alignment | None:
    """The alignment with gaps, if one is clearly better than none."""
    rows = np.arange(len(given))
    plain = _measured(given, exact, rows, rows)[0]
    best, least = None, 1 / _CLEAR
    for offset in {0.0, given[0] - exact[0]}:
        for (missing, spurious), pairs in _alignments(given - offset, exact).items():
            if not 0 < missing + spurious <= len(pairs[0]) - 2:
                continue
            found, drift = _measured(given, exact, *pairs)
            if _NOISE < found.misfit < plain.misfit:  # A large drift may have misled the pairing.
                pairs = _alignments(given - drift, exact).get((missing, spurious), pairs)
                found = _measured(given, exact, *pairs)[0]
            shares = found.misfit / plain.misfit, found.error / plain.error
            # A drift fits any two wavenumbers, however often they occur.
            telling = np.count_nonzero(np.diff(exact[found.exact])) >= 2 + missing + spurious
            # As many gaps as the list is short by need no more evidence.
            score = min(shares[not telling :]) * _PER_GAP ** (max(missing - short, 0) + spurious)
            plausible = max(shares) < 1 and (plain.error > _CLOSE or shares[1] < _CLOSE)
            if score < least and plausible and _stand_out(given, exact, found):
                best, least = found, score
    return best


def _stand_out(given: Floats, exact: Floats, found: _Alignment) -> bool:
    """Whether no value that is left out is merely a poor one of a mode that is."""
    unpaired = np.delete(exact[: len(given) + 1], found.exact[found.exact <= len(given)])
    gaps = np.subtract.outer(np.delete(given, found.given), unpaired)
    return found.given[-1] == len(given) - 1 and bool((np.abs(gaps) > 3 * found.error).all())


def _measured(
    given: Floats, exact: Floats, own: Integers, true: Integers
) -> tuple[_Alignment, Floats]:
    """With the drift that fits best, at each given value."""
    terms, errors = np.vander(np.exp(2 * (given - given[-1])), 2), given[own] - exact[true]
    drift = terms @ np.linalg.lstsq(terms[own], errors)[0]
    misfit = np.linalg.norm(errors - drift[own]) / np.sqrt(max(len(own) - 2, 1))
    return _Alignment(
        own, true, float(misfit + _NOISE), float(np.abs(errors).max() + _NOISE)
    ), drift


def _alignments(given: Floats, exact: Floats) -> dict[tuple[int, int], tuple[Integers, Integers]]:
    """For each number of gaps in either list, the pairs of least squares (dynamic programming)."""
    size = min(_MOST_GAPS, len(given) // 2) + 1
    missing, spurious = np.indices((size, size))
    beyond = np.full(len(given) + size, 1e3)  # No pair is made past the end of a list.
    given_, exact_ = np.append(given, beyond), np.append(exact, -beyond)
    costs = [np.zeros((size, size))]
    for pair in range(len(given)):
        before = np.minimum.accumulate(np.minimum.accumulate(costs[-1]), axis=1)
        costs.append(before + (given_[pair + spurious] - exact_[pair + missing]) ** 2)
    result = {}
    for gaps in np.ndindex(size, size):
        path = [gaps]
        for cost in costs[len(given) - gaps[1] - 1 : 0 : -1]:
            allowed = cost[: path[-1][0] + 1, : path[-1][1] + 1]
            path.append(divmod(int(allowed.argmin()), allowed.shape[1]))
        true, own = np.transpose(path[::-1]) + np.arange(len(path))
        if true[-1] < len(exact):
            result[gaps[0], gaps[1]] = own, true
    return result
