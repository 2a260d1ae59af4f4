"""Zeros of the Lamé polynomials, as the equilibrium of repelling charges (Stieltjes).

With squared axes A_1 >= A_2 >= A_3, a zero lies in the upper interval (A_2, A_1) or the lower one
(A_3, A_2). We solve for its place u in (0, 1), measured from A_2 in units of its own interval.
Unlike the zero itself, u keeps all its digits when two axes meet.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.polynomials import Powers
from ..._base.types import Floats

_MAX_STEPS = 100  # Only a guard: the energy is concave, so the damped steps converge.


class Roots(NamedTuple):
    """Row r holds the m zeros of the mode that has r of them in the upper interval."""

    upper: NDArray[np.bool_]
    place: Floats
    rest: Floats  # 1 - place, to full relative precision


def lame_roots(count: int, parity: Powers, upper_share: float, lower_share: float) -> Roots:
    """The zeros of the count + 1 modes of a parity, given each interval's share of A_1 - A_3."""
    row, column = np.ogrid[: count + 1, :count]
    upper = column < row
    rank, size = np.where(upper, column, column - row), np.where(upper, row, count - row)
    place = np.sin(np.pi / 2 * (rank + 0.5) / size) ** 2
    if count == 0:
        return Roots(upper, place, place)
    ordered = upper[:, 1:] == upper[:, :-1]
    for _ in range(_MAX_STEPS):
        step = _newton_step(place, upper, parity, upper_share, lower_share)
        # This close, the next iterate is exact; the step also holds digits that 1 - u lacks.
        if np.max(np.abs(step) / np.minimum(place, 1 - place)) < 1e-10:
            return Roots(upper, place + step, (1 - place) - step)
        while True:
            trial = place + step
            strays = ((trial <= 0) | (trial >= 1)).any(axis=1)
            strays |= (ordered & (np.diff(trial, axis=1) <= 0)).any(axis=1)
            if not strays.any():
                break
            step[strays] /= 2
        place = trial
    raise ArithmeticError(f"the zeros of {count} factors of parity {parity} did not converge")


def _newton_step(
    place: Floats, upper: NDArray[np.bool_], parity: Powers, upper_share: float, lower_share: float
) -> Floats:
    """Toward the maximum of the charges' logarithmic energy, which is concave."""
    first, middle, last = np.array(parity) / 2 + 0.25
    own = np.where(upper, upper_share, lower_share)
    other = np.where(upper, lower_share, upper_share)
    walls = [
        (middle, 1 / place),
        (np.where(upper, first, last), -1 / (1 - place)),
        (np.where(upper, last, first), own / (other + own * place)),
    ]
    same = upper[:, :, None] == upper[:, None, :]
    reach = own * place
    apart = reach[:, :, None] + reach[:, None, :]
    distance = np.where(same, place[:, :, None] - place[:, None, :], apart)
    diagonal = np.arange(place.shape[1])
    distance[:, diagonal, diagonal] = np.inf
    pull = np.where(same, 1.0, own[:, :, None]) / distance
    force = pull.sum(axis=2) + sum(charge * slope for charge, slope in walls)
    stiffness = pull * pull.transpose(0, 2, 1)
    from_walls = sum(charge * slope**2 for charge, slope in walls)
    stiffness[:, diagonal, diagonal] = (pull**2).sum(axis=2) + from_walls
    return np.linalg.solve(stiffness, force[:, :, None])[:, :, 0]
