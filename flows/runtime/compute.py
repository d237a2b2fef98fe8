"""Where a flow's compute steps run: in threads here, or on a Dask cluster."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, cast

from prefect import Task
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from data_contracts.settings.workspace import Settings
from flows.runtime.cluster import connected
from tasks.step import Compute, Executor, Step, Value, steps_executed_by

LOCAL_THREADS = 2


class ParallelTasks(Compute):
    def __init__(self, runner: TaskRunner[Any], executor: Executor | None = None) -> None:
        self._runner, self._executor = runner, executor

    def call_all(self, step: Step[..., Value], calls: list[dict[str, Any]]) -> list[Value]:
        with steps_executed_by(self._executor):
            futures = [self._runner.submit(cast("Task[..., Any]", step.task), each) for each in calls]
        for future in futures:
            future.wait()
        return [future.result() for future in futures]


@contextmanager
def compute_for(settings: Settings) -> Iterator[Compute]:
    with ExitStack() as stack:
        address = settings.operations.dask_scheduler
        cluster = stack.enter_context(connected(address)) if address else None
        threads = cluster.calls_in_flight if cluster else LOCAL_THREADS
        runner = stack.enter_context(ThreadPoolTaskRunner[Any](max_workers=threads))
        yield ParallelTasks(runner, cluster.call if cluster else None)
