"""Sweeps: in local processes, in an executor, and on a Dask cluster of the test's own."""

import csv
import json
import multiprocessing
import os
import subprocess
import sys
import time
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import psutil
import pytest
from shape_samples import CORNERS, FACES, write_stl
from support import error

import ellip_bem as eb
from ellip_bem._cli import main
from ellip_bem._sweep import job
from ellip_bem._sweep.arguments import levels_in, parameters_in
from ellip_bem._sweep.grid import jobs_of
from ellip_bem._sweep.running import sweep
from ellip_bem._sweep.workers import Processes

SPHERE = eb.Dielectric(eb.Ellipsoid(1, 1, 1), 2)


@pytest.fixture
def here():
    with ThreadPoolExecutor(2) as executor:
        yield {"executor": executor}


def table(path):
    with path.open(newline="", encoding="utf-8") as file:
        return list(csv.DictReader(file))


def assert_clausius_mossotti(rows, count):
    own = [row for row in rows if (row["quantity"], row["index"]) == ("polarizability", "2 2")]
    found = [complex(float(row["value_real"]), float(row["value_imag"])) for row in own]
    eps = np.array([complex(row["permittivity"]) for row in own])
    assert len(own) == count
    assert error(found, 4 * np.pi * (eps - 1) / (eps + 2)) < 1e-13


def test_the_command_fills_a_table_past_failures_and_resumes(tmp_path, capsys):
    eb.dump(SPHERE, tmp_path / "p.toml")
    out = tmp_path / "new" / "table.csv"
    command = ["sweep", str(tmp_path / "p.toml"), "-o", str(out), "--workers", "1", "--json"]
    assert main([*command, "--vary", "permittivity=3,-2,4+1j,=A1"]) == 1
    report, rows = json.loads(capsys.readouterr().out), table(out)
    assert (report["jobs"], len(report["failures"]), report["passed"]) == (4, 2, False)
    assert_clausius_mossotti(rows, 2)
    failed = {row["permittivity"]: row["message"] for row in rows if row["status"] == "failed"}
    assert (failed["-2"][:14], failed["'=A1"][:10]) == ("ResonanceError", "InputError")
    assert main([*command, "--vary", "permittivity=4+1j,3"]) == 0
    assert json.loads(capsys.readouterr().out)["resumed"] == 2
    assert {row["format"] for row in table(out)} == {"1"}


@pytest.mark.slow
@pytest.mark.bem
def test_methods_and_levels(here):
    report = sweep(
        "conductor-ellipsoid", {"body.axes.2": [1]}, methods=["exact", "bem"], levels=2, **here
    )
    rows = [row for row in report.rows if row["quantity"] == "capacitance"]
    assert [(r["method"], r["level"], r["unknowns"]) for r in rows] == [
        ("exact", None, None),
        ("bem", 0, 80),
        ("bem", 1, 320),
    ]
    assert rows[2]["error"] == pytest.approx(1 - rows[2]["value_real"] / rows[0]["value_real"])
    report = sweep("conductor-cube", {"body.edge": [1, 3]}, tolerance=0.1, **here)
    small, large = (row for row in report.rows if row["quantity"] == "capacitance")
    assert large["value_real"] == pytest.approx(3 * small["value_real"], rel=1e-5)
    assert 0 < small["error_estimate"] < 0.1


def test_keys_lead_into_tables_and_lists():
    point = {"layers.1.permittivity": [7], "medium.permittivity": [2], "applied.field.0": [9]}
    problem = jobs_of(eb.load("layered-confocal"), point, "exact", None, {})[0].problem
    assert (problem.layers[1].permittivity, problem.medium.permittivity) == (7, 2)
    assert problem.applied.field[0] == 9
    point = {"voltage": [2], "body.center.1": [3]}
    problem = jobs_of(eb.Conductor(eb.Cube(1)), point, "bem", None, {})[0].problem
    assert problem == eb.Conductor(eb.Cube(1, center=(0, 3, 0)), voltage=2)
    assert parameters_in(["a=0.1:0.3:3", "b=[1,2],[3,4]", "c=si, x", "d=1:3:2"]) == {
        "a": [0.1, 0.2, 0.3],
        "b": [[1, 2], [3, 4]],
        "c": ["si", "x"],
        "d": [1, 3],
    }
    assert (levels_in("3"), levels_in("0,2"), levels_in("2,")) == (3, [0, 2], [2])


def test_a_changed_part_is_another_job(tmp_path):
    def key(size):
        body = eb.meshes.read_body(write_stl(tmp_path / "part.stl", size * CORNERS[FACES]))
        return jobs_of(eb.Conductor(body), {}, "bem", None, {})[0].key

    assert key(1) == key(1) != key(2)


def test_damaged_and_newer_files(tmp_path, here, monkeypatch):
    arguments = SPHERE, {"permittivity": [3, 4, 5]}
    first = sweep(*arguments, out=tmp_path / "t.csv", **here)
    files, calls, results = sorted((tmp_path / "t.csv.jobs").iterdir()), [], job._results
    files[0].write_text(files[0].read_text()[:50])
    monkeypatch.setattr(job, "_results", lambda one: calls.append(one.key) or results(one))
    again = sweep(*arguments, out=tmp_path / "t.csv", **here)
    assert calls == [files[0].stem]
    assert [row["value_real"] for row in again.rows] == [row["value_real"] for row in first.rows]
    files[1].write_text(files[1].read_text().replace('"format": 1', '"format": 2'))
    with pytest.raises(eb.InputError, match="format 2"):
        sweep(*arguments, out=tmp_path / "t.csv", **here)


@pytest.mark.slow
def test_a_killed_sweep_resumes_without_loss_or_repeats(tmp_path, here):
    eb.dump(SPHERE, tmp_path / "p.toml")
    out, folder = tmp_path / "t.csv", tmp_path / "t.csv.jobs"
    options = ["--vary", "permittivity=2:61:60", "-o", str(out), "--workers", "1", "-q"]
    command = [sys.executable, "-m", "ellip_bem", "sweep", str(tmp_path / "p.toml"), *options]
    with subprocess.Popen(command) as process:
        while len(list(folder.glob("*.json"))) < 5 and process.poll() is None:
            time.sleep(0.002)
        workers = psutil.Process(process.pid).children()
        process.kill()
    kept = {file: file.read_bytes() for file in folder.glob("*.json")}
    assert 5 <= len(kept) < 60
    for worker in workers:  # It ends by itself.
        with suppress(psutil.NoSuchProcess):
            while worker.status() != psutil.STATUS_ZOMBIE:
                time.sleep(0.01)
    report = sweep(SPHERE, {"permittivity": range(2, 62)}, out=out, **here)
    assert (report.resumed, report.failures) == (len(kept), ())
    assert all(file.read_bytes() == content for file, content in kept.items())
    assert_clausius_mossotti(table(out), 60)


def test_a_worker_that_dies_fails_only_its_own_job():
    with Processes(1) as pool:
        calls = [(abs, -1), (os._exit, 9), (print, "noise"), (abs, -2)]
        first, died, noisy, last = [pool.submit(*call) for call in calls]
        assert (first.result(), noisy.result(), last.result()) == (1, None, 2)
        assert "status 9" in str(died.exception())


def local_cluster(tmp_path, workers):
    return pytest.importorskip("distributed").LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0", "dashboard": False},
        local_directory=tmp_path / "dask",
    )


@pytest.mark.slow
def test_on_a_dask_cluster(tmp_path):
    distributed = pytest.importorskip("distributed")
    with local_cluster(tmp_path, 1) as cluster:
        out, address = tmp_path / "t.csv", cluster.scheduler_address
        report = sweep(SPHERE, {"permittivity": [3, -2, 4 + 1j]}, out=out, executor=address)
        assert len(report.failures) == 1
        with distributed.Client(cluster) as client:
            report = sweep(SPHERE, {"permittivity": [3, 5, 4 + 1j]}, out=out, executor=client)
            ran = client.run(lambda: "ellip_bem._sweep.job" in sys.modules)
    assert (report.resumed, report.failures, list(ran.values())) == (2, (), [True])
    assert_clausius_mossotti(table(out), 3)


SCHEDULER = """
import asyncio, os, distributed

async def serve():
    options = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    async with distributed.Scheduler(host="127.0.0.1", port=0, **options) as scheduler:
        print(scheduler.address, flush=True)
        while len(scheduler.tasks) < 2:
            await asyncio.sleep(0.05)
        os._exit(1)

asyncio.run(serve())
"""


@pytest.mark.slow
def test_a_lost_scheduler_is_named_once(capfd):
    pytest.importorskip("distributed")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([sys.executable, "-c", SCHEDULER], text=True, **pipes) as scheduler:
        try:
            address = scheduler.stdout.readline().strip()
            with pytest.raises(eb.BackendError, match=f"Dask scheduler at {address} is lost"):
                sweep(SPHERE, {"permittivity": [3, 5]}, executor=address)
        finally:
            scheduler.kill()
    assert "Traceback" not in capfd.readouterr().err


def test_a_closed_client_is_named(tmp_path):
    with local_cluster(tmp_path, 0) as cluster:
        client = cluster.get_client()
        client.close()
        with pytest.raises(eb.BackendError, match="connection to the Dask scheduler.* is lost"):
            sweep(SPHERE, executor=client)


def test_cancelled_jobs_stop_a_sweep_and_the_others_are_kept(tmp_path, here):
    class Cancelling:
        def submit(self, function, *arguments):
            future = Future()
            if arguments[-1].parameters["permittivity"] == 3:
                future.cancel()
                future.set_running_or_notify_cancel()
            else:
                future.set_result(function(*arguments))
            return future

    grid, out = {"permittivity": [3, 5, 7]}, tmp_path / "t.csv"
    with pytest.raises(eb.BackendError, match="the executor cancelled jobs"):
        sweep(SPHERE, grid, out=out, executor=Cancelling())
    assert_clausius_mossotti(table(out), 2)
    assert sweep(SPHERE, grid, out=out, **here).resumed == 2


FORKED_SWEEP = """
import multiprocessing
from concurrent.futures import ProcessPoolExecutor
import ellip_bem as eb
from ellip_bem._sweep import job

job._results = None  # It stands for a library whose state does not survive a fork.
with ProcessPoolExecutor(1, multiprocessing.get_context("fork")) as pool:
    report = eb.sweep(eb.Dielectric(eb.Ellipsoid(1, 1, 1), 2), {"permittivity": [3, 5]},
        out="t.csv", executor=pool)
assert report, report
"""


@pytest.mark.slow
@pytest.mark.skipif("fork" not in multiprocessing.get_all_start_methods(), reason="no fork")
def test_a_forked_worker_inherits_no_state(tmp_path):
    # The output ends only when every process that shares it has.
    command = [sys.executable, "-c", FORKED_SWEEP]
    subprocess.run(command, cwd=tmp_path, check=True, stdout=subprocess.PIPE)
    assert_clausius_mossotti(table(tmp_path / "t.csv"), 2)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"parameters": {"permitivity": [1]}}, "did you mean 'permittivity'"),
        ({"parameters": {"permittivity": 3}}, "list of one value or more"),
        ({"parameters": {"body.axes.3": [1]}}, "0 to 2"),
        ({"parameters": {"permittivity.x": [1]}}, "has no 'x'"),
        ({"parameters": {"a": range(1000), "b": range(1000)}}, "the limit is"),
        ({"methods": "bme"}, "did you mean 'bem'"),
        ({"levels": 2, "tolerance": 0.1}, "keep one"),
        ({"out": "table.xlsx"}, "ends in .csv"),
        ({"workers": 0}, "workers is 0"),
        ({"executor": 4}, "executor is 4"),
    ],
)
def test_refusals_come_before_any_job(options, message):
    with pytest.raises(eb.InputError, match=message):
        sweep(SPHERE, **options)


@pytest.mark.bem
def test_a_varied_path_starts_from_the_problem_file(tmp_path, monkeypatch):
    (tmp_path / "sub").mkdir()
    write_stl(tmp_path / "sub" / "part.stl", CORNERS[FACES])
    write_stl(tmp_path / "part.stl", 5 * CORNERS[FACES])
    (tmp_path / "sub" / "p.toml").write_text(
        'kind = "conductor"\nbody = { shape = "file", path = "part.stl" }'
    )
    monkeypatch.chdir(tmp_path)
    with ThreadPoolExecutor(1) as pool:
        paths = {"body.path": ["part.stl", "../part.stl"]}
        rows = sweep("sub/p.toml", paths, levels=[0], executor=pool).rows
    own, other = (row["value_real"] for row in rows if row["quantity"] == "capacitance")
    assert other == pytest.approx(5 * own, rel=1e-5)
