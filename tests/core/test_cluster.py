"""The work on a Dask cluster of this machine, over loopback."""

from pathlib import Path

import geopandas as gpd
import pandas as pd
import pytest
import xarray as xr
from distributed import LocalCluster
from psutil import Process

import gprmap

SURVEY = Path(__file__).parents[1] / "stored" / "format_1" / "survey"


@pytest.fixture
def cluster():
    options = {"host": "127.0.0.1", "scheduler_port": 0, "dashboard_address": None, "silence_logs": 50}
    with LocalCluster(n_workers=2, threads_per_worker=1, **options) as running:
        yield running


@pytest.mark.usefixtures("blank_figures")
@pytest.mark.slow
def test_the_numbers_are_the_same_though_a_worker_is_killed(cluster, tmp_path):
    killed = []

    def kill_one(step, done, _total):
        if step == "Holding out holes" and done == 1:
            busy = [worker.pid for worker in cluster.scheduler.workers.values() if worker.processing]
            killed.append(busy[0])
            Process(busy[0]).kill()

    there = gprmap.run(SURVEY, out=tmp_path / "a", scheduler=cluster.scheduler_address, progress=kill_one)
    here = gprmap.run(SURVEY, out=tmp_path / "b")
    assert len(killed) == 1
    assert there.summary["layers"] == here.summary["layers"]
    tables = [gpd.read_file(results.folder / "survey.gpkg", layer="stations") for results in (there, here)]
    pd.testing.assert_frame_equal(*tables, check_exact=True)
    xr.testing.assert_equal(*(xr.load_dataset(results.folder / "sections" / "L1.nc") for results in (there, here)))


def test_a_scheduler_that_has_closed_is_bad_input(monkeypatch, tmp_path):
    with LocalCluster(n_workers=0, host="127.0.0.1", scheduler_port=0, dashboard_address=None) as closed:
        address = closed.scheduler_address
    monkeypatch.setattr("gprmap.core.work.CONNECT_SECONDS", 0.2)
    with pytest.raises(gprmap.InputError, match="no Dask scheduler answers"):
        gprmap.run(SURVEY, out=tmp_path, scheduler=address)
