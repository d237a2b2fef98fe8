"""A flow's stages, as lines in its Prefect log that the command line also shows, whatever the log level."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from tasks.step import in_flow

_show: ContextVar[Callable[[str], None] | None] = ContextVar("show", default=None)


def announce(stage: str) -> None:
    """Say that a stage begins. Outside a flow, and with nothing to show it, this does nothing."""
    if in_flow():
        from prefect.logging import get_run_logger

        get_run_logger().info("%s", stage)
    if show := _show.get():
        show(stage)


@contextmanager
def stages_shown_by(show: Callable[[str], None]) -> Iterator[None]:
    token = _show.set(show)
    try:
        yield
    finally:
        _show.reset(token)
