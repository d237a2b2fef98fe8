"""A real Dask scheduler and two worker processes, on loopback."""

import os
import signal
from contextlib import ExitStack
from pathlib import Path

import pytest

from data_contracts.errors import InputError
from flows.monthly import monthly
from flows.runtime import cluster
from tasks.remote import call_with_same_code, code_identity
from tests.flows.operations.processes import eventually, free_port, is_listening, running
from tests.flows.operations.tiny import manifest_of, write_tiny

distributed = pytest.importorskip("distributed")
LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


@pytest.fixture
def dask(tmp_path, guarded):
    """The scheduler's client, and the workers."""
    port = free_port()
    address = f"tcp://127.0.0.1:{port}"
    options = {"env": guarded | {"DASK_TEMPORARY_DIRECTORY": str(tmp_path)}, "cwd": tmp_path}
    with ExitStack() as stack:

        def start(name, *arguments):
            return stack.enter_context(running("dask", *arguments, *LOOPBACK, log=tmp_path / name, **options))

        start("scheduler.log", "scheduler", "--port", port)
        workers = [start(f"{n}.log", "worker", address, "--no-nanny", "--nthreads", 1) for n in range(2)]
        eventually(lambda: is_listening(port))
        client = stack.enter_context(distributed.Client(address, set_as_default=False))
        client.wait_for_workers(2, timeout=300)
        yield client, workers


@pytest.mark.server
def test_a_cluster_gives_the_local_hashes_even_if_a_worker_dies_at_work(
    dask, first_run, tmp_path, monkeypatch
):
    class DiesOnItsFirstPeriod(distributed.WorkerPlugin):
        def transition(self, key, start, finish, **details):
            if finish == "executing" and key.startswith("optimise_period"):
                try:
                    Path(marker).touch(exist_ok=False)
                except FileExistsError:
                    return
                os.kill(os.getpid(), signal.SIGKILL)

    client, workers = dask
    address, marker = client.scheduler.address, str(tmp_path / "one has died")
    whole, halved = (write_tiny(tmp_path / name, dask_scheduler=address) for name in ("whole", "halved"))
    monthly(whole)
    assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
    client.register_plugin(DiesOnItsFirstPeriod())
    monthly(halved)
    assert {worker.poll() for worker in workers} == {None, -signal.SIGKILL}
    assert manifest_of(whole)["tables"] == manifest_of(halved)["tables"] == manifest_of(first_run)["tables"]

    with cluster.connected(address) as connection:
        with pytest.raises(ValueError, match="two"):
            connection.call(lambda text: float(text), {"text": "two"})
        monkeypatch.setattr(cluster, "WORKERS_WAIT_S", 0.2)
        monkeypatch.setattr(cluster, "POLL_S", 0.2)
        with pytest.raises(ConnectionError, match="has had no worker"):
            connection.call(lambda: os.kill(os.getpid(), signal.SIGKILL), {})


def test_a_scheduler_that_is_not_there_is_named(monkeypatch):
    monkeypatch.setattr(cluster, "CONNECT_S", 0.2)
    address = f"tcp://127.0.0.1:{free_port()}"
    with (
        pytest.raises(ConnectionError, match=f"No Dask scheduler answers at {address}"),
        cluster.connected(address),
    ):
        pass


def test_a_worker_with_other_code_refuses_the_work():
    assert call_with_same_code(code_identity(), dict, {"a": 1}) == {"a": 1}
    with pytest.raises(InputError, match=r"highspy \S+, not 0.1"):
        call_with_same_code(code_identity() | {"highspy": "0.1"}, dict, {})
