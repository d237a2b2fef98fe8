"""A Dask cluster that does the work of the compute steps.

The Prefect task stays in the flow's process and only its function travels. So the workers need no way to
the Prefect server, and a lost worker loses no record: Dask gives its work to another.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING, Any
from uuid import uuid4

from data_contracts.errors import InputError, Problem
from tasks.remote import call_with_same_code, code_identity

if TYPE_CHECKING:
    from distributed import Client

SETTING = "operations.dask_scheduler"
CONNECT_S = 30
WORKERS_WAIT_S = 300
POLL_S = 5
MOST_CALLS_IN_FLIGHT = 256


class Cluster:
    def __init__(self, client: "Client", address: str) -> None:
        self._client, self._address, self._code = client, address, code_identity()
        self._wait_for_a_worker()
        # Twice the cluster's threads, so that none waits while an answer travels.
        self.calls_in_flight = min(max(2 * sum(client.nthreads().values()), 2), MOST_CALLS_IN_FLIGHT)

    def call(self, function: Callable[..., Any], arguments: dict[str, Any]) -> Any:
        from distributed import KilledWorker, wait
        from distributed.client import FutureCancelledError, FuturesCancelledError

        # As a partial, the arguments are not searched for Dask's own collections and keys.
        work = partial(call_with_same_code, self._code, function, arguments)
        try:
            future = self._client.submit(work, key=f"{function.__name__}-{uuid4()}")
            while not future.done():
                try:
                    wait(future, timeout=POLL_S)
                except TimeoutError:
                    self._wait_for_a_worker()
            return future.result()
        except (KilledWorker, FutureCancelledError, FuturesCancelledError) as error:
            raise ConnectionError(f"The Dask cluster at {self._address} lost the work: {error}") from None

    def _wait_for_a_worker(self) -> None:
        try:
            self._client.wait_for_workers(1, timeout=WORKERS_WAIT_S)
        except TimeoutError:
            what = f"The Dask cluster at {self._address} has had no worker for {WORKERS_WAIT_S} s."
            raise ConnectionError(f"{what} Start one, and run again.") from None


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    try:
        from distributed import Client
    except ImportError:
        mend = "Install railbalance with it: pip install 'railbalance[dask]'."
        raise InputError(Problem("A scheduler needs the dask extra.", mend, setting=SETTING)) from None
    try:
        client = Client(address, timeout=CONNECT_S, set_as_default=False)
    except OSError:
        raise ConnectionError(
            f"No Dask scheduler answers at {address}. Start it, or remove {SETTING}."
        ) from None
    with client, client.as_current():
        yield Cluster(client, address)
