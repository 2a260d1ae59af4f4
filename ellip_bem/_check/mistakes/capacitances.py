"""Other matrices that go by the name of capacitance."""

import numpy as np

from ..._reports.records import Hint
from ...analytic._base.types import Values
from .neighbours import undone

_LEFT = 0.2  # Of the error, at the most, once the mistake is undone.


def matrix_hint(value: Values, exact: Values) -> Hint | None:
    """What a matrix is, if it is not Maxwell's with the conductors in the problem's order."""
    from scipy.optimize import linear_sum_assignment

    ranks = linear_sum_assignment(np.abs(value.diagonal()[:, None] - exact.diagonal()))[1]
    unsigned = 2 * np.diag(exact.diagonal()) - exact
    models = {
        "holds the mutual capacitances, with those to ground on its diagonal": (
            np.diag(exact.sum(axis=1) + exact.diagonal()) - exact
        ),
        "has positive entries off its diagonal": unsigned,
        "is the inverse, which gives voltages from charges": np.linalg.pinv(exact),
        f"has the conductors in the order {', '.join(map(str, ranks))}": exact[
            np.ix_(ranks, ranks)
        ],
    }
    distances = {words: float(np.abs(value - model).max()) for words, model in models.items()}
    words = min(distances, key=distances.__getitem__)
    if not distances[words] < _LEFT * min(np.abs(value - exact).max(), np.abs(value).max()):
        return None
    cure = "give Maxwell's, whose entry (i, j) is the charge on conductor i with only j at 1"
    left = distances[words] / float(np.abs(value).max())
    return Hint("matrix_form", f"capacitance_matrix {words}; {cure}{undone(left)}")
