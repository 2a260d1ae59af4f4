"""Values from independent solvers. Each case's `origin` says how they were obtained."""

import json

import numpy as np
import pytest
from support import DATA, error

import ellip_bem as eb

CASES = [
    case for path in sorted((DATA).glob("*.json")) for case in json.loads(path.read_text())["cases"]
]


def result_of(case):
    if "problem" in case:
        return eb.solve(eb.load(case["problem"]), **case.get("solve", {}))
    arguments = dict(case["with"])
    if "body" in arguments:
        arguments["body"] = eb.load({"kind": "conductor", "body": arguments["body"]}).body
    return getattr(eb.analytic, case["function"])(**arguments)


@pytest.mark.slow
@pytest.mark.parametrize("case", CASES, ids=lambda case: case["name"])
def test_case(case):
    result = result_of(case)
    tolerance = max(case["rtol"], case.get("solve", {}).get("tolerance", 0))
    for check in case["checks"]:
        value = getattr(result, check["quantity"]) if "quantity" in check else result
        if "at" in check or "with" in check:
            value = value(*([check["at"]] if "at" in check else []), **check.get("with", {}))
        expected = np.array(check["expected"], dtype=object).astype(complex)
        assert error(value, expected) <= tolerance, check.get("quantity")
