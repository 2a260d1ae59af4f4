"""The verdict on a study that has no exact solution."""

import math

from .._check.hints import Hint
from .._measure.convergence import ROUNDING_LEVEL, Thresholds, largest
from .._measure.extrapolation import Extrapolation, extrapolate, from_steps, noise_of, verdict
from .refinement import Outcome, Refinement
from .report import StudyLevel, StudyReport


def self_report(
    refinement: Refinement, timed: list[tuple[Outcome, float]], given: Thresholds
) -> StudyReport:
    """Errors are distances from the limit of the levels, at the order that they show."""
    outcomes, finest = [one for one, _ in timed], timed[-1][0]
    sizes = [(finest.measure / one.cells) ** (1 / one.dimension) for one in outcomes]
    noise = noise_of(refinement.problem, refinement.quadrature_error)
    found: dict[str, Extrapolation] = {}
    errors, estimates, settled = {}, {}, set()
    for name in finest.values:
        values, scale = [one.values[name] for one in outcomes], finest.scales.get(name, 0.0)
        own = found[name] = extrapolate(values, sizes, noise)
        errors[name] = [own.relative(largest(value - own.limit), scale) for value in values]
        estimates[name] = own.relative(own.uncertainty, scale)
        if own.vanishes(scale) or max(errors[name]) <= ROUNDING_LEVEL:
            settled.add(name)
    for name in finest.steps:
        steps = [one.steps[name] / finest.scales[name] for one in outcomes[1:]]
        errors[name], found[name] = from_steps(steps, sizes)
        if max(errors[name]) <= ROUNDING_LEVEL:
            settled.add(name)
    failures, hints = [], []
    for name, own in found.items():
        converges, doubt = (True, "") if name in settled else verdict(name, own, len(sizes))
        worst = errors[name][-1] + estimates.get(name, 0.0)
        failures += given.failures(name, worst, own.order, name in settled)
        failures += [f"{name} is not in the asymptotic range"] * (
            not converges and worst < math.inf
        )
        hints += [Hint("not_asymptotic", doubt)] * bool(doubt)
    return StudyReport(
        problem=refinement.problem,
        method=refinement.method,
        backend=refinement.backend,
        levels=tuple(
            StudyLevel(
                one.unknowns, sizes[k], one.values, {n: errors[n][k] for n in found}, seconds
            )
            for k, (one, seconds) in enumerate(timed)
        ),
        exact={},
        order={name: None if name in settled else own.order for name, own in found.items()},
        expected_order={},
        extrapolated={name: found[name].limit for name in estimates},
        extrapolated_errors=estimates,
        passed=not failures,
        failures=tuple(failures),
        hints=tuple(hints),
        asymptotic={name: name in settled or own.asymptotic for name, own in found.items()},
    )
