import contextlib
import datetime as dt
import errno
import json
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import psutil
import pytest

import pycrop
from pycrop.weather import generate, write_csv

SMALL = "runs_per_chunk = 2\nfactors.sowing_density = { from = 100, to = 106 }"
LONG = "runs_per_chunk = 2\nfactors.sowing_density = { from = 100, to = 219 }"
PYCROP = [sys.executable, "-c", "from pycrop.cli.main import main; main()"]


def assert_whole(path, out):
    """The folders, read as they are, hold exactly what the scenarios give."""
    base = pycrop.load(path.with_name("scenario.toml"))
    runs = pd.read_parquet(out / "runs")
    assert runs["run"].tolist() == list(range(pycrop.open_store(out).total_runs))
    expected = pycrop.simulate_many(base.with_parameters(sowing_density=100 + run) for run in runs["run"]).seasons
    columns = ["run", "season", "yield", "leaching"]
    pd.testing.assert_frame_equal(pd.read_parquet(out / "seasons")[columns], expected[columns], check_exact=True)


def wait_for(condition):
    deadline = time.monotonic() + 120
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.01)


def chunks_done(out):
    return len(list(out.glob("runs/*.parquet")))


@contextlib.contextmanager
def started(*command):
    # In a background job Ctrl-C is ignored, and a child would inherit that.
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    with subprocess.Popen(list(map(str, command)), stderr=subprocess.DEVNULL, start_new_session=True) as process:
        signal.signal(signal.SIGINT, inherited)
        try:
            yield process
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


@pytest.mark.parametrize("writes", range(6))
def test_a_disk_that_fills_at_any_write(experiment, out, monkeypatch, writes):
    path, room = experiment(SMALL), iter(range(writes))

    def fsync(_):
        if next(room, None) is None:
            raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    with monkeypatch.context() as patch:
        patch.setattr(os, "fsync", fsync)
        with pytest.raises(pycrop.PycropError, match="No space left"):
            pycrop.run_experiment(path, out)
    kept = max(writes - 1, 0) // 2 * 2
    if writes:
        assert pycrop.open_store(out).seasons["run"].nunique() == kept
    reports = []
    pycrop.run_experiment(path, out, progress=lambda *report: reports.append(report))
    assert (reports[0], reports[-1]) == ((kept, 7, 0), (7, 7, 0))
    assert_whole(path, out)


def test_ctrl_c_then_kill_9_lose_and_double_nothing(experiment, out):
    path = experiment(LONG)
    with started(*PYCROP, "batch", path, "--out", out) as batch:
        wait_for(lambda: chunks_done(out) >= 2)
        batch.send_signal(signal.SIGINT)
        assert batch.wait(60) == 130
    before = chunks_done(out)
    with started(*PYCROP, "batch", path, "--out", out, "--workers", 2) as batch:
        wait_for(lambda: chunks_done(out) >= before + 2)
        workers = psutil.Process(batch.pid).children()
        batch.kill()
        wait_for(lambda: not any(map(is_alive, workers)))
    assert chunks_done(out) < 60
    with ThreadPoolExecutor(2) as pool:
        pycrop.run_experiment(path, out, executor=pool)
    assert_whole(path, out)
    assert not list(out.glob(".scratch*"))


def test_two_workers_stop_at_ctrl_c_or_when_one_dies_and_resume(experiment, out):
    path = experiment(LONG)
    with started(*PYCROP, "batch", path, "--out", out, "--workers", 2) as batch:
        wait_for(lambda: chunks_done(out) >= 2)
        batch.send_signal(signal.SIGINT)
        assert batch.wait(60) == 130

    def kill_the_other(*_):
        for process in multiprocessing.active_children():
            process.kill()

    with pytest.raises(pycrop.PycropError, match="a worker died"):
        pycrop.run_experiment(path, out, workers=2, progress=kill_the_other)
    pycrop.run_experiment(path, out, workers=2)
    assert_whole(path, out)


def test_a_chunk_holds_whole_groups_of_runs_that_share_a_scenario(experiment, out):
    path = experiment("factors.seed = { from = 1, to = 43 }\nfactors.sowing_density = [100, 200, 300]")
    pycrop.run_experiment(path, out)
    assert json.loads((out / "store.json").read_text())["runs_per_chunk"] == 3  # Not 129 runs over 32 chunks


def is_alive(process):
    with contextlib.suppress(psutil.NoSuchProcess):
        return process.status() != psutil.STATUS_ZOMBIE
    return False


def test_a_change_is_detected_but_not_a_comment(experiment, out):
    pycrop.run_experiment(experiment(SMALL), out)
    pycrop.run_experiment(experiment(f"# A remark\n{SMALL}"), out)
    with pytest.raises(pycrop.PycropError, match="the experiment file changed"):
        pycrop.run_experiment(experiment(SMALL.replace("100, to = 106", "101, to = 107")), out)
    with pytest.raises(pycrop.PycropError, match="the base scenario changed"):
        pycrop.run_experiment(experiment(SMALL, replace=("160", "161")), out)
    with pytest.raises(pycrop.PycropError, match="the model changed"):
        pycrop.run_experiment(experiment(SMALL), out, model="sunflo")


def test_changed_weather_is_detected_during_a_batch_and_after(experiment, out, tmp_path):
    path = experiment(SMALL, replace=('climate = "oceanic"', 'file = "w.csv"\n[site]\nlatitude = 48'))

    def write(seed):
        write_csv(generate("oceanic", dt.date(2000, 10, 1), 2, seed), tmp_path / "w.csv")

    write(0)
    with pytest.raises(pycrop.PycropError, match="changed while the batch ran"):
        pycrop.run_experiment(path, out, progress=lambda done, *_: done == 2 and write(1))
    with pytest.raises(pycrop.PycropError, match=r"w\.csv changed since"):
        pycrop.run_experiment(path, out)
    write(0)
    pycrop.run_experiment(path, out)
    assert_whole(path, out)


def test_a_second_batch_and_a_foreign_folder_are_refused(experiment, out, tmp_path):
    path = experiment(SMALL)

    def intrude(*_):
        with pytest.raises(pycrop.PycropError, match="another batch is writing"):
            pycrop.run_experiment(path, out)

    pycrop.run_experiment(path, out, progress=intrude)
    assert_whole(path, out)
    with pytest.raises(pycrop.InputError, match="holds other files"):
        pycrop.run_experiment(path, tmp_path)


def test_a_dask_cluster_that_loses_a_worker(experiment, out, tmp_path):
    path, contact = experiment(LONG), tmp_path / "scheduler.json"
    dask = [sys.executable, "-m", "dask"]
    loopback = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    with contextlib.ExitStack() as stack:
        stack.enter_context(started(*dask, "scheduler", *loopback, "--port", 0, "--scheduler-file", contact))
        wait_for(lambda: contact.exists() and contact.read_text().rstrip().endswith("}"))
        address = json.loads(contact.read_text())["address"]
        options = [*loopback, "--nthreads", 1, "--no-nanny", "--local-directory", tmp_path]
        workers = [stack.enter_context(started(*dask, "worker", address, *options)) for _ in range(2)]
        from distributed import Client

        with Client(address, set_as_default=False) as client:
            client.wait_for_workers(2, 120)
            scenarios = [pycrop.load(path.with_name("scenario.toml"))] * 3
            remote = pycrop.simulate_many(scenarios, executor=client).seasons
        pd.testing.assert_frame_equal(remote, pycrop.simulate_many(scenarios).seasons, check_exact=True)

        def kill_midway(done, *_):
            if done == 20:
                workers[0].kill()

        pycrop.run_experiment(path, out, scheduler=address, progress=kill_midway)
        assert workers[0].wait(10) == -signal.SIGKILL
    assert_whole(path, out)
