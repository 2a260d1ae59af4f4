"""How much rounding the numbers of a file have been through."""

import numpy as np

from ..analytic._base.types import Values

# Numbers with fewer digits than this were typed or are round, not rounded.
_FEWEST_DIGITS = 6


def relative_rounding(numbers: Values) -> float:
    """The largest relative error of storing them as they were: in float32, or as short text."""
    sample = np.abs(np.ravel(numbers)[:: max(np.size(numbers) // 3000, 1)].copy().view(float))
    sample = sample[(sample > 1e-30) & (sample < 1e30)]
    if len(sample):
        mantissas = sample / 10.0 ** np.floor(np.log10(sample))
        for digits in range(1, 14):
            scaled = mantissas * 10.0 ** (digits - 1)
            if (np.abs(scaled - scaled.round()) <= 1e-15 * scaled).all():
                return 5 * 10.0**-digits if digits >= _FEWEST_DIGITS else 0.0
        if (sample.astype(np.float32) == sample).all():
            return 2.0**-24
    return 0.0
