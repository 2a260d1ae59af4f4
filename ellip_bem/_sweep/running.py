"""`sweep`: a grid of parameters, methods and levels, into one table."""

from collections.abc import Mapping, Sequence
from concurrent.futures import CancelledError, as_completed
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .._exchange.problem_files import ProblemLike, beside, files_of, load
from .._progress import counting, showing
from .._solvers.methods import default_method
from ..analytic._base import InputError, validate
from ..meshes._files import PathLike, refuse_overwrite, replacing
from .grid import Job, jobs_of
from .job import failure, run
from .store import COLUMNS, Store, rows_of, write_table
from .workers import check_executor, executor_for, outside_a_fork


@dataclass(frozen=True, repr=False)
class SweepReport:
    """The result of `sweep`. It is true if no job failed.

    Attributes
    ----------
    rows : tuple of dict
        The table, ready for `pandas.DataFrame`.
    file : Path or None
    jobs, resumed : int
        How many there are, and how many of them an earlier run had finished.
    failures : tuple of str
    """

    rows: tuple[dict[str, Any], ...]
    file: Path | None
    jobs: int
    resumed: int
    failures: tuple[str, ...]

    def __bool__(self) -> bool:
        return not self.failures

    def __repr__(self) -> str:
        done = self.jobs - self.resumed - len(self.failures)
        counts = f"{done:,} run, {self.resumed:,} already done, {len(self.failures):,} failed"
        place = f" in {self.file}" if self.file else ""
        return "\n".join([f"Jobs: {counts}; {len(self.rows):,} rows{place}", *self.failures[:10]])


def sweep(
    problem: ProblemLike,
    parameters: Mapping[str, Any] | None = None,
    *,
    methods: str | Sequence[str] | None = None,
    levels: int | Sequence[int] | None = None,
    tolerance: float | None = None,
    order: int | None = None,
    backend: str | None = None,
    out: PathLike | None = None,
    workers: int | None = None,
    executor: Any = None,
    progress: bool | None = None,
) -> SweepReport:
    """Solve a problem for every combination of parameter values, methods and levels.

    Parameters
    ----------
    problem : Problem, path, mapping or built-in name
    parameters : mapping
        Lists of values, by the keys of a problem file. Dots lead into tables and lists, as in
        "body.axes.0".
    methods : str or list, optional
        By default "exact"; but "bem" with levels or a tolerance, or with no exact solution.
    levels : int or list, optional
        Which of a study's meshes to solve on, from 0, or how many of them. Without this, a
        numerical method refines to the `tolerance`.
    tolerance, order, backend
        As for `solve`. They go to the numerical methods that know them.
    out : path, optional
        The CSV file. Each job is stored in the folder `<out>.jobs` as it finishes, and is not run
        again. Jobs that failed are tried again.
    workers : int, optional
        How many local processes; by default one for each core.
    executor : str, dask.distributed.Client or concurrent.futures.Executor, optional
        Run the jobs there instead. A string is the address of a Dask scheduler.
    progress : bool, optional
        As for `solve`.

    Returns
    -------
    SweepReport
    """
    loaded = load(problem)
    check_executor(executor, workers)
    tolerance = None if tolerance is None else validate.relative_tolerance(tolerance)
    if methods is None:
        methods = default_method(loaded, levels is not None or tolerance is not None)
    options = {"tolerance": tolerance, "order": order, "backend": backend}
    with beside(problem):
        jobs = jobs_of(loaded, {} if parameters is None else parameters, methods, levels, options)
    table = None if out is None else _writable(out, problem, *files_of(loaded))
    keys, store = [job.key for job in jobs], Store(table) if table else None
    results = {key: found for key in keys if store and (found := store.finished(key))}
    resumed = sum(key in results for key in keys)
    results |= {key: failure(job.fault) for key, job in zip(keys, jobs, strict=True) if job.fault}
    pending = {key: job for key, job in zip(keys, jobs, strict=True) if key not in results}
    try:
        if pending:
            with showing(progress), executor_for(executor, workers) as pool:
                _run_all(pool, pending, results, store)
    finally:
        known = [(job, key) for job, key in zip(jobs, keys, strict=True) if key in results]
        rows = [row for job, key in known for row in rows_of(job, key, results[key])]
        if table and rows:
            write_table(table, [*jobs[0].parameters, *COLUMNS], rows)
    failures = [
        f"{_title(job)}: {results[key]['message']}"
        for job, key in known
        if results[key]["status"] != "ok"
    ]
    return SweepReport(tuple(rows), table, len(jobs), resumed, tuple(failures))


def _writable(out: PathLike, *inputs: object) -> Path:
    table = Path(out)
    if table.suffix.lower() != ".csv":
        raise InputError(f"the output is {table}; give a file that ends in .csv")
    refuse_overwrite(table, *inputs)
    with replacing(table), replacing(Store(table).folder / "trial"):
        return table


def _run_all(
    pool: Any, pending: dict[str, Job], results: dict[str, Any], store: Store | None
) -> None:
    futures, cancelled = {}, None
    try:
        for key, job in pending.items():
            futures[pool.submit(outside_a_fork, run, job)] = key
        with counting("Jobs", len(futures)) as advance:
            for future in as_completed(futures):
                try:
                    result = future.result()
                except CancelledError as error:  # No fault of the job's. Others may have finished.
                    cancelled = error
                    continue
                except Exception as error:  # The worker died, or is gone.
                    result = failure(f"{type(error).__name__}: {error}")
                if store:
                    store.keep(futures[future], result)
                results[futures[future]] = result
                advance()
        if cancelled:
            raise cancelled
    finally:
        for future in futures:
            future.cancel()


def _title(job: Job) -> str:
    level = {} if job.level is None else {"level": job.level}
    named = job.parameters | {"method": job.method} | level
    return ", ".join(f"{name} = {validate.shown(value)}" for name, value in named.items())
