"""From currents to the layers whose fields are E and H, outside the body and within it."""

import numpy as np

from .._base.types import Values
from .._engines.spherical.harmonics import resized
from .._engines.spherical.operators import CYCLES
from .currents import Currents, State
from .problem import Material


def sources(currents: Currents, state: State, delayed: State, material: Material | None) -> Values:
    """Indexed by (electric or magnetic, Cartesian entry or charge, harmonic).

    `delayed` is the state times ik, or in a series the term of the order before. The charge is
    div J / ik over the body's material, which is n . E within a penetrable body.
    """
    result = []
    for kind, factor in enumerate(material or (1,)):
        vector = currents.vector(state[2 * kind], factor * delayed[2 * kind + 1])
        charge = resized(-currents.roots * state[2 * kind + 1], currents.degree + 1)
        result.append([*vector, charge])
    return np.array(result)


def layers_of(own: Values, delayed: Values, material: Material | None, inside: bool) -> Values:
    """Columns E and H, from `sources` and the same times ik. Outside,

        E = ik S[J] - grad S[charge] - curl S[M],     H = ik S[M] - grad S[its charge] + curl S[J].

    Within, the signs are opposite and the material enters.
    """
    layers, factors = np.zeros((4, own.shape[-1], 6), dtype=complex), material or (1, 1)
    for kind, (now, before) in enumerate(zip(own, delayed, strict=True)):
        direct, curled, sign = 3 * kind, 3 - 3 * kind, 1 - 2 * kind
        for i, j, k in CYCLES:
            layers[0, :, direct + i] = before[i] * (factors[1 - kind] if inside else 1)
            layers[1 + i, :, direct + i] = -now[3] * (1 if inside else factors[kind])
            layers[1 + j, :, curled + i] = sign * now[k]
            layers[1 + k, :, curled + i] = -sign * now[j]
    return -layers if inside else layers
