"""A run's stages and warnings: records in its Prefect log, which the command line shows at any log level."""

import logging
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from tasks.step import in_flow

_show: ContextVar[Callable[[str], None] | None] = ContextVar("show", default=None)
_warnings: ContextVar[list[str] | None] = ContextVar("warnings", default=None)


def announce(stage: str) -> None:
    """Say that a stage begins. Outside a flow, and with nothing to show it, this does nothing."""
    if in_flow():
        from prefect.logging import get_run_logger

        get_run_logger().info("%s", stage)
    if show := _show.get():
        show(stage)


def warn(message: str) -> None:
    """Record something that went wrong without stopping the work.

    In a flow it is a WARNING record, and the run ends as CompletedWithWarnings. A command prints it.
    """
    if (warnings := _warnings.get()) is not None:
        if message in warnings:
            return
        warnings.append(message)
    if in_flow():
        from prefect.logging import get_run_logger

        get_run_logger().warning("%s", message)
    elif warnings is None:
        logging.getLogger("railbalance").warning("Warning: %s", message)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather what `warn` is told inside it, in any step."""
    warnings: list[str] = []
    token = _warnings.set(warnings)
    try:
        yield warnings
    finally:
        _warnings.reset(token)


@contextmanager
def stages_shown_by(show: Callable[[str], None]) -> Iterator[None]:
    token = _show.set(show)
    try:
        yield
    finally:
        _show.reset(token)
