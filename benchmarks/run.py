"""Run the benchmarks, each in a fresh process, and print one table. Names select some.

The exit status is 1 if a goal is missed.
"""

import importlib
import json
import math
import os
import subprocess
import sys
from pathlib import Path

from timing import peak_megabytes

WORKLOADS = {
    name: workload
    for path in sorted(Path(__file__).parent.glob("bench_*.py"))
    for name, workload in importlib.import_module(path.stem).WORKLOADS.items()
}
ONE_THREAD = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "NUMBA_NUM_THREADS": "1"}
COMPILED = {"ELLIP_BEM_ALWAYS_COMPILE": "1"}  # So that a small warm-up does compile the kernels.


def measure(name):
    workload = WORKLOADS[name]
    environment = os.environ | COMPILED | (ONE_THREAD if workload.one_thread else {})
    command = [sys.executable, __file__, "--child", name]
    run = subprocess.run(command, env=environment, stdout=subprocess.PIPE, check=True)
    result = json.loads(run.stdout.splitlines()[-1])
    goal = result.get("goal", workload.seconds)
    goal = math.inf if math.isnan(goal) else goal  # Some rows are measured with no goal.
    met = result["seconds"] <= goal and result["megabytes"] <= workload.megabytes
    print(
        f"{name:22}{result['seconds']:9.2f}{goal:9.2f}{result['megabytes']:8.0f}"
        f"{workload.megabytes:8}  {'yes' if met else 'NO':5}{result.get('note', '')}",
        flush=True,
    )
    return met


if __name__ == "__main__":
    if sys.argv[1:2] == ["--child"]:
        print(json.dumps(WORKLOADS[sys.argv[2]].run() | {"megabytes": peak_megabytes()}))
    else:
        print(f"{'':22}{'seconds':>9}{'goal':>9}{'MB':>8}{'goal':>8}  met")
        verdicts = [measure(name) for name in sys.argv[1:] or WORKLOADS]
        sys.exit(not all(verdicts))
