"""How a plain function becomes a step: a Prefect task inside a flow, and a plain call anywhere else.

So `run`, `check` and `what-if` share their stages, and the last two never import Prefect.
"""

import errno
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass
from functools import cached_property, partial, wraps
from typing import TYPE_CHECKING, Any, Generic, ParamSpec, TypeVar
from uuid import UUID

if TYPE_CHECKING:
    from prefect import Task
    from prefect.client.schemas.objects import State, TaskRun

Arguments = ParamSpec("Arguments")
Value = TypeVar("Value")
Executor = Callable[[Callable[..., Any], dict[str, Any]], Any]
"""Calls a function with its keyword arguments, somewhere else."""

RETRY_DELAYS_S = [1.0, 5.0, 25.0]
PASSING_ERRNOS = {errno.EAGAIN, errno.EBUSY, errno.EHOSTUNREACH, errno.EIO, errno.ENETUNREACH, errno.ESTALE}

_executor: ContextVar[Executor | None] = ContextVar("executor", default=None)
_started: ContextVar[set[UUID] | None] = ContextVar("started", default=None)


class Step(Generic[Arguments, Value]):
    """A function with the name and the options of its Prefect task."""

    def __init__(
        self, function: Callable[Arguments, Value], run_name: str, is_small: bool = False, **options: Any
    ) -> None:
        self.function, self.run_name, self.is_small, self.options = function, run_name, is_small, options

    def __call__(self, *args: Arguments.args, **kwargs: Arguments.kwargs) -> Value:
        call: Callable[..., Value] = self.task if in_flow() else self.function
        return call(*args, **kwargs)

    def with_options(self, **options: Any) -> "Step[Arguments, Value]":
        """Return a copy with further options of Prefect's `Task`, such as `timeout_seconds`."""
        return Step(self.function, self.run_name, self.is_small, **self.options | options)

    def batch(self, calls: list[dict[str, Any]]) -> Callable[[], list[Value]]:
        """Return a job that makes all these calls as one task, which is named after the first."""
        more = f" and {len(calls) - 1} more" if len(calls) > 1 else ""
        return partial(
            self._batched.task, _Batch(self.function, calls, self.run_name.format(**calls[0]) + more)
        )

    @cached_property
    def _batched(self) -> "Step[..., list[Value]]":
        return Step(_call_each, "{batch.name}", name=self.function.__name__, **self.options)

    @cached_property
    def task(self) -> "Task[Arguments, Value]":
        """The Prefect task. It has no cache, because hashing frames would cost more than the work."""
        from prefect import Task
        from prefect.cache_policies import NO_CACHE
        from prefect.context import TaskRunContext

        function = self.function

        @wraps(function)
        def run(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Value:
            if (context := TaskRunContext.get()) is None:
                return function(*args, **kwargs)
            if (started := _started.get()) is not None:
                started.add(context.task_run.id)
            if executor := _executor.get():
                value: Value = executor(function, context.parameters)
                return value
            return function(*args, **kwargs)

        return Task(
            run, task_run_name=self.run_name, cache_policy=NO_CACHE, persist_result=False, **self.options
        )


class _Batch:
    """Several calls. Prefect would search a list or a dataclass for futures, but not a plain object."""

    def __init__(self, function: Callable[..., Any], calls: list[dict[str, Any]], name: str) -> None:
        self.function, self.calls, self.name = function, calls, name


def _call_each(batch: _Batch) -> list[Any]:
    return [batch.function(**arguments) for arguments in batch.calls]


def step(function: Callable[Arguments, Value], run_name: str) -> Step[Arguments, Value]:
    """Make a step. `run_name` is a format of the function's arguments."""
    return Step(function, run_name)


def small_step(function: Callable[Arguments, Value], run_name: str) -> Step[Arguments, Value]:
    """Make a step that costs little more than a task's own records, so that a flow maps it in batches."""
    return Step(function, run_name, is_small=True)


def io_step(function: Callable[Arguments, Value], run_name: str) -> Step[Arguments, Value]:
    """Make a step that is tried again after a fault of the disk or the network, and never after bad data."""
    return step(function, run_name).with_options(
        retries=len(RETRY_DELAYS_S), retry_delay_seconds=RETRY_DELAYS_S, retry_condition_fn=_may_retry
    )


def in_flow() -> bool:
    """Return whether a Prefect flow is running here, without importing Prefect to ask."""
    if "prefect.context" not in sys.modules:
        return False
    from prefect.context import FlowRunContext

    return FlowRunContext.get() is not None


@dataclass(frozen=True)
class Shared:
    """An argument of `Compute.map` that every call gets whole."""

    value: Any


class Compute:
    """Where mapped steps run. This one calls them in turn, and a flow's runs them as parallel tasks."""

    def map(self, step: Step[..., Value], **arguments: Any) -> list[Value]:
        """Call the step once for each entry of the lists. Wrap what all the calls share in `Shared`."""
        shared = {name: each.value for name, each in arguments.items() if isinstance(each, Shared)}
        lists = {name: each for name, each in arguments.items() if name not in shared}
        rows = zip(*lists.values(), strict=True)
        return self.call_all(step, [shared | dict(zip(lists, row, strict=True)) for row in rows])

    def call_all(self, step: Step[..., Value], calls: list[dict[str, Any]]) -> list[Value]:
        return [step(**arguments) for arguments in calls]


def may_pass(error: object) -> bool:
    return isinstance(error, ConnectionError | TimeoutError) or (
        isinstance(error, OSError) and error.errno in PASSING_ERRNOS
    )


def _may_retry(task: "Task[..., Any]", task_run: "TaskRun", state: "State[Any]") -> bool:
    return may_pass(state.data)


@contextmanager
def steps_executed_by(executor: Executor | None) -> Iterator[None]:
    """The steps that are submitted inside it hand their work to the executor, and keep their records here."""
    token = _executor.set(executor)
    try:
        yield
    finally:
        _executor.reset(token)


@contextmanager
def started_steps() -> Iterator[set[UUID]]:
    """The ids of the task runs that start inside it, in any thread."""
    started: set[UUID] = set()
    token = _started.set(started)
    try:
        yield started
    finally:
        _started.reset(token)
