"""Where a flow's compute steps run: in threads here, or on a Dask cluster."""

from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, wait
from contextlib import ExitStack, contextmanager, suppress
from contextvars import copy_context
from functools import partial
from math import ceil
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any

from data_contracts.settings.workspace import Settings
from flows.runtime.cluster import connected
from tasks.step import Compute, Executor, Step, Value, steps_executed_by

LOCAL_THREADS = 2
# Enough that the threads finish together, though the batches differ in their work.
BATCHES_PER_THREAD = 3


class ParallelTasks(Compute):
    """Runs each call, or each batch of a small step's calls, as a Prefect task."""

    def __init__(self, threads: int, executor: Executor | None = None) -> None:
        self._threads, self._executor = threads, executor

    def call_all(self, step: Step[..., Value], calls: list[dict[str, Any]]) -> list[Value]:
        size = ceil(len(calls) / (BATCHES_PER_THREAD * self._threads)) if step.is_small else 1
        with steps_executed_by(self._executor):
            if size <= 1:
                return _in_threads([partial(step.task, **each) for each in calls], self._threads)
            batches = [step.batch(calls[start : start + size]) for start in range(0, len(calls), size)]
            return [value for values in _in_threads(batches, self._threads) for value in values]


@contextmanager
def compute_for(settings: Settings) -> Iterator[Compute]:
    with ExitStack() as stack:
        if address := settings.operations.dask_scheduler:
            cluster = stack.enter_context(connected(address))
            yield ParallelTasks(cluster.calls_in_flight, cluster.call)
        else:
            yield ParallelTasks(LOCAL_THREADS)


def _in_threads(jobs: Sequence[Callable[[], Value]], threads: int) -> list[Value]:
    """Return the jobs' values, or raise the first job's error once all have ended.

    Prefect's task runner, like any ThreadPoolExecutor, waits for its threads when it closes and at exit.
    These are daemons, so a step that hangs cannot outlast the run's time limit or a cancellation.
    """
    futures: list[Future[Value]] = [Future() for _ in jobs]
    queue: SimpleQueue[tuple[Callable[[], Value], Future[Value]]] = SimpleQueue()
    for job, future in zip(jobs, futures, strict=True):
        queue.put((partial(copy_context().run, job), future))

    def work() -> None:
        with suppress(Empty):
            while True:
                job, future = queue.get_nowait()
                if future.set_running_or_notify_cancel():
                    try:
                        future.set_result(job())
                    except BaseException as error:  # noqa: BLE001 (it is raised in the flow's thread)
                        future.set_exception(error)

    for _ in range(min(threads, len(jobs))):
        Thread(target=work, daemon=True).start()
    try:
        # In short waits, because a time limit cannot interrupt a long one outside the main thread.
        while wait(futures, timeout=1).not_done:
            pass
    finally:
        for future in futures:
            future.cancel()
    return [future.result() for future in futures]
