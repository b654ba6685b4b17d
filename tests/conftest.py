import json
import os
import uuid
from pathlib import Path

import numpy as np
import psycopg
import pytest
from hypothesis import settings

from epimap.archive.opening import open_archive
from processing import jacket
from tests.support import SHARED_DATA, Simulator, built_in, on_ci, write_edf

settings.register_profile("epimap", derandomize=True, deadline=None, database=None)
settings.load_profile("epimap")
os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
os.environ["LSLAPICFG"] = str(Path(__file__).with_name("lsl_api.cfg"))
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


@pytest.fixture(autouse=True, scope="session")
def _one_cache_for_all_the_workers(tmp_path_factory, worker_id):
    own = tmp_path_factory.getbasetemp()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(
            "XDG_CACHE_HOME", str((own if worker_id == "master" else own.parent) / "cache")
        )
        yield


@pytest.fixture(autouse=True)
def _away_from_the_users_files(tmp_path, monkeypatch):
    monkeypatch.setenv("EPIMAP_DB", str(tmp_path / "archive.sqlite"))
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    monkeypatch.setenv("XDG_CONFIG_HOME", str(tmp_path / "config"))
    monkeypatch.setenv("XDG_DOCUMENTS_DIR", str(tmp_path / "documents"))


@pytest.fixture(scope="session")
def shared():
    if not SHARED_DATA.is_dir():
        (pytest.fail if on_ci() else pytest.skip)("the reference data is not in ../shared/data")
    return SHARED_DATA


@pytest.fixture(scope="session")
def human_truth(shared):
    return json.loads((shared / "human-jacket.json").read_text())


@pytest.fixture
def archive():
    with open_archive() as opened:
        yield opened


@pytest.fixture
def server_url():
    """A new database on the PostgreSQL server that `.ci/postgres` starts."""
    if not (server := os.environ.get("EPIMAP_TEST_POSTGRES")):
        pytest.skip("no PostgreSQL server: run the tests under .ci/postgres")
    name = f"test_{uuid.uuid4().hex}"
    with psycopg.connect(f"{server}/postgres", autocommit=True) as connection:
        connection.execute(f"CREATE DATABASE {name}")
    return f"{server}/{name}"


@pytest.fixture(params=["sqlite", "postgresql"])
def either_archive(request, monkeypatch):
    if request.param == "postgresql":
        monkeypatch.setenv("EPIMAP_DB", request.getfixturevalue("server_url"))
    with open_archive() as opened:
        yield opened


@pytest.fixture
def simulate():
    running = []

    def start(*arguments):
        running.append(Simulator(*arguments))
        return running[-1]

    yield start
    for simulator in running:
        simulator.close()


@pytest.fixture
def publish():
    from tests.streams import Outlet

    running = []

    def start(*arguments, **options):
        running.append(Outlet(*arguments, **options))
        return running[-1]

    yield start
    for outlet in running:
        outlet.close()


@pytest.fixture(params=[("--pty",), ("--listen", "0")], ids=["pty", "socket"])
def link(request):
    return request.param


@pytest.fixture
def jacket_edf(tmp_path, monkeypatch):
    """Ten seconds of the simulator's patient, as `jacket.edf` in the working folder."""
    monkeypatch.chdir(tmp_path)
    leads_uv = built_in().potentials_uv[:, :10_000]
    noise_uv = np.random.default_rng(0).normal(0, 3, leads_uv.shape)
    return write_edf(tmp_path / "jacket.edf", jacket.LEADS, leads_uv + noise_uv, 1000)
