"""Where the compute steps run: in threads here, or on a Dask cluster."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import Any, TypeVar, cast

from prefect import Task
from prefect.task_runners import TaskRunner, ThreadPoolTaskRunner

from data_contracts.settings.workspace import Settings
from flows.runtime.cluster import connected
from tasks.prefect_step import Executor, steps_executed_by

Value = TypeVar("Value")
LOCAL_THREADS = 2


class Compute:
    def __init__(self, runner: TaskRunner[Any], executor: Executor | None = None) -> None:
        self._runner, self._executor = runner, executor

    def map(self, step: Task[..., Value], **arguments: Any) -> list[Value]:
        """One task run for each entry of the lists. Wrap what they all share in `unmapped`."""
        with steps_executed_by(self._executor):
            futures = self._runner.map(cast("Task[..., Any]", step), arguments)
        futures.wait()
        return [future.result() for future in futures]


@contextmanager
def compute_for(settings: Settings) -> Iterator[Compute]:
    with ExitStack() as stack:
        address = settings.operations.dask_scheduler
        cluster = stack.enter_context(connected(address)) if address else None
        threads = cluster.calls_in_flight if cluster else LOCAL_THREADS
        runner = stack.enter_context(ThreadPoolTaskRunner[Any](max_workers=threads))
        yield Compute(runner, cluster.call if cluster else None)
